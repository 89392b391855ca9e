"""An options market maker that makes money among informed traders. It requotes before they react, and hedges.

It starts a simulated exchange of its own, trades for twenty seconds of its clock, and prints how it did:

    python examples/market_maker.py
"""

from collections import Counter
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from fixvenue import Quote, Report, Venue

CENT = Decimal("0.01")
MULTIPLIER = 100
ROUND_LOT = 100


class MarketMaker:
    """Quotes one session's options, and hedges on another, so that `fixvenue quality` shows each by itself."""

    def __init__(self, venue: Venue, stock: str, chain: list[str], edge: Decimal = 2 * CENT, size: int = 10) -> None:
        self.venue = venue
        self.quoter = venue.connect("MAKER")
        self.hedger = venue.connect("HEDGE", in_step=False)
        self.stock = stock
        self.chain = chain
        self.edge = edge
        self.size = size
        self.positions: Counter[str] = Counter()
        self.deltas = {stock: 1.0}
        """How many shares one unit of each symbol is worth, as a hedge."""
        self.spot = Decimal(0)

    def act(self) -> None:
        """Requotes if the stock has moved or a quote has traded or been pulled, and then hedges."""
        has_news = self.read_news()
        spot = self.venue.fair(self.stock).price  # Your own pricing model goes here, and in `quote`.
        if has_news or spot != self.spot:
            self.spot = spot
            self.quote()
            self.hedge()

    def read_news(self) -> bool:
        """Books the latest fills. Returns whether there were any, or the Quote Risk Monitor has pulled the quotes."""
        has_news = False
        for message in [*self.quoter.take(), *self.hedger.take()]:
            is_fill = isinstance(message, Report) and message.event == "fill"
            if is_fill:
                self.positions[message["Symbol"]] += message.last_quantity * (1 if message["Side"] == "1" else -1)
            has_news = has_news or is_fill or message.get("QuoteStatus") == "3"
        return has_news

    def quote(self) -> None:
        quotes = []
        for series in self.chain:
            fair = self.venue.fair(series)
            self.deltas[series] = fair.delta * MULTIPLIER
            bid = (fair.price - self.edge).quantize(CENT, ROUND_FLOOR)
            ask = (fair.price + self.edge).quantize(CENT, ROUND_CEILING)
            quotes.append(Quote(series, bid if bid > 0 else None, ask, self.size))
        self.quoter.mass_quote(quotes)

    def hedge(self) -> None:
        shares = -sum(held * self.deltas[symbol] for symbol, held in self.positions.items())
        quantity = int(abs(shares) // ROUND_LOT) * ROUND_LOT
        if quantity:
            trade, slack = (self.hedger.buy, 3 * CENT) if shares > 0 else (self.hedger.sell, -3 * CENT)
            trade(self.stock, quantity, self.spot.quantize(CENT) + slack, tif="ioc")


def main() -> None:
    with Venue.start({"background": {"informed": True}}, clock="manual") as venue:
        maker = MarketMaker(venue, "XYZ", [each.symbol for each in venue.instruments(starts_with="XYZ260116")])
        venue.set_qrm("MAKER", "XYZ", contracts=(40, 1000))
        for _ in range(20 * 25):
            maker.act()
            venue.advance(40)  # The informed traders take 50 ms.
        [quality] = venue.quality("MAKER")
        profit = sum(each.net_at_fair or 0 for name in ("MAKER", "HEDGE") for each in venue.portfolios(name))
        print(f"Filled {quality.filled} contracts, with a markout after one second of {quality.markout_1s}")
        print(f"Made {profit:.2f} dollars, after hedging")


if __name__ == "__main__":
    main()
