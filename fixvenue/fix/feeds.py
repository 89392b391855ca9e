"""A feed is one symbol's market data: the request for it, and the book that its messages build."""

from decimal import Decimal
from typing import NamedTuple

from fixvenue.errors import VenueError
from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import Message, Pairs
from fixvenue.fix.tags import Tag

SNAPSHOT, SUBSCRIBE, UNSUBSCRIBE = "0", "1", "2"
BID, OFFER, TRADE = "0", "1", "2"
DELETE = "2"
CONSOLIDATED = "ALL"
FIGURES = {"4": "open", "5": "close", "7": "high", "8": "low", "9": "vwap"}


class Level(NamedTuple):
    """A price, and the quantity that is shown or traded there."""

    price: Decimal
    quantity: int


class Feed:
    """One symbol's market data: displayed size by price, best first, and trades.

    The exchange resends no market data, so subscribe again after a gap.
    """

    def __init__(
        self,
        request_id: str,
        symbol: str,
        depth: int,
        pbbo: bool,
        incremental: bool,
        figures: bool = False,
        market: str | None = None,
    ) -> None:
        if pbbo and market:
            raise VenueError("Give pbbo or market, not both: each is sent as SecurityExchange(207)")
        self.request_id = request_id
        self.symbol = symbol
        self.bids: list[Level] = []
        self.asks: list[Level] = []
        self.trades: list[Level] = []
        """The trades, oldest first, starting with the last one before the request."""
        self.figures: dict[str, Decimal] = {}
        """The day's statistics, if asked for and known: open, close (the previous one), high, low, vwap and volume."""
        self.bids_by_market: dict[str, Level] = {}
        """On the consolidated feed, each market's bid, best first. `bids` adds them up by price."""
        self.asks_by_market: dict[str, Level] = {}
        """On the consolidated feed, each market's offer, best first."""
        self.trade_markets: list[str] = []
        """On the consolidated feed, the market of each of `trades`."""
        self._entry_types = [BID, OFFER, TRADE, *(FIGURES if figures else ())]
        self._depth = depth or int(pbbo)
        self._exchange = "PBBO" if pbbo else market
        self._incremental = incremental

    def __repr__(self) -> str:
        return f"<Feed {self.symbol}: bids {self.bids[:3]}, asks {self.asks[:3]}>"

    def request(self, kind: str) -> Pairs:
        return [
            (Tag.MDReqID, self.request_id),
            (Tag.SubscriptionRequestType, kind),
            (Tag.MarketDepth, self._depth),
            (Tag.MDUpdateType, int(self._incremental) if kind == SUBSCRIBE else None),
            (Tag.NoMDEntryTypes, len(self._entry_types)),
            *((Tag.MDEntryType, entry_type) for entry_type in self._entry_types),
            (Tag.NoRelatedSym, 1),
            (Tag.Symbol, self.symbol),
            (Tag.SecurityExchange, self._exchange),
        ]

    def apply(self, message: Message) -> None:
        if message.type == MsgType.MarketDataRequestReject:
            return
        whole = message.type == MsgType.MarketDataSnapshotFullRefresh
        sides = {BID: dict([] if whole else self.bids), OFFER: dict([] if whole else self.asks)}
        quotes = {BID: {} if whole else dict(self.bids_by_market), OFFER: {} if whole else dict(self.asks_by_market)}
        figures = {} if whole else dict(self.figures)
        for entry in entries_of(message, Tag.MDEntryType if whole else Tag.MDUpdateAction):
            kind = entry[Tag.MDEntryType]
            price = Decimal(entry[Tag.MDEntryPx])
            market = entry.get(Tag.MDMkt)
            if kind == TRADE:
                self.trade_markets += [market] if market else []
                self.trades.append(Level(price, int(entry[Tag.MDEntrySize])))
            elif kind in FIGURES:
                _apply_figure(figures, FIGURES[kind], entry)
            elif market and entry.get(Tag.MDUpdateAction) == DELETE:
                quotes[kind].pop(market, None)
            elif market:
                quotes[kind][market] = Level(price, int(entry[Tag.MDEntrySize]))
            elif entry.get(Tag.MDUpdateAction) == DELETE:
                sides[kind].pop(price, None)
            else:
                sides[kind][price] = int(entry[Tag.MDEntrySize])
        if self._exchange == CONSOLIDATED:
            sides = {kind: _by_price(side) for kind, side in quotes.items()}
            self.bids_by_market = dict(sorted(quotes[BID].items(), key=lambda each: -each[1].price))
            self.asks_by_market = dict(sorted(quotes[OFFER].items(), key=lambda each: each[1].price))
        # New lists, since the test reads them from another thread.
        self.bids = [Level(*level) for level in sorted(sides[BID].items(), reverse=True)]
        self.asks = [Level(*level) for level in sorted(sides[OFFER].items())]
        self.figures = figures


def _by_price(quotes: dict[str, Level]) -> dict[Decimal, int]:
    sizes: dict[Decimal, int] = {}
    for price, quantity in quotes.values():
        sizes[price] = sizes.get(price, 0) + quantity
    return sizes


def _apply_figure(figures: dict[str, Decimal], name: str, entry: dict[int, str]) -> None:
    """Sets or deletes a daily statistic, such as the high, from a market data entry.

    The VWAP's entry also carries the volume, as its size, on every version.
    """
    tags = {name: Tag.MDEntryPx} | ({"volume": Tag.MDEntrySize} if name == "vwap" else {})
    for figure, tag in tags.items():
        if entry.get(Tag.MDUpdateAction) == DELETE:
            figures.pop(figure, None)
        else:
            figures[figure] = Decimal(entry[tag])


def entries_of(message: Message, first_tag: Tag) -> list[dict[int, str]]:
    entries: list[dict[int, str]] = []
    for tag, value in message.fields:
        if tag == first_tag:
            entries.append({})
        if entries:
            entries[-1][tag] = value
    return entries
