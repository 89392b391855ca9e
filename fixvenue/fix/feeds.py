"""A feed is one symbol's market data: the request for it, and the book that its messages build."""

from decimal import Decimal
from typing import NamedTuple

from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import Message, Pairs
from fixvenue.fix.tags import Tag

SNAPSHOT, SUBSCRIBE, UNSUBSCRIBE = "0", "1", "2"
BID, OFFER, TRADE = "0", "1", "2"
DELETE = "2"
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
        self, request_id: str, symbol: str, depth: int, pbbo: bool, incremental: bool, figures: bool = False
    ) -> None:
        self.request_id = request_id
        self.symbol = symbol
        self.bids: list[Level] = []
        self.asks: list[Level] = []
        self.trades: list[Level] = []
        """The trades, oldest first, starting with the last one before the request."""
        self.figures: dict[str, Decimal] = {}
        """The day's statistics, if asked for and known: open, close (the previous one), high, low, vwap and volume."""
        self._entry_types = [BID, OFFER, TRADE, *(FIGURES if figures else ())]
        self._depth = depth or int(pbbo)
        self._pbbo = pbbo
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
            (Tag.SecurityExchange, "PBBO" if self._pbbo else None),
        ]

    def apply(self, message: Message) -> None:
        if message.type == MsgType.MarketDataRequestReject:
            return
        whole = message.type == MsgType.MarketDataSnapshotFullRefresh
        sides = {BID: dict([] if whole else self.bids), OFFER: dict([] if whole else self.asks)}
        figures = {} if whole else dict(self.figures)
        for entry in entries_of(message, Tag.MDEntryType if whole else Tag.MDUpdateAction):
            kind = entry[Tag.MDEntryType]
            price = Decimal(entry[Tag.MDEntryPx])
            if kind == TRADE:
                self.trades.append(Level(price, int(entry[Tag.MDEntrySize])))
            elif kind in FIGURES:
                _apply_figure(figures, FIGURES[kind], entry)
            elif entry.get(Tag.MDUpdateAction) == DELETE:
                sides[kind].pop(price, None)
            else:
                sides[kind][price] = int(entry[Tag.MDEntrySize])
        # New lists, since the test reads them from another thread.
        self.bids = [Level(*level) for level in sorted(sides[BID].items(), reverse=True)]
        self.asks = [Level(*level) for level in sorted(sides[OFFER].items())]
        self.figures = figures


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
