"""Chooses between the compiled modules and their source, before any of them is imported.

Python prefers a binary to the source beside it, so an edited file would go on running its old code. The build
notes a checksum for each source. If one differs, all run interpreted, since the binaries call each other directly.
"""

import os
import sys
import zlib
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

ROOT = Path(__file__).parent.parent


def choose_build() -> str:
    """Returns why the source will run interpreted, or nothing if the binaries are good."""
    why = _why_interpreted()
    if why:
        for package in ("exchange", "gateway"):
            for marker in (ROOT / package).rglob("__init__.py"):
                folder = str(marker.parent)
                sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, SOURCE_SUFFIXES))
    return why


def _why_interpreted() -> str:
    if os.environ.get("FIXVENUE_INTERPRETED") == "1":
        return "FIXVENUE_INTERPRETED is set"
    checksums = ROOT / "exchange" / "_compiled.txt"
    if not checksums.exists():
        return "it was installed without a C compiler; install one, then install fixvenue again"
    for line in checksums.read_text().splitlines():
        checksum, name = line.split(" ", 1)
        source = ROOT / name
        if not source.exists() or zlib.crc32(source.read_bytes()) != int(checksum):
            return f"{name} has changed since it was compiled; run `make install`"
    return ""
