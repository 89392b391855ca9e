"""Rules 15.5 and 15.6: the exchange takes an ISO's word that its sender has swept, and then checks it.

An ISO promises that its sender has also swept every better protected quote (Regulation NMS, Rules 600 and 611). A Day
ISO also promises that it has swept those that it would lock or cross (Rule 610). Unless it is excused, an ISO that
trades at a worse price than another exchange's true quote gets the finding `trade_through`. A Day ISO that posts so as
to lock or cross one gets `locked_market`. The check covers options too, at any hour.

The *window* is one second, plus the delays, on each side of the ISO. The delays are the other exchange's
`quote_delay_ms` and both exchanges' `order_delay_ms`. The ISO is excused if the market was already crossed, or if any
one quote that the other exchange showed in the window before the ISO was harmless or swept:

- *Harmless:* it was no better than the trade's price, or for a lock, it was beyond the Day ISO's limit. An empty side
  is harmless too, but under the manual clock only within the delays.
- *Swept:* in the window, the same firm sent that exchange ISOs that add up to the quote's size, at its price or
  better. A guest is its own firm. If no firms are configured, the MPIDs of one session count as a firm.

These finer points are ours:

- An ISO is judged only as it arrives, or as a replace makes it arrive anew. It gets at most one finding of each kind
  for each exchange. One that is resent, or held by a halt or a scenario, is not judged, nor is an order by hand.
- Routes and simulated markets' quotes are never judged, nor is the quote of an exchange that is not trading.
- What a sweep leaves of a quote is a quote too, so an earlier sweep that took at least half of one excuses an ISO.
- A sweep counts even if it is rejected or throttled. In a high-priced symbol, any IOC order counts as one (9.5).
- A client is excused if the fault `delay_ms` is set on its session with the other exchange, or `lose_inbound` has ever
  lost a message there.
- Missing evidence excuses, so no window is judged that reaches back to a restart, or that holds too much to compare.

In the code, nothing here exists unless exchanges are linked. A window is judged when findings are next read.
"""

from bisect import bisect_left
from typing import Final, final

from exchange.commands import NewOrder, ReplaceOrder
from exchange.events import Event, MarketQuote, OrderEvent, Step
from exchange.model.causes import Cause, took_liquidity
from exchange.model.hours import NEVER
from exchange.model.market import HOME, LINKED, AwayMarket, Market, session_at
from exchange.model.participants import Participant
from exchange.model.prices import NO_PRICE, format_price, unsigned
from exchange.model.terms import Side
from exchange.queries import script_of, shown_part
from gateway.fix.session.findings import Kind
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import YES
from gateway.sequencing.sequencer import Sequencer

WINDOW_MS: Final = 1_000
MAX_EVIDENCE: Final = 200_000
"""The most recent quotes, ISOs and open windows that are kept to judge sweeps. With more, open windows are excused."""
MAX_COMPARED: Final = 1_000
"""The most quotes, or ISOs, at one exchange with which an ISO is compared. With more in its window, it is excused."""
PRUNE_EVERY: Final = 20_000


@final
class _Sweep:
    """An ISO that a firm sent. Its limit is signed, so higher is more aggressive on either side."""

    def __init__(self, time_ms: int, limit: int, quantity: int) -> None:
        self.time_ms = time_ms
        self.limit = limit
        self.quantity = quantity


@final
class _Suspect:
    """An ISO that passed over another exchange's quote, and that only a sweep can now excuse."""

    def __init__(self, session: Session, seq: int, iso: OrderEvent, other: "SweepWatch", window_ms: int) -> None:
        self.session = session
        self.seq = seq
        self.other = other
        self.firm = other.check.firm_of(iso.order.owner)
        self.sweeps_key = _sweeps_key(self.firm, iso.order.instrument.symbol, iso.side)
        self.from_ms = iso.time_ms - window_ms
        self.until_ms = iso.time_ms + window_ms
        self.kind = Kind.TRADE_THROUGH
        self.what = ""
        self.sizes: dict[int, int] = {}
        """The least size that the other exchange showed at each price in the window, signed as the ISO's limit is."""

    def has_swept(self) -> bool:
        sweeps = self.other.sweeps.get(self.sweeps_key, [])
        first = _count_before(sweeps, self.from_ms)
        last = _count_before(sweeps, self.until_ms + 1)
        if last - first > MAX_COMPARED:
            return True
        sent = sweeps[first:last]
        for price, size in self.sizes.items():
            if sum([each.quantity for each in sent if each.limit >= price]) >= size:
                return True
        return False


@final
class SweepWatch:
    """Keeps one exchange's recent quotes and the ISOs that it was sent, and hands each client's ISO to the check."""

    def __init__(self, check: "SweepCheck", sequencer: Sequencer, settings: AwayMarket) -> None:
        self.sequencer = sequencer
        self.name = settings.name
        self.quote_delay_ms = settings.quote_delay_ms
        self.order_delay_ms = settings.order_delay_ms
        self.quotes: dict[str, list[MarketQuote]] = {}
        """By symbol, its true quotes, oldest first. Before the first, it is taken to have had none."""
        self.sweeps: dict[str, list[_Sweep]] = {}
        """By firm, symbol and side, the ISOs that it was sent, oldest first."""
        self.check = check
        self._session: Session | None = None
        self._message: Message | None = None
        sequencer.listeners.append(self._on_events)

    def expect(self, session: Session, message: Message) -> None:
        """Notes the order or replace that is about to be submitted, so that a finding can name its message."""
        self._session = session
        self._message = message

    def note_throttled(self, order: NewOrder) -> None:
        """Counts an ISO that a throttle kept from the book, since its sender did send it."""
        if order.terms.intermarket_sweep:
            owner = self.sequencer.engine.queries.participant(order.mpid)
            self._note(owner, order.symbol, order.side, order.time_ms, order.limit or 0, order.quantity)

    def _on_events(self, events: list[Event]) -> None:
        for index, event in enumerate(events):
            if not isinstance(event, OrderEvent) or not _is_arrival(event):
                continue
            order = event.order
            is_iso = event.instructions.terms.intermarket_sweep
            if not is_iso and not (event.instructions.is_immediate and order.instrument.high_priced):
                continue
            if event.step is Step.REPLACED:
                self._note(order.owner, order.instrument.symbol, event.side, event.time_ms, event.limit, event.leaves)
            elif event.step is Step.RECEIVED or script_of(order) is None:  # A scripted order counts only once.
                self._note(order.owner, order.instrument.symbol, event.side, event.time_ms, event.limit, event.quantity)
            if is_iso and (event.step is Step.ACCEPTED or event.step is Step.REPLACED):
                self._follow(event, events[index + 1 :])

    def _note(self, owner: Participant, symbol: str, side: Side, time_ms: int, limit: int, quantity: int) -> None:
        if limit:
            sweep = _Sweep(time_ms, limit if side is Side.BUY else -limit, quantity)
            self.sweeps.setdefault(_sweeps_key(self.check.firm_of(owner), symbol, side), []).append(sweep)
            self.check.count_evidence()

    def _follow(self, iso: OrderEvent, later: list[Event]) -> None:
        """Has the check look at the worst price that an arriving ISO traded at, and at the price that it posted at."""
        session = self._session
        message = self._message
        if session is None or message is None or not isinstance(self.sequencer.command, (NewOrder, ReplaceOrder)):
            return
        is_its_message = session.comp_id == iso.order.session and message.get(tag.ClOrdID) == iso.cl_ord_id
        if not is_its_message or message.get(tag.PossDupFlag) == YES or message.get(tag.PossResend) == YES:
            return
        traded = 0
        posted = 0 if iso.instructions.is_immediate else iso.limit
        for event in later:
            if not isinstance(event, OrderEvent) or event.order is not iso.order:
                continue
            if event.step is Step.FILL and took_liquidity(event.cause):
                traded = event.price
                posted = posted if event.leaves else 0
                continue
            if event.step is Step.REPRICED:
                posted = event.details.display_price
            elif event.step is not Step.FILL:
                posted = 0
            break
        if traded:
            self.check.suspect(self, session, message.seq, iso, Kind.TRADE_THROUGH, traded)
        if posted and (script_of(iso.order) is None or shown_part(iso.order) is not None):
            self.check.suspect(self, session, message.seq, iso, Kind.LOCKED_MARKET, posted)


@final
class SweepCheck:
    """Judges clients' ISOs by what all the linked exchanges showed and were sent."""

    def __init__(self, home: Sequencer, fix_sessions: FixSessions, market: Market) -> None:
        assert market.home is not None
        exchanges = {HOME: market.home, **{each.name: each for each in market.away_markets if each.mode == LINKED}}
        self.watches = {key: SweepWatch(self, home.at(key), settings) for key, settings in exchanges.items()}
        self._by_name = {each.name: each for each in self.watches.values()}
        self._home = home
        self._fix_sessions = fix_sessions
        self._longest_ms = WINDOW_MS + max([each.quote_delay_ms for each in exchanges.values()])
        self._longest_ms += 2 * max([each.order_delay_ms for each in exchanges.values()])
        self._suspects: list[_Suspect] = []
        self._lost_ms: int | None = None
        """The latest time of which evidence has been lost, if any has."""
        self.max_evidence = MAX_EVIDENCE
        self.prune_every = self._until_pruning = PRUNE_EVERY
        self._leaders: dict[str, str] = {}
        """For each configured MPID, one that stands for all with which it shares sessions."""
        for profile in fix_sessions.profiles.values():
            joined = {self._leaders.setdefault(mpid, mpid) for mpid in profile.mpids}
            if len(joined) > 1:
                self._leaders = {mpid: min(joined) if old in joined else old for mpid, old in self._leaders.items()}
        home.quote_listeners.append(self._on_quote)

    def firm_of(self, owner: Participant) -> str:
        if owner.firm is None:
            return f"MPID {self._leaders.get(owner.name, owner.name)}"
        return f"firm {owner.firm.name}"

    def start_afresh(self, has_lost_evidence: bool) -> None:
        """Forgets all evidence and open windows, and takes the quotes from the books as they now are."""
        now_ms = self._home.now_ms
        self._suspects = []
        self._lost_ms = now_ms if has_lost_evidence else None
        for watch in self.watches.values():
            watch.sweeps = {}
            watch.quotes = {}
            for symbol, book in watch.sequencer.engine.queries.books.items():
                bid = unsigned(book.bids.best_displayed)
                ask = unsigned(book.asks.best_displayed)
                if bid or ask:
                    bid_size = book.bids.best_displayed_size
                    ask_size = book.asks.best_displayed_size
                    watch.quotes[symbol] = [MarketQuote(now_ms, watch.name, symbol, bid, bid_size, ask, ask_size)]

    def judge(self, until_ms: int) -> None:
        """Judges the windows that end by this time."""
        if self._suspects:
            self._judge([each for each in self._suspects if each.until_ms <= until_ms])

    def judge_at_once(self, sessions: list[Session] | None) -> int:
        """Judges these sessions' open windows, or everyone's, except where a sweep may still be on its way.

        Returns how many of them stay open.
        """
        senders = {each.name: self._firms_sending(each) for each in self.watches.values()}
        chosen = [each for each in self._suspects if sessions is None or each.session in sessions]
        ready = [each for each in chosen if each.firm not in senders[each.other.name]]
        self._judge(ready)
        return len(chosen) - len(ready)

    def suspect(self, here: SweepWatch, session: Session, seq: int, iso: OrderEvent, kind: Kind, price: int) -> None:
        """Opens a window for each other exchange whose quote an ISO passed over, by trading or posting at `price`."""
        symbol = iso.order.instrument.symbol
        is_buy = iso.side is Side.BUY
        sign = 1 if is_buy else -1
        is_lock = kind is Kind.LOCKED_MARKET
        harmless_from = sign * iso.limit + 1 if is_lock else sign * price
        for other in self.watches.values():
            quotes = other.quotes.get(symbol)
            if other is here or not quotes:
                continue
            quoted, size = _far_side(quotes[-1], is_buy)
            if not quoted or sign * quoted >= sign * price + int(is_lock):
                continue
            book = other.sequencer.engine.queries.books.get(symbol)
            if book is None or not book.is_trading or self._is_crossed(symbol):
                continue
            delays_ms = other.quote_delay_ms + other.order_delay_ms + here.order_delay_ms
            suspect = _Suspect(session, seq, iso, other, WINDOW_MS + delays_ms)
            if self._lost_ms is not None and suspect.from_ms <= self._lost_ms:
                continue
            empty_after_ms = suspect.from_ms
            if self._home.clock.is_manual:
                # A delayed ISO may have been sent just before a quote of the same millisecond.
                empty_after_ms = iso.time_ms - delays_ms - int(0 < here.order_delay_ms == delays_ms)
            suspect.sizes = _sizes_to_sweep(quotes, is_buy, harmless_from, suspect.from_ms, empty_after_ms)
            if suspect.sizes:
                did = ("posted a bid" if is_buy else "posted an offer") if is_lock else "bought" if is_buy else "sold"
                suspect.kind = kind
                suspect.what = (
                    f"ISO {iso.cl_ord_id} {did} at {format_price(price)} in {symbol} on {here.name}, and did not sweep "
                    f"{other.name}'s {'offer' if is_buy else 'bid'} of {size} at {format_price(quoted)}"
                )
                self._suspects.append(suspect)

    def count_evidence(self) -> None:
        self._until_pruning -= 1
        if self._until_pruning <= 0:
            self._prune()

    def _on_quote(self, quote: MarketQuote) -> None:
        watch = self._by_name.get(quote.market)
        if watch is None:  # Stored data may have an exchange that the configuration is about to drop.
            return
        by_symbol = watch.quotes
        quotes = by_symbol.get(quote.symbol)
        if quotes is None:
            by_symbol[quote.symbol] = [quote]
        else:
            quotes.append(quote)
        self.count_evidence()

    def _judge(self, suspects: list[_Suspect]) -> None:
        judged = set(suspects)
        self._suspects = [each for each in self._suspects if each not in judged]
        for each in suspects:
            if not each.has_swept() and not self._was_hindered(each):
                each.session.conduct.findings.add(each.kind, each.seq, each.what)

    def _was_hindered(self, suspect: _Suspect) -> bool:
        """Returns whether an injected fault may have hidden the quote from the client, or lost its sweep."""
        name = session_at(suspect.session.profile.comp_id, suspect.other.sequencer.engine.key)
        there = self._fix_sessions.by_comp_id.get(name)
        return there is not None and (there.faults.delay_ms != 0 or there.faults.has_lost_inbound)

    def _firms_sending(self, watch: SweepWatch) -> set[str]:
        """Returns the firms that may have a request on its way to an exchange, under an order delay."""
        queries = watch.sequencer.engine.queries
        known = self._fix_sessions.by_comp_id
        names = {each.session for each in queries.delayed if each.session in known}
        return {self.firm_of(queries.participant(mpid)) for name in names for mpid in known[name].profile.mpids}

    def _is_crossed(self, symbol: str) -> bool:
        """Returns whether the exchanges' true quotes and the simulated markets' have a bid above an offer."""
        bid = ask = NO_PRICE
        for watch in self.watches.values():
            if quotes := watch.quotes.get(symbol):
                bid = max(bid, quotes[-1].bid or NO_PRICE)
                ask = max(ask, -quotes[-1].ask or NO_PRICE)
        book = self._home.engine.queries.books[symbol]
        bid = max([bid, *[quote[0] for name, quote in book.bids.away_quotes.items() if name not in self._by_name]])
        ask = max([ask, *[quote[0] for name, quote in book.asks.away_quotes.items() if name not in self._by_name]])
        return bid > -ask

    def _prune(self) -> None:
        """Drops the evidence that no window can reach any more, or all of it if there is still too much."""
        now_ms = self._home.engine.queries.now_ms
        self.judge(now_ms - 1)
        oldest_ms = now_ms - 2 * self._longest_ms
        kept = len(self._suspects)
        for watch in self.watches.values():
            for symbol, quotes in list(watch.quotes.items()):
                del quotes[: max(bisect_left(quotes, oldest_ms, key=_shown_at) - 1, 0)]
                kept += len(quotes) - 1
                if quotes[-1].time_ms <= oldest_ms and not quotes[-1].bid and not quotes[-1].ask:
                    del watch.quotes[symbol]
            for key, sweeps in list(watch.sweeps.items()):
                del sweeps[: _count_before(sweeps, oldest_ms)]
                kept += len(sweeps)
                if not sweeps:
                    del watch.sweeps[key]
        self._until_pruning = self.prune_every
        if kept > self.max_evidence:
            self.start_afresh(True)


def _is_arrival(event: OrderEvent) -> bool:
    step = event.step
    if step is Step.REPLACED:
        return event.cause is not Cause.KEPT_PRIORITY
    return step is Step.ACCEPTED or step is Step.REJECTED or step is Step.RECEIVED


def _sweeps_key(firm: str, symbol: str, side: Side) -> str:
    return f"{firm}\n{symbol}\n{side is Side.BUY}"


def _far_side(quote: MarketQuote, is_buy: bool) -> tuple[int, int]:
    return (quote.ask, quote.ask_size) if is_buy else (quote.bid, quote.bid_size)


def _count_before(sweeps: list[_Sweep], time_ms: int) -> int:
    return bisect_left(sweeps, time_ms, key=_sent_at)


def _shown_at(quote: MarketQuote) -> int:
    return quote.time_ms


def _sent_at(sweep: _Sweep) -> int:
    return sweep.time_ms


def _sizes_to_sweep(
    quotes: list[MarketQuote], is_buy: bool, harmless_from: int, after_ms: int, empty_after_ms: int
) -> dict[int, int]:
    """Returns the least size at each signed price that was shown after `after_ms`, or nothing if any was harmless.

    An empty side is harmless only if it lasted beyond `empty_after_ms`.
    """
    sizes: dict[int, int] = {}
    ended_ms = NEVER
    for index in range(len(quotes) - 1, -1, -1):
        price, size = _far_side(quotes[index], is_buy)
        signed = price if is_buy else -price
        if len(quotes) - index > MAX_COMPARED or (signed >= harmless_from if price else ended_ms > empty_after_ms):
            return {}
        if price:
            sizes[signed] = min(size, sizes.get(signed, size))
        ended_ms = quotes[index].time_ms
        if ended_ms <= after_ms:
            return sizes
    return {} if ended_ms > empty_after_ms else sizes
