"""Writes the files that a user starts from: a configuration, and a data dictionary for QuickFIX."""

import shlex
from pathlib import Path

from gateway.fix.quickfix_xml import dictionary_xml
from gateway.operator_tasks.errors import TaskError
from gateway.terminal import say


def write_configuration(file: Path, force: bool) -> None:
    """Writes a commented starter configuration to `file`, or to standard output if that is `-`.

    Only `force` overwrites a file.
    """
    from gateway.settings.template import commented_configuration  # It is slow to load, and a dictionary needs none.

    if str(file) == "-":
        print(commented_configuration(), end="", flush=True)
        return
    write_file(file, commented_configuration(), "w" if force else "x")
    say(f"Wrote {file}. Edit it, and run: fixvenue serve --config {shlex.quote(str(file))}")


def write_dictionary(version: str, output: Path | None) -> None:
    if output is None:
        print(dictionary_xml(f"FIX.{version}"), end="", flush=True)
    else:
        write_file(output, dictionary_xml(f"FIX.{version}"), "w")


def write_file(path: Path, text: str, mode: str) -> None:
    try:
        with path.open(mode, encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise TaskError(f"{path} is already there: name another file, or give --force") from None
    except OSError as error:
        raise TaskError(f"Cannot write {path}: {error.strerror}") from error
