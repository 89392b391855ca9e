"""The engine's front door: one command goes in, and its events come out. `dispatch.py` says what each command does."""

from contextlib import suppress
from typing import final

from exchange import commands
from exchange.book_views import BookView
from exchange.day import passing_time
from exchange.dispatch import run
from exchange.events import Event, MarketQuote
from exchange.linked.bridge import Bridge
from exchange.linked.link import market_at
from exchange.linked.saving import restore_bridge, save_bridge
from exchange.model.market import HOME, Market
from exchange.model.order import Conflict
from exchange.model.saved import SavedState
from exchange.persistence import snapshot
from exchange.persistence.editions import UnknownEdition as UnknownEdition
from exchange.persistence.editions import as_its_edition_saved, new_state
from exchange.queries import Queries
from exchange.state.rulebook import CURRENT_EDITION as CURRENT_EDITION
from exchange.state.rulebook import FIRST_EDITION as FIRST_EDITION
from exchange.state.state import State
from exchange.turns import Turn


@final
class Engine:
    """One exchange. The home exchange's engine also holds those that are linked to it, and saves and loads them all."""

    def __init__(self, edition: int = CURRENT_EDITION, key: str = HOME) -> None:
        self.key = key
        """The name of a linked exchange, or HOME."""
        self._state = new_state(edition)
        self.queries = Queries(self._state)
        """The read-only view of the engine. A reset or a load replaces it, so do not keep it."""
        self.home = self
        self.turns: list[Turn] | None = None
        """With linked exchanges, all that this engine's latest command caused on each of them. Otherwise it is None."""
        self._bridge: Bridge | None = None
        self._linked: dict[str, Engine] = {}

    def apply(self, command: commands.Command) -> list[Event]:
        """Runs one command, and returns the events that it caused on this exchange.

        The timers that are due run first, each at its own time. The first command must be Configure.
        """
        kind = type(command)
        if self._bridge is None and kind is not commands.Configure and kind is not commands.Reset:
            self.turns = None
            return run(self._state, command)
        if isinstance(command, commands.Reset):
            return self._reset(command.time_ms)
        if isinstance(command, commands.Configure):
            return self._configure(command)
        assert self._bridge is not None
        events = self._bridge.apply(self.key, command)
        self.turns = self._bridge.turns
        return events

    def at(self, key: str) -> "Engine":
        """Returns the engine of a linked exchange, or of HOME. It stays valid through a reset or a load."""
        home = self.home
        if key == HOME:
            return home
        if key not in home._linked:
            engine = home._linked[key] = Engine(key=key)
            engine.home = home
            home._point_linked()
        return home._linked[key]

    def all(self) -> list["Engine"]:
        """Returns the engine of every exchange, the home exchange's first."""
        bridge = self.home._bridge
        return [self.home] if bridge is None else [self.at(key) for key in bridge.links]

    def quotes_shown(self) -> list[MarketQuote]:
        """Returns the linked exchanges' quotes that reached the others during the latest command."""
        return [] if self._bridge is None else self._bridge.shown

    def conflicts(self, market: Market) -> list[Conflict]:
        """Returns the open orders, on any exchange, that a change to this configuration would not allow."""
        found: list[Conflict] = []
        for engine in self.all():
            if engine.key == HOME or engine.key in market.linked_names():
                found += engine.queries.conflicts(market_at(market, engine.key))
            else:
                why = f"away_markets: {engine.key} is no longer a linked exchange. Keep its mode, or --linked"
                found += [Conflict(order, why) for order in engine._state.open_orders()]
        return found

    def next_deadline_ms(self) -> int:
        """Returns when a timer will next have an effect. It runs only when a command comes at or after that time."""
        return passing_time.next_deadline_ms(self._state) if self._bridge is None else self._bridge.next_deadline_ms()

    def next_timer_ms(self) -> int:
        """Returns when the next timer of any kind ends, even a Route Timer that will only start again."""
        return passing_time.next_timer_ms(self._state) if self._bridge is None else self._bridge.next_timer_ms()

    def save(self) -> SavedState:
        """Returns a snapshot of the state.

        It shares containers with the engine, so encode it before the next command.
        """
        return snapshot.save(self._state) if self._bridge is None else save_bridge(self._bridge)

    def save_to_compare(self) -> SavedState:
        """Returns a snapshot without the fields that the release of this edition of the rules did not save.

        The result can then be compared with a snapshot that the release wrote.
        """
        return as_its_edition_saved(self.save())

    def load(self, saved: SavedState) -> None:
        state = snapshot.restore(saved)
        self._use_state(state, None if saved.market.home is None else restore_bridge(state, saved))

    def take_over(self, other: "Engine") -> None:
        """Replaces this engine's state with the other engine's, and frees the state that it had."""
        discarded = self._state
        self._use_state(other._state, other._bridge)
        with suppress(Exception):  # It only frees memory, and a command that failed may have left it broken.
            discarded.dismantle()

    def follow_depth(self, view: BookView) -> tuple[dict[int, int], dict[int, int]]:
        """Returns the changes to a book's displayed bids and offers since the last call, for market data.

        Each side maps a signed price to its new size. The first call starts the tracking, and returns no change.
        """
        book = view._book
        changes = (book.bids.display_changes or {}, book.asks.display_changes or {})
        book.bids.display_changes, book.asks.display_changes = {}, {}
        return changes

    def stop_following_depth(self, view: BookView) -> None:
        book = view._book
        book.bids.display_changes = book.asks.display_changes = None

    def _configure(self, command: commands.Configure) -> list[Event]:
        """Applies a configuration, with a bridge only if it links exchanges or delays requests."""
        bridge = self._bridge
        if bridge is None and command.market.home is None:
            self.turns = None
            return run(self._state, command)
        if bridge is None:
            bridge = Bridge(self._state)
            bridge.join({})
        events = bridge.apply(HOME, command)
        self.turns = bridge.turns
        self._bridge = None if command.market.home is None else bridge
        self._point_linked()
        return events

    def _reset(self, time_ms: int) -> list[Event]:
        old = self._state
        state = new_state(old.rules.edition)
        state.now_ms = time_ms
        state.last.order_id = old.last.order_id
        state.last.exec_id = old.last.exec_id
        state.last.route_id = old.last.route_id
        old.dismantle()
        self._use_state(state, None)
        return self._configure(commands.Configure(time_ms, old.market))

    def _use_state(self, state: State, bridge: Bridge | None) -> None:
        self._state = state
        self._bridge = bridge
        self.queries = Queries(state)
        self._point_linked()

    def _point_linked(self) -> None:
        """Gives each linked exchange's engine its present state. One that is not linked now gets an empty one."""
        for key, engine in self._linked.items():
            link = None if self._bridge is None else self._bridge.links.get(key)
            if link is None or link.state is not engine._state:
                engine._use_state(new_state() if link is None else link.state, self._bridge)
