"""Reads a log line by line, however it was saved: compressed or not, in UTF-8, Latin-1 or UTF-16."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from typing import Any, cast

MAX_LINE = 64 << 20
UNPACKERS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
"""The decompressors, by a file's magic bytes, so that its name does not matter and a pipe will do."""
ARCHIVES = {b"PK\x03\x04": "a zip archive", b"\x28\xb5\x2f\xfd": "compressed with zstd", b"7z\xbc\xaf": "a 7z archive"}


class Unreadable(Exception):
    """A log is an archive, or is compressed and damaged."""


def lines_of(source: io.BufferedReader) -> Iterator[str]:
    """Yields the lines of a log, decompressing it if need be, or raises `Unreadable`.

    They are decoded as Latin-1, so that each character is one byte of a FIX message.
    """
    start = source.peek(8)
    for magic, kind in ARCHIVES.items():
        if start.startswith(magic):
            raise Unreadable(f"it is {kind}. Unpack it first")
    unpack = next((unpack for magic, unpack in UNPACKERS.items() if start.startswith(magic)), None)
    if unpack is None:
        yield from _plain_lines(source)
        return
    try:
        yield from _plain_lines(cast(io.BufferedReader, unpack(source)))
    except EOFError:
        raise Unreadable("it is compressed, and is cut short") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise Unreadable(f"it is compressed, and is damaged ({error})") from None


def _plain_lines(source: io.BufferedReader) -> Iterator[str]:
    if encoding := _wide_encoding(source.peek(4)[:4]):
        text = io.TextIOWrapper(source, encoding, "replace", newline="")
        while wide := text.readline(MAX_LINE):
            yield wide.lstrip("\ufeff").encode().decode("latin-1")
    else:
        while line := source.readline(MAX_LINE):
            yield line.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def _wide_encoding(start: bytes) -> str:
    """Returns "utf-16-le" or "utf-16-be" if a file's first four bytes show UTF-16, or else "".

    PowerShell redirects to UTF-16. With no byte-order mark, the zero bytes of the first characters give it away.
    """
    zeros = [byte == 0 for byte in start]
    if start.startswith(codecs.BOM_UTF16_LE) or zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if start.startswith(codecs.BOM_UTF16_BE) or zeros == [True, False, True, False] else ""
