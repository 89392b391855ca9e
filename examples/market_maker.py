"""A market maker that recovers from a Quote Risk Monitor incident, by quoting again, wider and smaller.

It starts a simulated exchange of its own, and also plays the trader who sweeps its quotes:

    python examples/market_maker.py
"""

from decimal import Decimal

from fixvenue import Client, Quote, Report, Venue

FAIR_VALUES = {"XYZ270115C00050000": Decimal("2.00"), "XYZ270115C00055000": Decimal("1.00")}
PULLED_BY_INCIDENT = "3"  # QuoteStatus(297). With 4, all quotes are gone, and an operator may have to reactivate.


class MarketMaker:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.edge = Decimal("0.05")
        self.size = 50

    def quote(self) -> None:
        quotes = [Quote(series, fair - self.edge, fair + self.edge, self.size) for series, fair in FAIR_VALUES.items()]
        answer = self.client.mass_quote(quotes)
        print(answer.text or f"Quoting {self.size} a side, {self.edge} from fair value")

    def catch_up(self) -> None:
        for message in self.client.take():
            if isinstance(message, Report) and message.event == "fill":
                print(f"Traded {message.last_quantity} {message['Symbol']} at {message.last_price}")
            elif message.get("QuoteStatus") == PULLED_BY_INCIDENT:
                print(message.text)
                self.edge, self.size = self.edge * 2, max(1, self.size // 2)
                self.quote()


def main() -> None:
    with Venue.start() as venue:
        maker, taker = MarketMaker(venue.connect("MAKER")), venue.connect("TAKER")
        venue.set_qrm("MAKER", "XYZ", contracts=(60, 5000))
        maker.quote()
        for series in FAIR_VALUES:
            taker.buy(series, 40)
            maker.catch_up()
        for series in FAIR_VALUES:
            bid, ask = venue.book(series).bbo
            print(f"{series} is now {bid} x {ask}")


if __name__ == "__main__":
    main()
