"""A MarketDataRequest says what to send in these fields:

- MDReqID(262) is a name that this connection has no subscription under. Every answer carries it.
- SubscriptionRequestType(263) is 0 for one snapshot, and 1 for a snapshot and then updates. 2 unsubscribes, needs only
  the name, and gets no answer.
- MarketDepth(264) is 0 for the whole book, and otherwise the number of prices to show on each side.
- MDUpdateType(265) is 1 for increments, which is the default, or 0 for a whole snapshot at each change.
- MDEntryType(269) is any of 0 for bids, 1 for offers, 2 for trades, and the day's figures. Other types are left out.
- NoRelatedSym(146) lists the instruments, named as in an order. Answers name an option by its OCC symbol, without
  padding. A single entry with `55=*` names every equity that is listed at that moment.
- A SecurityExchange(207) of `PBBO` on an instrument asks for its best prices here and on the away markets together. The
  depth must then be 0 or 1. The name of a linked exchange, or then the home exchange's CompID, asks for that
  exchange's book, from any session. `ALL` asks for the consolidated feed. Answers repeat these names, and any other is
  ignored.

A MarketDataRequestReject refuses the whole request, and says why in Text(58). It has no MDReqRejReason(281) if there
was no such subscription to end, and otherwise one of these:

- 0: an instrument is unknown, or none is named.
- 1: the MDReqID(262) is in use.
- 2: the session would have too many subscriptions, or `*` names too many equities.
- 4, 5 or 6: the SubscriptionRequestType(263), MarketDepth(264) or MDUpdateType(265) is not one of those above.
- 7: AggregatedBook(266) is N, but there is no order-by-order feed.
- 8: none of the entry types is published here.
"""

from typing import Final

from exchange.model.instruments import WILDCARD
from exchange.queries import Queries
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.market_data.feed import ALL, PBBO, Request
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import BadRequest
from gateway.fix.trading.symbols import named_symbol
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import FIELDS, label
from gateway.fix.wire.formats import read_int
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import NO, MDUpdateType
from gateway.fix.wire.values import MDReqRejReason as Why
from gateway.sequencing.listing import Lister

MAX_WILDCARD: Final = 1000
"""The most equities that a market data request for `55=*` may cover."""


class Declined(Exception):
    """Raised to refuse a MarketDataRequest, with the MDReqRejReason(281) and the text for its reject."""

    def __init__(self, reason: str, text: str) -> None:
        super().__init__(text)
        self.reason = reason
        self.text = text


def read_request(message: Message, dialect: Dialect) -> Request:
    """Returns the depth, entry types and update type that a MarketDataRequest asks for, or raises Declined."""
    depth = read_int(message.get(tag.MarketDepth))
    update_type = message.get(tag.MDUpdateType)
    asked = [entry.get(tag.MDEntryType) for entry in message.entries(tag.NoMDEntryTypes)]
    substitutes = dialect.substitutes.get(tag.MDEntryType, {})
    offered = FIELDS[tag.MDEntryType].value_names
    entry_types = {substitutes.get(each, each) for each in asked if each in offered}
    if depth < 0:
        text = f"{label(tag.MarketDepth)} must be 0 (the whole book), 1 (the top) or a number of levels"
        raise Declined(Why.UNSUPPORTED_MARKET_DEPTH, text)
    if update_type not in ("", MDUpdateType.FULL_REFRESH, MDUpdateType.INCREMENTAL_REFRESH):
        raise Declined(
            Why.UNSUPPORTED_UPDATE_TYPE, f"{label(tag.MDUpdateType)} must be 0 (snapshots) or 1 (increments)"
        )
    if message.get(tag.AggregatedBook) == NO:
        text = f"The book is added up by price: send {label(tag.AggregatedBook)}=Y, or leave it out"
        raise Declined(Why.UNSUPPORTED_AGGREGATED_BOOK, text)
    if not entry_types:
        choices = ", ".join([f"{code} ({word.lower().replace('_', ' ')})" for code, word in offered.items()])
        text = f"Ask for at least one {label(tag.MDEntryType)} that is published here: {choices}"
        raise Declined(Why.UNSUPPORTED_ENTRY_TYPE, text)
    return Request(message.get(tag.MDReqID), depth, entry_types, update_type != MDUpdateType.FULL_REFRESH)


def read_books(
    session: Session, queries: Queries, lister: Lister, message: Message, request: Request
) -> list[tuple[str, str]]:
    """Returns each distinct symbol and SecurityExchange(207) that a MarketDataRequest names.

    It wakes a book that is asleep, and under `any_symbol` lists a symbol that is new.
    """
    books: dict[tuple[str, str], None] = {}
    for symbol, exchange in read_symbols(session, queries, message):
        if not lister.wake_if_listed(symbol) and (refusal := lister.list_for_market_data(symbol)):
            raise Declined(Why.UNKNOWN_SYMBOL, refusal.text)
        if exchange == PBBO and request.depth > 1:
            raise Declined(Why.UNSUPPORTED_MARKET_DEPTH, f"The PBBO has one level: send {label(tag.MarketDepth)}=1")
        books[symbol, exchange] = None
    if not books:
        raise Declined(Why.UNKNOWN_SYMBOL, f"Name at least one symbol in {label(tag.NoRelatedSym)}")
    return list(books)


def read_symbols(session: Session, queries: Queries, message: Message) -> list[tuple[str, str]]:
    """Returns each symbol that a MarketDataRequest names, with its SecurityExchange(207) if that is known.

    Raises Declined if it cannot be read.
    """
    entries = message.entries(tag.NoRelatedSym)
    known = {name: name for name in (PBBO, ALL, *queries.market.exchange_names())}
    try:
        named = [
            (named_symbol(session, queries, each), known.get(each.get(tag.SecurityExchange), "")) for each in entries
        ]
    except BadRequest as error:
        raise Declined(Why.UNKNOWN_SYMBOL, error.refusal.text) from None
    if all(symbol != WILDCARD for symbol, _ in named):
        return named
    if len(named) > 1:
        raise Declined(Why.UNKNOWN_SYMBOL, f"{WILDCARD} names every listed equity: send it in a request of its own")
    equities = queries.first_equities(MAX_WILDCARD + 1)
    if not equities:
        raise Declined(Why.UNKNOWN_SYMBOL, f"{WILDCARD} names every listed equity, and there is none yet")
    if len(equities) > MAX_WILDCARD:
        text = f"{WILDCARD} may cover {MAX_WILDCARD} equities, and more are listed: name those that you need"
        raise Declined(Why.INSUFFICIENT_BANDWIDTH, text)
    return [(symbol, named[0][1]) for symbol in equities]
