"""`init` and `dictionary`: files to start from."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gateway.commands.common import Output, fail


class Version(StrEnum):
    FIX42 = "4.2"
    FIX44 = "4.4"


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it, or - for standard output.")] = Path("fixvenue.toml"),
    force: Annotated[bool, typer.Option("--force", help="Overwrite a file that is there.")] = False,
) -> None:
    """Write a commented configuration, which starts out as the built-in market."""
    from gateway.settings.template import commented_configuration

    if str(file) == "-":
        typer.echo(commented_configuration(), nl=False)
        return
    _write(file, commented_configuration(), "w" if force else "x")
    typer.echo(f"Wrote {file}. Edit it, and run: fixvenue serve --config {shlex.quote(str(file))}")


def dictionary(
    version: Annotated[Version, typer.Argument(help="The FIX version.")] = Version.FIX44, output: Output = None
) -> None:
    """Print this venue's data dictionary, as QuickFIX XML. Stock dictionaries work too."""
    from gateway.fix.quickfix_xml import dictionary_xml

    if output is None:
        typer.echo(dictionary_xml(f"FIX.{version}"), nl=False)
    else:
        _write(output, dictionary_xml(f"FIX.{version}"), "w")


def _write(path: Path, text: str, mode: str) -> None:
    try:
        with path.open(mode, encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        fail(f"{path} is already there: name another file, or give --force")
    except OSError as error:
        fail(f"Cannot write {path}: {error.strerror}")
