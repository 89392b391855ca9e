"""The narrator says what a scene of the demo does, and then what came of it."""

import shutil
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager

from fixvenue.commands.output import say
from fixvenue.fix.client import Client
from fixvenue.fix.codes import MsgType, Version
from fixvenue.fix.messages import Message
from fixvenue.fix.reports import Report
from fixvenue.fix.securities import OCC_TAIL
from fixvenue.fix.tags import Tag
from fixvenue.venue import Venue
from fixvenue.words import market_words, plain

QUOTE_STATUSES = {"0": "quotes accepted", "3": "quotes pulled", "4": "all quotes pulled", "5": "quotes rejected"}


class Narrator:
    def __init__(self, venue: Venue, show_fix: bool) -> None:
        self.venue = venue
        self._show_fix = show_fix
        self._clients: list[Client] = []
        self._routes_told = 0

    def connect(self, comp_id: str, version: Version = "4.4") -> Client:
        self._clients.append(self.venue.connect(comp_id, version))
        return self._clients[-1]

    @contextmanager
    def act(self, action: str, *, book: str | None = None) -> Iterator[None]:
        """Prints `action` before a `with` block, and after it the clients' new messages, any routes and a book."""
        tell(action, indent=2, bold=True)
        yield
        for client in self._clients:
            for message in filter(_is_worth_telling, client.take()):
                _tell_row(client.comp_id, _words(message), _colour(message))
                if self._show_fix:
                    say(" " * 12 + message.raw.decode("latin-1").replace("\x01", "|"), dim=True)
        routes = self.venue.routes()
        for route in routes[self._routes_told :]:
            _tell_row("Route", f"{route.side} {route.quantity} at {route.price} sent to {route.market}", "magenta")
        self._routes_told = len(routes)
        if book:
            _tell_row("Book", self._book(book), "cyan")

    def _book(self, symbol: str) -> str:
        book = self.venue.book(symbol)
        sides = [
            f"{name} " + ", then ".join(f"{each.mpid} {each.quantity} at {each.price}" for each in entries)
            for name, entries in (("bids:", book.bids), ("offers:", book.asks))
            if entries
        ]
        away = [f"away {market_words(book.abbo)}"] if any(book.abbo) else []
        return "; ".join((sides or [f"nothing rests in {symbol}"]) + away)


def tell(text: str, colour: str | None = None, indent: int = 0, hanging: int = 0, *, bold: bool = False) -> None:
    width = max(40, shutil.get_terminal_size((120, 24)).columns)
    lines = textwrap.fill(plain(text), width, initial_indent=" " * indent, subsequent_indent=" " * (hanging or indent))
    for line in lines.split("\n"):
        say(line, colour=colour, bold=bold)


def _tell_row(heading: str, text: str, colour: str | None) -> None:
    tell(f"{heading:<7} {text}", colour, indent=4, hanging=12)


def _is_worth_telling(message: Message) -> bool:
    """Returns whether the demo prints a message, which is any but an option series' SecurityStatus.

    Every series halts with its stock, and to name each would bury the story.
    """
    return message.type != MsgType.SecurityStatus or len(message[Tag.Symbol]) <= OCC_TAIL


def _words(message: Message) -> str:
    if isinstance(message, Report):
        return _report_words(message)
    if message.type == MsgType.News:
        return f"News: {message.get(Tag.Headline)}. {message.text}"
    if message.type == MsgType.SecurityStatus:
        low, high = message.get(Tag.LowPx), message.get(Tag.HighPx)
        status = message.text or "Trading resumes"
        return f"{message[Tag.Symbol]}: {status}" + (f" ({low} to {high})" if high else "")
    what = QUOTE_STATUSES.get(message.get(Tag.QuoteStatus) or "", message.name)
    return f"{what}: {message.text}" if message.text else what


def _report_words(report: Report) -> str:
    if report.event == "fill":
        where = report.get(Tag.LastMkt)
        what = f"filled {report.last_quantity} at {report.last_price} {f'on {where}' if where else 'here'}"
        return f"{report.cl_ord_id} {what}, {report.leaves} open"
    if report.event in ("accepted", "replaced"):
        return f"{report.cl_ord_id} {report.event}: {report.quantity} at {report.price}"
    what = f"now works at {report.price}" if report.event == "restated" else report.event
    return f"{report.cl_ord_id} {what}: {report.text}" if report.text else f"{report.cl_ord_id} {what}"


def _colour(message: Message) -> str | None:
    if isinstance(message, Report):
        return {"fill": "green", "rejected": "red", "cancelled": "red"}.get(message.event)
    return "yellow" if message.text else None
