"""Prints FIX logs with the names of their fields and values."""

import dataclasses
import io
import json
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import TextIO, cast

from rich.style import Style

from gateway.fix.broker.dictionary import DictionaryError, load_dictionary
from gateway.fix.broker.naming import renamed
from gateway.fix.decoding import Decoded
from gateway.fix.pasted import decode_lines
from gateway.fix.wire import tags as tag
from gateway.fix.wire.layouts import HEADER
from gateway.operator_tasks.errors import TaskError
from gateway.operator_tasks.log_files import Unreadable, lines_of
from gateway.terminal import plain, warn

ENVELOPE = {*HEADER.required, tag.BeginString, tag.BodyLength, tag.MsgType, tag.CheckSum}
GLUED = re.compile(rf"{tag.BeginString}=FIXT?\.\d\.\d{tag.BodyLength}=\d+{tag.MsgType}=")
NO_SEPARATORS = "its fields have nothing between them. Copying often drops the SOH: decode the log file itself"


def print_logs(files: list[Path] | None, brief: bool, as_json: bool, dictionary_file: Path | None = None) -> None:
    """Decodes the FIX messages in log files, and prints each as it is read. With no files, it reads standard input."""
    if not files and sys.stdin.isatty():
        raise TaskError("Name a log, or pipe one in: tail -f messages.log | fixvenue decode")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A log may hold what the terminal's encoding lacks.
    try:
        dictionary = load_dictionary(dictionary_file) if dictionary_file else None
    except DictionaryError as error:
        raise TaskError(str(error)) from error
    for warning in dictionary.warnings if dictionary else ():
        warn(f"Warning: {warning}")
    own_data = dictionary.data_fields if dictionary else {}
    without_messages = []
    for path in files or [Path("-")]:
        log = _Log("standard input" if str(path) == "-" else str(path))
        message = None
        try:
            with sys.stdin.buffer if str(path) == "-" else path.open("rb") as source:
                for message in decode_lines(log.watch(lines_of(cast(io.BufferedReader, source))), own_data):
                    named = renamed(message, dictionary) if dictionary else message
                    print(json.dumps(dataclasses.asdict(named)) if as_json else _show(named, brief), flush=True)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise TaskError(f"Cannot read {log.name}: {error.strerror}") from error
        except Unreadable as error:
            raise TaskError(f"Cannot read {log.name}: {error}") from error
        if message is None:
            without_messages.append(f"No FIX message was found in {log.name}: {log.why_it_has_none}")
    if len(without_messages) == len(files or "-"):
        raise TaskError("\n".join(without_messages))
    for text in without_messages:
        warn(text)


class _Log:
    """Inspects a log's lines as they are read, so as to explain a skipped line or a log with no FIX message."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.why_it_has_none = "it is empty"

    def watch(self, lines: Iterable[str]) -> Iterator[str]:
        is_blank = True
        for number, line in enumerate(lines, 1):
            if is_blank and line.strip():
                is_blank = False
                self.why_it_has_none = "it is not text" if "\0" in line else "one looks like 8=FIX.4.4|9=… or 35=D|11=…"
            if GLUED.search(line):
                self.why_it_has_none = NO_SEPARATORS
                warn(f"Line {number} of {self.name} was skipped: {NO_SEPARATORS}")
            else:
                yield line


def _show(message: Decoded, brief: bool) -> str:
    route = f"{message.get(tag.SenderCompID)} -> {message.get(tag.TargetCompID)} #{message.get(tag.MsgSeqNum)}"
    route = "" if route == " ->  #" else route
    heading = f"{plain(message.prefix)} {_styled(plain(message.name), 'bold')} {plain(route)}".strip()
    problem = f"  {_styled(message.problem, 'red')}" if message.problem else ""
    if brief:
        shown = [field for field in message.fields if field.tag not in ENVELOPE]
        words = [f"{plain(field.name) or field.tag}={plain(field.meaning or field.value)}" for field in shown]
        return f"{heading}  {'  '.join(words)}{problem}".rstrip()
    width = max(len(field.name) for field in message.fields)
    rows = [
        f"  {field.tag:>5}  {plain(field.name):<{width}}  {plain(field.value)}"
        + (f"  {_styled(plain(field.meaning), 'cyan')}" if field.meaning else "")
        for field in message.fields
    ]
    return "\n".join([heading + problem, *rows, ""])


def _styled(text: str, style: str) -> str:
    return Style.parse(style).render(text) if _is_terminal(sys.stdout) else text


@cache
def _is_terminal(stream: TextIO) -> bool:
    """Returns whether a stream is a terminal. The answer is cached, or every field would cost a system call."""
    return stream.isatty()
