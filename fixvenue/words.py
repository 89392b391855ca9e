"""This puts the exchange's answers into words, for a failed test's output and for the command line."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The server's process prints with `plain`, and would be slower to start with the views.
    from fixvenue.views import BidAsk, OrderRecord, Step, Traffic, Waiting

ENVELOPE = frozenset(
    ["BeginString", "BodyLength", "MsgType", "SenderCompID", "TargetCompID", "MsgSeqNum", "SendingTime", "CheckSum"]
)
LONGEST_VALUE = 400
UNSAID = ("limit", "market", "day", "min_quantity")


def plain(text: str) -> str:
    """Returns the text on one line, with each character that a terminal might act on written as an escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def plain_lines(text: str) -> str:
    """Escapes control codes in a text of several lines, and keeps its line breaks."""
    return "\n".join(map(plain, text.split("\n")))


def clock_time(time: datetime) -> str:
    return time.time().isoformat("milliseconds")


def market_words(market: BidAsk) -> str:
    return f"{market.bid or '-'} x {market.ask or '-'}"


def order_words(order: OrderRecord) -> str:
    figures = {
        f"minimum {order.min_quantity}": order.min_quantity,
        f"offset {order.peg_offset}": order.peg_offset,
        f"offset {order.peg_offset_ticks} ticks": order.peg_offset_ticks,
        "customer": order.customer,
    }
    terms = [kind for kind in (*order.kinds, order.time_in_force) if kind not in UNSAID]
    terms += [words for words, applies in figures.items() if applies]
    is_market = {"mpl", "pegged"}.isdisjoint(order.kinds)
    price = f"at {order.limit or 'market'}" if order.limit or is_market else "with no limit"
    words = f"{order.side} {order.quantity} {order.symbol} {price}"
    return f"{words} ({', '.join(terms)})" if terms else words


def step_words(step: Step) -> str:
    shown = step.display_price not in (None, step.price) and f"shown at {step.display_price}"
    where = f"{step.market}, order {step.away_order_id}" if step.away_order_id else step.market
    words = [step.step, step.quantity, step.price and f"at {step.price}", where and f"({where})", shown]
    return " ".join(str(word) for word in words if word)


def waiting_words(waiting: Waiting) -> str:
    until = "a release" if waiting.until is None else clock_time(waiting.until)
    return f"on_{waiting.request} waits for {until}, at step {waiting.place} of {len(waiting.steps)}"


def traffic_line(message: Traffic) -> str:
    """Formats a FIX message as one line for printing. `->` marks what the client sent, and `<-` what it received."""
    words = ["->" if message.direction == "in" else "<-", message.name, f"#{message.seq}"]
    for field in message.fields:
        if field.name not in ENVELOPE:
            label = f"{field.name}({field.tag})" if field.name else field.tag
            words.append(f"{label}={field.value[:LONGEST_VALUE]}{field.meaning and ':'}{field.meaning}")
    return plain(" ".join(words + [f"[{message.problem}]"] * bool(message.problem)))
