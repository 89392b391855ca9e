"""A session's latest messages, decoded. The decoder hides passwords."""

import re
from collections import deque
from typing import Any

from gateway.console.bounds import clipped
from gateway.fix.decoding import decode_all
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.values import MsgType
from gateway.fix.wire.writing import SOH
from gateway.http.sessions import frames_in

MESSAGES = 50
LONGEST_MESSAGE = 2000
GIST = (tag.ClOrdID, tag.ExecType, tag.Side, tag.OrderQty, tag.Symbol, tag.Price, tag.Headline, tag.Text)
FILL_GIST = (tag.ClOrdID, tag.ExecType, tag.Side, tag.LastQty, tag.Symbol, tag.LastPx, tag.Text)
"""The tags that summarise a fill, a bust or a correction: what traded, and not the order's quantity and price."""
HEARTBEAT = re.compile(f"(?:[^{SOH}]*{SOH}){{2}}{tag.MsgType}=[{MsgType.HEARTBEAT}{MsgType.TEST_REQUEST}]{SOH}")

Frame = tuple[int, bool, str]


class Traffic:
    def __init__(self, with_heartbeats: bool) -> None:
        self._with_heartbeats = with_heartbeats
        self._decoded: dict[Frame, dict[str, Any] | None] = {}

    def latest(self, session: Session | None) -> list[dict[str, Any]]:
        """Returns a session's latest FIX messages, decoded, newest first.

        Messages decoded by the last call are reused.
        """
        passed = frames_in(session.message_log) if session else ()
        frames = deque((each for each in passed if self._with_heartbeats or not HEARTBEAT.match(each[2])), MESSAGES)
        self._decoded = {frame: self._decoded.get(frame) or decoded(*frame) for frame in frames}
        return [message for frame in reversed(frames) if (message := self._decoded[frame])]


def decoded(time_ms: int, inbound: bool, text: str) -> dict[str, Any] | None:
    message = next(decode_all(text[:LONGEST_MESSAGE]), None)
    if message is None:
        return None
    words = {field.tag: field.meaning or field.value for field in message.fields}
    gist = FILL_GIST if words.get(tag.LastQty, "").strip("0.") else GIST
    truncated = f"Only the first {LONGEST_MESSAGE} of its {len(text)} bytes are shown"
    return {
        "time_ms": time_ms,
        "inbound": inbound,
        "name": message.name,
        "seq": message.get(tag.MsgSeqNum),
        "gist": clipped(" ".join(words[number] for number in gist if number in words), 200),
        "problem": truncated if len(text) > LONGEST_MESSAGE else message.problem,
        "fields": [(field.tag, field.name, field.value, field.meaning) for field in message.fields],
    }
