"""A source notes what one exchange's commands do to the books that have subscribers.

This is the only market data work between an order and its ack.
"""

from typing import final

from exchange.commands import AwayQuote, PlayRows
from exchange.events import DayStarted, Event, OrderEvent, Printed, is_print
from exchange.model.market import HOME
from gateway.fix.market_data.consolidated import LatePrints
from gateway.fix.market_data.followed import FollowedBook
from gateway.sequencing.activity import Activity, Trade, trade_of
from gateway.sequencing.sequencer import Sequencer


@final
class Source:
    def __init__(
        self,
        name: str,
        sequencer: Sequencer,
        activity: Activity,
        consolidated: dict[str, FollowedBook],
        late: LatePrints,
    ) -> None:
        self.name = name
        self.sequencer = sequencer
        self.activity = activity
        self.by_symbol: dict[str, FollowedBook] = {}
        self._consolidated = consolidated
        self._late = late
        sequencer.listeners.append(self._on_events)

    def delay_ms(self) -> int:
        """Returns how late the consolidated feed has this exchange's quotes and prints."""
        home = self.sequencer.home
        queries = home.engine.queries
        settings = queries.market.home if self.sequencer.engine.key == HOME else queries.away_markets[self.name]
        return settings.quote_delay_ms if settings is not None and home.linked else 0

    def note_symbol(self, symbol: str) -> FollowedBook | None:
        """Marks a symbol's book as changed and returns it, or returns None if it has no subscribers."""
        if self._consolidated and symbol in self._consolidated:
            self._consolidated[symbol].note_change()
        followed = self.by_symbol.get(symbol)
        if followed is not None:
            followed.note_change()
        return followed

    def send_late(self, followed: FollowedBook, trade: Trade) -> None:
        """Starts a print on its way to the consolidated feed."""
        entry = (trade.price, trade.quantity, self.name)
        self._late.add(trade.time_ms + self.delay_ms(), trade.exec_id, followed, entry)

    def _on_events(self, events: list[Event]) -> None:
        """Notes which subscribed books a command has changed, and collects their trades."""
        if not self.by_symbol and not self._consolidated:
            return
        command = self.sequencer.command
        # Compiled, `isinstance` would take 800 instructions for each of these, as a command is not a native class.
        if type(command) is AwayQuote:
            self.note_symbol(command.symbol)
        elif type(command) is PlayRows:
            for row in command.rows:
                self.note_symbol(row.symbol)
        for event in events:
            if isinstance(event, OrderEvent):
                symbol = event.order.instrument.symbol
                followed = self.note_symbol(symbol)
                if is_print(event):
                    self._note_print(symbol, followed, event)
            elif isinstance(event, Printed):
                self._note_print(event.symbol, self.note_symbol(event.symbol), event)
            elif isinstance(event, DayStarted):
                for each in [*self.by_symbol.values(), *self._consolidated.values()]:
                    each.note_change()

    def _note_print(self, symbol: str, followed: FollowedBook | None, event: OrderEvent | Printed) -> None:
        if followed is not None:
            followed.trades.append((event.price, event.last_quantity, ""))
        if symbol in self._consolidated:
            self.send_late(self._consolidated[symbol], trade_of(event))
