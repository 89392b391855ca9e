"""This module finds FIX in what people paste: whole messages, lines that a console wrapped, and fragments.

A line break inside a message is taken out if that makes its BodyLength and CheckSum right, since a value may also hold
one of its own. What lies outside every message is searched for fragments, such as `35=D|11=A`.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, groupby

from gateway.fix.decoding import FRAGMENT, NO_DATA_FIELDS, DataFields, Decoded, decode_fragment, locate_all
from gateway.fix.wire import tags as tag
from gateway.fix.wire.framing import START
from gateway.fix.wire.writing import SOH

MAX_LINES = 10_000
"""The most lines that one message may span."""
ENDING = re.compile(rf"(?:\D|01|\A){tag.CheckSum}=\d{{3}}")
MSG_TYPE = re.compile(rf"(?:\D|01|\A){tag.MsgType}=")
LONE_FIELD = re.compile(r"[ \t]{0,16}\d{1,9}=[^=\x01]+")
LINE = re.compile(r"[^\r\n]+")


def decode_lines(lines: Iterable[str], own_data: DataFields = NO_DATA_FIELDS) -> Iterator[Decoded]:
    """Decodes the FIX messages and fragments in pasted text. Each line is Latin-1, and keeps its line break."""
    for block in _blocks(lines):
        text = "".join(_unwrapped(block, own_data))
        at = 0
        for start, end, message in locate_all(text, own_data):
            yield from _fragments(text[at:start].rpartition("\n")[0], own_data)
            yield message
            at = end
        yield from _fragments(text[at:].partition("\n")[2] if at else text, own_data)


def _blocks(lines: Iterable[str]) -> Iterator[list[str]]:
    """Groups lines into blocks that each end where a message does, so that a pipe is decoded as it arrives."""
    held: list[str] = []
    tail = ""
    has_envelope = False
    try:
        for line in lines:
            tail = tail[-8:] + line.strip()
            has_envelope = has_envelope or START in tail
            if held and not has_envelope and MSG_TYPE.search(line):
                yield held
                held = []
            held.append(line)
            if _ends_a_message(tail) or len(held) >= MAX_LINES:
                yield held
                held = []
                tail = ""
                has_envelope = False
    except Exception:
        yield held  # What was read before the damage is still shown.
        raise
    yield held


def _ends_a_message(text: str) -> bool:
    """Returns whether the text has a CheckSum field, with not even a digit of another message after it."""
    *before, rest = ENDING.split(text)
    return bool(before) and f"{tag.BeginString}=" not in rest and not rest.endswith(str(tag.BeginString))


def _unwrapped(lines: list[str], own_data: DataFields) -> list[str]:
    """Rejoins messages that a console wrapped over several lines, with or without padding or indents.

    A message that someone has edited, so that its CheckSum is wrong, is joined if it then ends in that field.
    """
    if len(lines) > 1:
        lines = _joined(lines, own_data, _without_break, lambda message: not message.problem)
        lines = _joined(lines, own_data, lambda line: line.strip(" \t\r\n"), lambda message: not message.problem)
        if not any(SOH in line for line in lines):
            lines = _joined(lines, own_data, _without_break, lambda message: message.fields[-1].tag == tag.CheckSum)
    return _with_columns_joined(lines)


def _without_break(line: str) -> str:
    return line.rstrip("\r\n")


def _joined(
    lines: list[str], own_data: DataFields, trim: Callable[[str], str], is_mended: Callable[[Decoded], bool]
) -> list[str]:
    """Trims and joins each run of lines whose joined text is a message that `is_mended` accepts."""
    pieces = [trim(line) for line in lines]
    ends = list(accumulate(map(len, pieces)))
    going_on: set[int] = set()
    for start, end, message in locate_all("".join(pieces), own_data):
        if is_mended(message):
            going_on.update(range(bisect_right(ends, start), bisect_left(ends, end)))
    joined = []
    run = []
    for place, line in enumerate(lines):
        if place in going_on:
            run.append(pieces[place])
        else:
            joined.append("".join([*run, pieces[place], "\n"]) if run else line)
            run = []
    return joined


def _with_columns_joined(lines: list[str]) -> list[str]:
    """Joins each run of lines that have one field apiece, as some viewers print them, into one line of FIX."""
    joined: list[str] = []
    for is_field, group in groupby(lines, lambda line: LONE_FIELD.fullmatch(line) is not None):
        run = list(group)
        if is_field and len(run) > 1:
            fields = [line.strip(" \t\r\n") + SOH for line in run]
            run = ["\n" + field if field.startswith(START) else field for field in fields] + ["\n"]
        joined += run
    return joined


def _fragments(text: str, own_data: DataFields) -> Iterator[Decoded]:
    """Decodes the FIX fields in text that holds no whole message.

    A fragment with a MsgType continues over later lines that have its separator, but no MsgType of their own.
    """
    runs: list[list[str]] = []
    separator = ""
    for line in LINE.findall(text):
        has_type = MSG_TYPE.search(line) is not None
        if separator and separator in line and not has_type:
            runs[-1].append(line)
        else:
            found = FRAGMENT.search(line)
            separator = found["separator"].strip() if found and has_type else ""
            runs.append([line])
    for run in runs:
        if fragment := decode_fragment("".join(run), own_data):
            yield fragment
