"""An order router that takes the cheapest shares on three linked exchanges with ISOs, and posts the rest as a Day ISO.

It starts a simulated market of its own, and also plays the sellers:

    python examples/router.py
"""

from decimal import Decimal

from fixvenue import Order, Venue, still_market

FEES = {
    "FIXVENUE": {"remove": "0.0030", "add": "-0.0020"},
    "EAST": {"remove": "0.0025", "add": "-0.0029"},
    "WEST": {"remove": "0.0005", "add": "0.0000"},
}
MARKET = still_market(
    fees=FEES["FIXVENUE"],
    away_markets=[{"name": name, "mode": "exchange", "fees": FEES[name]} for name in ("EAST", "WEST")],
)


class Router:
    """Buys one symbol. It has a session with each exchange, on which it also reads that exchange's direct feed."""

    def __init__(self, venue: Venue, symbol: str, comp_id: str = "ROUTER") -> None:
        self.symbol = symbol
        self.clients = {market: venue.connect(comp_id, market=market) for market in FEES}
        self.feeds = {market: client.subscribe(symbol) for market, client in self.clients.items()}

    def fee(self, market: str, liquidity: str) -> Decimal:
        return Decimal(FEES[market][liquidity])

    def offers(self, limit: Decimal) -> list[tuple[Decimal, str, int]]:
        """Returns each offer within the limit as its price, market and size, the best first.

        A better price must be swept whatever it costs, so fees only choose among equal prices.
        """
        offers = [(price, market, size) for market, feed in self.feeds.items() for price, size in feed.asks]
        within = [offer for offer in offers if offer[0] <= limit]
        return sorted(within, key=lambda offer: (offer[0], self.fee(offer[1], "remove")))

    def buy(self, quantity: int, limit: Decimal) -> list[Order]:
        """Sends all of the child orders at once, and returns them."""
        sweeps: dict[str, tuple[int, Decimal]] = {}
        for price, market, size in self.offers(limit):
            if taken := min(size, quantity):
                earlier, _ = sweeps.get(market, (0, price))
                sweeps[market] = (earlier + taken, price)
                quantity -= taken
        orders = [self.sweep(market, size, price) for market, (size, price) in sweeps.items()]
        if quantity:
            orders.append(self.post(quantity, limit))
        return orders

    def sweep(self, market: str, size: int, price: Decimal) -> Order:
        return self.clients[market].submit("buy", self.symbol, size, price, iso=True, tif="ioc")

    def post(self, size: int, limit: Decimal) -> Order:
        """Posts for the best rebate. Every offer up to the limit has been swept, so the order may be a Day ISO, unless
        it is an odd lot."""
        market = min(FEES, key=lambda each: self.fee(each, "add"))
        return self.clients[market].submit("buy", self.symbol, size, limit, iso=size >= 100)


def main() -> None:
    with Venue.start(MARKET) as venue:
        for market, size, price in (("WEST", 200, "10.01"), ("EAST", 100, "10.02"), ("FIXVENUE", 300, "10.03")):
            venue.connect("SELLER", market=market).sell("XYZ", size, price)
        orders = Router(venue, "XYZ").buy(1000, Decimal("10.03"))
        venue.assert_no_findings()
        for order in orders:
            print(f"Bought {order.filled} of {order.quantity} at {order.price}")


if __name__ == "__main__":
    main()
