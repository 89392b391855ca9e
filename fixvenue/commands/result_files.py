"""A long command checks its result files before it starts, so that a mistyped path does not waste the run."""

import os
from collections.abc import Mapping
from pathlib import Path

from fixvenue.commands.output import fail


def check_writable(
    files: Mapping[str, Path | None], status: int = 1, read: Mapping[str, Path | None] | None = None
) -> None:
    """Exits unless each flag's file can be written, and is not another's or one of those that are `read`.

    An existing file is left unchanged.
    """
    taken = {os.path.realpath(path): flag for flag, path in (read or {}).items() if path}
    for flag, path in files.items():
        if path is None:
            continue
        try:
            existed = os.path.lexists(path)
            if not path.is_fifo():  # Opening a pipe would wait for its reader, and closing it would end that.
                path.open("a").close()
            if not existed:
                path.unlink()
        except OSError as error:
            fail(_cannot_write(flag, path, error), status)
        if (other := taken.setdefault(os.path.realpath(path), flag)) != flag:
            fail(f"{other} and {flag} each need a file of their own", status)


def write_file(flag: str, path: Path, text: str) -> str:
    """Writes the file that a flag names. Returns why it could not, or an empty string."""
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        return _cannot_write(flag, path, error)
    return ""


def _cannot_write(flag: str, path: Path, error: OSError) -> str:
    return f"{flag}: cannot write {path}: {error.strerror}"
