"""With linked exchanges, one command can cause events on several. They come as turns, each on one exchange."""

from typing import final

from mypy_extensions import mypyc_attr

from exchange.commands import Command
from exchange.events import Event, MarketQuote


@final
@mypyc_attr(acyclic=True)
class Turn:
    def __init__(self, key: str, events: list[Event], command: Command | None, is_passed_on: bool) -> None:
        self.key = key
        """The name of the linked exchange whose events these are, or HOME."""
        self.events = events
        self.command = command
        """The command that caused them, or None if a timer or another exchange's news did."""
        self.is_passed_on = is_passed_on
        """Whether the bridge made that command, from a route or its answer."""
        self.quotes: list[MarketQuote] = []
        """The exchange's true quotes that the events changed."""
