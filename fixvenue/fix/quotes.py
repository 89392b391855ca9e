"""This describes a market maker's quotes, and writes the FIX fields that carry them."""

from collections.abc import Sequence
from dataclasses import dataclass

from fixvenue.fix.messages import Pairs
from fixvenue.fix.securities import OCC_TAIL
from fixvenue.fix.tags import Tag
from fixvenue.numbers import Price

CANCEL_FOR_SYMBOLS, CANCEL_ALL = "1", "4"
NO_SYMBOL = "[N/A]"


@dataclass(frozen=True)
class Quote:
    """One entry of a mass quote, in an option series. A side with no price, or with a size of zero, is withdrawn."""

    symbol: str
    bid: Price | None
    ask: Price | None
    size: int = 10
    ask_size: int | None = None
    """The offer's size, if it differs from the bid's."""
    entry_id: str | None = None
    """In a mass quote, the ClOrdID of its fills."""

    def fields(self) -> Pairs:
        ask_size = self.size if self.ask_size is None else self.ask_size
        return [
            (Tag.Symbol, self.symbol),
            (Tag.BidPx, self.bid),
            (Tag.OfferPx, self.ask),
            (Tag.BidSize, 0 if self.bid is None else self.size),
            (Tag.OfferSize, 0 if self.ask is None else ask_size),
        ]


def mass_quote_fields(quote_id: str, quotes: Sequence[Quote]) -> Pairs:
    """Returns the body of a MassQuote. Entries keep their order, so each run in one option class is a quote set."""
    sets: list[tuple[str, list[Pairs]]] = []
    for number, quote in enumerate(quotes, 1):
        root = quote.symbol[:-OCC_TAIL].strip() or quote.symbol
        if not sets or sets[-1][0] != root:
            sets.append((root, []))
        sets[-1][1].append([(Tag.QuoteEntryID, quote.entry_id or f"{quote_id}.{number}"), *quote.fields()])
    pairs: Pairs = [(Tag.QuoteID, quote_id), (Tag.NoQuoteSets, len(sets))]
    for number, (root, entries) in enumerate(sets, 1):
        pairs += [(Tag.QuoteSetID, number), (Tag.UnderlyingSymbol, root)]
        pairs += [(Tag.TotNoQuoteEntries, len(entries)), (Tag.NoQuoteEntries, len(entries))]
        pairs += [pair for entry in entries for pair in entry]
    return pairs


def quote_cancel_fields(quote_id: str, symbols: Sequence[str]) -> Pairs:
    return [
        (Tag.QuoteID, quote_id),
        (Tag.QuoteCancelType, CANCEL_FOR_SYMBOLS if symbols else CANCEL_ALL),
        (Tag.NoQuoteEntries, len(symbols) or 1),  # FIX 4.2 requires an entry, even to cancel all.
        *((Tag.Symbol, symbol) for symbol in symbols or [NO_SYMBOL]),
    ]
