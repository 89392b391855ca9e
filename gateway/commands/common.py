"""What the commands share."""

from pathlib import Path
from typing import Annotated, NoReturn

import typer

DEFAULT_DATA_DIR = Path("fixvenue-data")
DataDir = Annotated[Path, typer.Argument(help="A data folder. The server may be running.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write to this file.", show_default="standard output")
]


def fail(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)
