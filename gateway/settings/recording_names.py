"""Expands the paths and glob patterns that name the files to play, since no shell may have done so."""

from contextlib import suppress
from pathlib import Path


def find_recordings(names: object, folder: Path) -> object:
    """Expands a file name or glob pattern, or a list of them, into a list of paths relative to `folder`.

    Any other value is returned unchanged, for the schema to refuse.
    """
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        return names
    return list(dict.fromkeys(path for name in names for path in _matches(name, folder)))


def _matches(name: str, folder: Path) -> list[Path]:
    """Returns the sorted paths that a file name or glob pattern matches in `folder`.

    A pattern that matches nothing is returned as a path, so that the user is told that there is no such file.
    """
    path, pattern = folder / name, Path(name)
    with suppress(OSError, ValueError):
        if not path.exists():
            return sorted((folder / pattern.anchor).glob(str(pattern.relative_to(pattern.anchor)))) or [path]
    return [path]
