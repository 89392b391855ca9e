"""A market maker quotes options with MassQuote or Quote, and withdraws its quotes with QuoteCancel.

A MassQuote is answered by a MassQuoteAcknowledgement, ahead of any fills. Its QuoteStatus(297) is 0, or else 5 with the
rejected entries listed, and the other entries stand. An entry may leave its sizes to DefBidSize(293) and
DefOfferSize(294). One with a ValidUntilTime(62) is rejected. A single Quote gets the same answer on FIX 4.2, and a
QuoteStatusReport on later versions. QuoteResponseLevel(301) is 0 for no answers, 1 for rejections only, and by default
2 for all.

In a QuoteCancel, a QuoteCancelType(298) of 1 takes series or class roots, 3 takes underlyings, and 2 or 4 cancels
everything. The acknowledgement has that same number in QuoteStatus(297). One unknown name refuses the whole request,
with 5.

A quote's fill is an ExecutionReport whose ClOrdID(11) is the QuoteEntryID(299), or a single Quote's QuoteID(117).
"""

from typing import Final, final

from exchange.commands import CancelQuotes, MassQuote, QuoteEntry
from exchange.events import Event, QuotesAnswered
from exchange.model.terms import Reason, Refusal
from exchange.queries import Queries
from gateway.fix.session.session import Session
from gateway.fix.trading import order_conduct
from gateway.fix.trading.bad_requests import BadRequest, is_nonzero, named_mpid, read_mpid, read_price, read_quantity
from gateway.fix.trading.codes import QUOTE_REJECT_REASON
from gateway.fix.trading.echoes import read_quote_echo, reversed_addresses
from gateway.fix.trading.refused_fields import check_destination, check_scope, refuse_in_quote
from gateway.fix.trading.reports import deliver_to
from gateway.fix.trading.symbols import NO_SYMBOL, as_listed, named_symbol
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.message import DESTINATION, TERMS, Fields, Message
from gateway.fix.wire.values import BusinessRejectReason, MsgType, QuoteCancelType, QuoteResponseLevel, QuoteStatus
from gateway.fix.wire.writing import field, text_field
from gateway.sequencing.listing import Lister
from gateway.sequencing.sequencer import Sequencer

NO_SET: Final = Fields()


@final
class Quoting:
    def __init__(self, sequencer: Sequencer, lister: Lister) -> None:
        self._sequencer = sequencer
        self._lister = lister

    def quote(self, session: Session, message: Message) -> None:
        """Submits the entries of a MassQuote or a Quote to the engine, and acknowledges them."""
        try:
            mpid = read_mpid(session, message)
        except BadRequest as error:
            _acknowledge(session, message, QuoteStatus.REJECTED, error.refusal, "")
            return
        queries = self._sequencer.engine.queries
        entries = [_read_entry(session, queries, message, quote_set, fields) for quote_set, fields in _entries(message)]
        recently_used = self._lister.recently_used
        for entry in entries:
            if entry.symbol not in recently_used and not self._lister.wake_if_listed(entry.symbol):
                entry.refusal = entry.refusal or self._lister.list_for_quote(session.comp_id, mpid, entry)

        def answer(events: list[Event]) -> None:
            for event in events:
                if isinstance(event, QuotesAnswered):
                    if event.rejected:
                        order_conduct.check_rejection(session, message, queries.participant(mpid), True)
                    self._answer(session, message, event)
                    return

        self._sequencer.submit(MassQuote(self._sequencer.now_ms, session.comp_id, mpid, entries), answer)

    def _answer(self, session: Session, message: Message, event: QuotesAnswered) -> None:
        """Acknowledges a MassQuote or a Quote, and lists any entries that were rejected.

        The acknowledgement goes ahead of whatever the quotes caused, so that a notice that they were pulled comes last.
        """
        if not event.rejected:
            _acknowledge(session, message, QuoteStatus.ACCEPTED, None, "")
        elif message.type == MsgType.QUOTE:
            _acknowledge(session, message, QuoteStatus.REJECTED, event.rejected[0], "")
        else:
            entries = _entries(message)
            rejected = [(*entries[number], refusal) for number, refusal in event.rejected.items()]
            text = "; ".join(
                [f"{fields.get(tag.QuoteEntryID)}: {refusal.text}" for _, fields, refusal in rejected[:20]]
            )
            _acknowledge(
                session,
                message,
                QuoteStatus.REJECTED,
                Refusal(rejected[0][2].reason, text),
                _rejected_entries(rejected),
            )

    def cancel(self, session: Session, message: Message) -> None:
        """Acknowledges a QuoteCancel, and submits it to the engine if it is valid."""
        try:
            command = self._read_cancel(session, message)
        except BadRequest as error:
            _acknowledge(session, message, QuoteStatus.REJECTED, error.refusal, "")
            return
        # Each QuoteCancelType has the QuoteStatus of the same number as its answer.
        _acknowledge(session, message, message.get(tag.QuoteCancelType), None, "")
        if command is not None:
            self._sequencer.submit(command)

    def _read_cancel(self, session: Session, message: Message) -> CancelQuotes | None:
        """Returns the command for a QuoteCancel, or None if it names only classes with no quotes to cancel."""
        queries = self._sequencer.engine.queries
        now_ms = self._sequencer.now_ms
        mpid = read_mpid(session, message)
        kind = message.get(tag.QuoteCancelType)
        entries = message.entries(tag.NoQuoteEntries)
        check_scope(queries, message)
        if not queries.participant(mpid).is_market_maker and not queries.has_quoted(mpid):
            raise BadRequest(f"{mpid} is not a market maker, so it has no quotes", Reason.NOT_ALLOWED)
        if kind in (QuoteCancelType.ALL_QUOTES, QuoteCancelType.FOR_SECURITY_TYPE):
            return CancelQuotes(now_ms, mpid)
        if not entries:
            raise BadRequest(f"{label(tag.QuoteCancelType)} {kind} needs entries in {label(tag.NoQuoteEntries)}")
        if kind == QuoteCancelType.FOR_UNDERLYING:
            names = [
                as_listed(session, queries, underlying.get(tag.UnderlyingSymbol) or entry.get(tag.Symbol))
                for entry in entries
                for underlying in entry.entries(tag.NoUnderlyings) or [entry]
            ]
            for name in names:
                if not queries.has_options(name):
                    raise BadRequest(f"No option class has the underlying {name}", Reason.UNKNOWN_SYMBOL)
            return CancelQuotes(now_ms, mpid, underlyings=tuple(names))
        symbols = [symbol for entry in entries for symbol in self._series_named(session, mpid, entry)]
        return CancelQuotes(now_ms, mpid, tuple(dict.fromkeys(symbols))) if symbols else None

    def _series_named(self, session: Session, mpid: str, entry: Fields) -> list[str]:
        """Returns the option symbols that one entry of a QuoteCancel names.

        A root alone names every series of its class that the market maker quotes.
        """
        queries = self._sequencer.engine.queries
        name = named_symbol(session, queries, entry)
        if name in queries.books and queries.books[name].instrument.series is not None:
            return [name]
        if name not in queries.option_classes:
            text = f"{name} has no options" if name in queries.books else queries.unknown_symbol(name).text
            raise BadRequest(text, Reason.UNKNOWN_SYMBOL)
        return queries.quoted_series(mpid, name)


def _entries(message: Message) -> list[tuple[Fields, Fields]]:
    """Returns each quote entry of a message as a pair: its quote set, and the entry.

    A single Quote is its own entry.
    """
    if message.type == MsgType.QUOTE:
        return [(NO_SET, message)]
    sets = message.entries(tag.NoQuoteSets)
    return [(quote_set, fields) for quote_set in sets for fields in quote_set.entries(tag.NoQuoteEntries)]


def _read_entry(session: Session, queries: Queries, message: Message, quote_set: Fields, fields: Fields) -> QuoteEntry:
    """Returns the engine's QuoteEntry for one entry of a quote message. If it is invalid, it carries a refusal."""
    entry_id = fields.get(tag.QuoteEntryID) or message.get(tag.QuoteID)
    written = fields.get(tag.Symbol) or quote_set.get(tag.UnderlyingSymbol)
    try:
        symbol = named_symbol(session, queries, fields, written)
        for part in (message, quote_set, fields):
            if part.kinds & (TERMS | DESTINATION):
                refuse_in_quote(part)
                check_destination(queries, part, symbol)
        bid, bid_size = _read_side(message, fields, tag.BidPx, tag.BidSize, tag.DefBidSize)
        ask, ask_size = _read_side(message, fields, tag.OfferPx, tag.OfferSize, tag.DefOfferSize)
    except BadRequest as error:
        return QuoteEntry(entry_id, written, 0, 0, 0, 0, "", error.refusal)
    echo = read_quote_echo(session, message, fields, written, symbol)
    return QuoteEntry(entry_id, symbol, bid, bid_size, ask, ask_size, echo)


def _read_side(message: Message, fields: Fields, price_tag: int, size_tag: int, default_tag: int) -> tuple[int, int]:
    """Returns the price and size of a quote's bid or offer.

    Both are 0, which withdraws that side, if it is left out or its size is zero.
    """
    if fields.has(size_tag):
        size = read_quantity(fields, size_tag)
    elif is_nonzero(fields, price_tag):
        size = read_quantity(message, default_tag) if message.has(default_tag) else read_quantity(fields, size_tag)
    else:
        size = 0
    if not size:
        return 0, 0
    if not fields.has(price_tag):
        raise BadRequest(f"{label(size_tag)} needs a {label(price_tag)}", Reason.BAD_PRICE)
    return read_price(fields, price_tag), size


def _acknowledge(session: Session, message: Message, status: str, refusal: Refusal | None, entries: str) -> None:
    """Sends a quote request's acknowledgement, unless its QuoteResponseLevel(301) asks for none.

    `entries` is the FIX text that lists any rejected entries.
    """
    level = message.get(tag.QuoteResponseLevel)
    if level == QuoteResponseLevel.NO_ACKNOWLEDGEMENT or (
        level == QuoteResponseLevel.ONLY_REJECTIONS and refusal is None
    ):
        return
    fields = (
        deliver_to(session, named_mpid(session, message))
        + field(tag.DeliverToCompID, session.third_party(message))
        + reversed_addresses(message)
        + field(tag.QuoteReqID, message.get(tag.QuoteReqID))
        + field(tag.QuoteID, message.get(tag.QuoteID))
        + field(tag.QuoteStatus, status)
        + ("" if refusal is None else text_field(refusal.text))
    )
    if message.type == MsgType.QUOTE and MsgType.QUOTE_STATUS_REPORT not in session.dialect.unsupported_messages:
        session.send(MsgType.QUOTE_STATUS_REPORT, fields + field(tag.Symbol, message.get(tag.Symbol) or NO_SYMBOL))
    elif refusal is not None and MsgType.MASS_QUOTE_ACKNOWLEDGEMENT in session.dialect.unsupported_messages:
        session.reject_business(message, BusinessRejectReason.OTHER, refusal.text)
    else:
        reason = "" if refusal is None else field(tag.QuoteRejectReason, QUOTE_REJECT_REASON.get(refusal.reason))
        session.send(MsgType.MASS_QUOTE_ACKNOWLEDGEMENT, fields + reason + entries)


def _rejected_entries(rejected: list[tuple[Fields, Fields, Refusal]]) -> str:
    """Returns the NoQuoteSets group of a MassQuoteAcknowledgement, which lists the rejected entries by quote set."""
    sets: dict[Fields, list[str]] = {}
    for quote_set, fields, refusal in rejected:
        sets.setdefault(quote_set, []).append(
            field(tag.QuoteEntryID, fields.get(tag.QuoteEntryID))
            + field(tag.Symbol, fields.get(tag.Symbol))
            + field(tag.QuoteEntryRejectReason, QUOTE_REJECT_REASON.get(refusal.reason))
        )
    return field(tag.NoQuoteSets, str(len(sets))) + "".join(
        [
            field(tag.QuoteSetID, quote_set.get(tag.QuoteSetID))
            + field(tag.UnderlyingSymbol, quote_set.get(tag.UnderlyingSymbol))
            + field(tag.TotNoQuoteEntries, str(len(entries)))
            + field(tag.NoQuoteEntries, str(len(entries)))
            + "".join(entries)
            for quote_set, entries in sets.items()
        ]
    )
