"""Chooses between the compiled modules and their source, before any of them is imported.

Python prefers a binary to the source beside it, so an edited file would go on running its old code. The build
notes a checksum for each source. If one differs, all run interpreted, since the binaries call each other directly.
"""

import os
import sys
import zlib
from importlib.machinery import EXTENSION_SUFFIXES, SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

ROOT = Path(__file__).parent.parent.resolve()


def choose_build() -> str:
    """Makes imports use the source if the compiled modules are missing or stale.

    Returns why, or "" if they are good.
    """
    why = _why_interpreted()
    if why:
        sys.path_hooks.insert(0, _source_finder)
        for folder in [folder for folder in sys.path_importer_cache if _is_ours(folder)]:
            del sys.path_importer_cache[folder]
    return why


def _is_ours(folder: str) -> bool:
    """Whether a folder is within `exchange/` or `gateway/`, however sys.path spells it."""
    path = Path(folder).resolve()
    return path.is_relative_to(ROOT / "exchange") or path.is_relative_to(ROOT / "gateway")


def _source_finder(folder: str) -> FileFinder:
    if not _is_ours(folder):
        raise ImportError(folder)
    return FileFinder(folder, (SourceFileLoader, SOURCE_SUFFIXES))


def _why_interpreted() -> str:
    if os.environ.get("FIXVENUE_INTERPRETED") == "1":
        return "FIXVENUE_INTERPRETED is set"
    checksums = ROOT / "exchange" / "_compiled.txt"
    if not checksums.exists():
        return (
            "it was installed without a C compiler, or with FIXVENUE_INTERPRETED set; "
            "for full speed, install fixvenue again with a compiler and without that variable"
        )
    if not (ROOT / "exchange" / f"_native__mypyc{EXTENSION_SUFFIXES[0]}").exists():
        return "it was not compiled for this version of Python; install fixvenue again"
    for line in checksums.read_text().splitlines():
        checksum, name = line.split(" ", 1)
        source = ROOT / name
        if not source.exists() or zlib.crc32(source.read_bytes()) != int(checksum):
            return f"{name} has changed since it was compiled; run `make install`"
    return ""
