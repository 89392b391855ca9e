"""The commands print through this. What comes from the server is shown as text, never as markup or control codes."""

import json
from collections.abc import Iterable, Sequence
from typing import NoReturn

import typer

from fixvenue.words import plain, plain_lines

WIDTH_IN_A_FILE = 200


def say(text: str = "", *, bold: bool = False, dim: bool = False, colour: str | None = None) -> None:
    typer.secho(plain(text), bold=bold or None, dim=dim or None, fg=colour)


def say_json(answer: object, indent: int | None = None) -> None:
    """Prints a value as JSON. That is kept to ASCII, so every control code is escaped."""
    typer.echo(json.dumps(answer, indent=indent))


def warn(text: str) -> None:
    """Prints text to standard error, with control codes escaped and line breaks kept."""
    typer.echo(plain_lines(text), err=True)


def fail(text: str, status: int = 1) -> NoReturn:
    warn(plain(text))
    raise typer.Exit(status)


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], empty: str = "") -> None:
    """Prints rows as a table, or `empty` if there are none. A column whose name starts with `>` is right-aligned."""
    from rich import box  # Here, so that --json and errors are quick.
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in columns:
        heading = Text(plain(name.lstrip(">")))
        grid.add_column(heading, justify="right" if name.startswith(">") else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text("" if cell is None else plain(str(cell))) for cell in row))
    if grid.rows:
        Console(width=None if Console().is_terminal else WIDTH_IN_A_FILE).print(grid)
    elif empty:
        say(empty)
