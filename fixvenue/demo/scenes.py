"""Each function here is one scene of the demo: the orders and calls that show a rule."""

from datetime import date
from decimal import Decimal

from fixvenue.demo.narrator import Narrator
from fixvenue.fix.quotes import Quote
from fixvenue.markets import occ_symbol

CALLS = [occ_symbol("XYZ", date(2027, 1, 15), "call", strike) for strike in (50, 55)]
JUMP_STRIKES = (46, 48, 50, 52, 54)
JUMP_MARKET = {
    "clock": {"mode": "manual"},
    "background": {"informed": True},
    "equities": [{"symbol": "XYZ", "reference_price": 50}],
    "option_classes": [{"root": "XYZ", "underlying": "XYZ", "expiries": [date(2026, 2, 20)], "strikes": JUMP_STRIKES}],
}


def cancel_replace(narrator: Narrator) -> None:
    first, second, seller = narrator.connect("FIRST"), narrator.connect("SECOND", "4.2"), narrator.connect("SELLER")
    with narrator.act("FIRST bids 10.00 for 600 XYZ, and then SECOND does for 300.", book="XYZ"):
        order = first.buy("XYZ", 600, "10.00", cl_ord_id="A1")
        second.buy("XYZ", 300, "10.00", cl_ord_id="B1")
    with narrator.act("FIRST reduces its order to 400, and SELLER sells 100. Who is ahead?", book="XYZ"):
        first.replace(order, 400, cl_ord_id="A2")
        seller.sell("XYZ", 100, "10.00", cl_ord_id="S1")
    with narrator.act("FIRST raises its order to 500, and SELLER sells 100 more. Who is ahead now?", book="XYZ"):
        first.replace(order, 500, cl_ord_id="A3")
        seller.sell("XYZ", 100, "10.00", cl_ord_id="S2")


def seek(narrator: Narrator) -> None:
    buyer, seller = narrator.connect("BUYER"), narrator.connect("SELLER", "4.2")
    with narrator.act("The away markets offer XYZ: EAST 100 at 10.01, and WEST 300 at 10.02.", book="XYZ"):
        narrator.venue.away_quote("EAST", "XYZ", ask="10.01", ask_size=100)
        narrator.venue.away_quote("WEST", "XYZ", ask="10.02", ask_size=300)
    with narrator.act("BUYER sends a SEEK order for 500 at up to 10.05."):
        buyer.buy("XYZ", 500, "10.05", route="SEEK", cl_ord_id="B1")
    with narrator.act("10 ms pass, which is how long EAST takes to answer.", book="XYZ"):
        narrator.venue.advance(10)
    with narrator.act("While the Route Timer runs, SELLER offers 100 here at 10.00."):
        seller.sell("XYZ", 100, "10.00", cl_ord_id="S1")
    with narrator.act("490 ms pass, and the Route Timer ends."):
        narrator.venue.advance(490)
    with narrator.act("10 ms pass, for WEST to answer.", book="XYZ"):
        narrator.venue.advance(10)


def kill_switch(narrator: Narrator) -> None:
    desk, seller = narrator.connect("DESK"), narrator.connect("SELLER", "4.2")
    with narrator.act("DESK's exposure is limited to $10,000. It bids 10.00 for 1,500 XYZ, and 99.00 for 100 ABC."):
        narrator.venue.set_kill_switch("DESK", 10_000)
        desk.buy("XYZ", 1500, "10.00", cl_ord_id="D1")
        desk.buy("ABC", 100, "99.00", cl_ord_id="D2")
    with narrator.act("SELLER sells it $8,000 of XYZ."):
        seller.sell("XYZ", 800, "10.00", cl_ord_id="S1")
    with narrator.act("SELLER sells it $3,000 more.", book="XYZ"):
        seller.sell("XYZ", 300, "10.00", cl_ord_id="S2")
    with narrator.act("DESK tries another order."):
        desk.buy("XYZ", 100, "10.00", cl_ord_id="D3")
    with narrator.act("An operator raises the limit to $50,000 and reactivates DESK, which tries again."):
        narrator.venue.set_kill_switch("DESK", 50_000)
        narrator.venue.reactivate_kill_switch("DESK", "The limit was too low for today, and has been raised")
        desk.buy("XYZ", 100, "10.00", cl_ord_id="D4")


def quote_risk_monitor(narrator: Narrator) -> None:
    maker, taker = narrator.connect("MAKER"), narrator.connect("TAKER", "4.2")
    quotes = [Quote(CALLS[0], "2.00", "2.10", 50, entry_id="C50"), Quote(CALLS[1], "1.00", "1.10", 50, entry_id="C55")]
    with narrator.act(
        "MAKER sets a limit of 60 contracts in 5 s, and quotes 50 a side in two XYZ calls.", book=CALLS[0]
    ):
        narrator.venue.set_qrm("MAKER", "XYZ", contracts=(60, 5000))
        maker.mass_quote(quotes)
    with narrator.act("TAKER buys 40 of the first call."):
        taker.buy(CALLS[0], 40, "2.10", cl_ord_id="T1")
    with narrator.act("A second later, TAKER buys 30 of the other. What is left in the first?", book=CALLS[0]):
        narrator.venue.advance(1000)
        taker.buy(CALLS[1], 30, "1.10", cl_ord_id="T2")
    with narrator.act("MAKER quotes the first call again, wider.", book=CALLS[0]):
        maker.mass_quote([Quote(CALLS[0], "1.95", "2.25", 50)])


def jump(narrator: Narrator) -> None:
    venue = narrator.venue
    maker = narrator.connect("MAKER")
    quotes = []
    for strike in JUMP_STRIKES:
        series = occ_symbol("XYZ", date(2026, 2, 20), "call", strike)
        fair = round(venue.fair(series).price, 2)
        quotes.append(Quote(series, fair - Decimal("0.02"), fair + Decimal("0.02"), 10, entry_id=f"C{strike}"))
    with narrator.act("MAKER quotes 10 a side in five XYZ calls, 2 cents from fair, with a limit of 20 contracts."):
        venue.set_qrm("MAKER", "XYZ", contracts=(20, 1000))
        maker.mass_quote(quotes)
    with narrator.act("XYZ jumps by 5%. The other makers requote, and MAKER does not.", book=quotes[-1].symbol):
        venue.move("XYZ", 5)
    with narrator.act("50 ms pass, and informed traders begin to sweep its offers.", book=quotes[-1].symbol):
        venue.advance(50)


def alo_and_day_iso(narrator: Narrator) -> None:
    adder, seller = narrator.connect("ADDER"), narrator.connect("SELLER", "4.2")
    sweeper = narrator.connect("SWEEPER")
    with narrator.act("SELLER offers 100 XYZ at 10.03, and EAST offers at 10.05.", book="XYZ"):
        offer = seller.sell("XYZ", 100, "10.03", cl_ord_id="S1")
        narrator.venue.away_quote("EAST", "XYZ", ask="10.05")
    with narrator.act("ADDER bids 10.04 for 100, marked ALO.", book="XYZ"):
        adder.buy("XYZ", 100, "10.04", alo=True, cl_ord_id="A1")
    with narrator.act("SELLER cancels its offer.", book="XYZ"):
        seller.cancel(offer, cl_ord_id="S2")
    with narrator.act(
        "SELLER offers 100 at 10.06. SWEEPER sends a Day ISO for 300 at 10.06, through EAST.", book="XYZ"
    ):
        seller.sell("XYZ", 100, "10.06", cl_ord_id="S3")
        sweeper.buy("XYZ", 300, "10.06", iso=True, cl_ord_id="I1")
    with narrator.act("EAST publishes a new offer, at 10.06.", book="XYZ"):
        narrator.venue.away_quote("EAST", "XYZ", ask="10.06")


def limit_up(narrator: Narrator) -> None:
    buyer = narrator.connect("BUYER")
    with narrator.act("XYZ closed at 10.00, and an operator puts it in tier 1."):
        narrator.venue.set_luld_tier("XYZ", 1)
    with narrator.act("BUYER bids 10.80 for 100.", book="XYZ"):
        buyer.buy("XYZ", 100, "10.80", cl_ord_id="B1")
    with narrator.act("15 seconds pass, and no one sells."):
        narrator.venue.advance(15_000)
    seller = narrator.connect("SELLER")
    with narrator.act("SELLER logs on, and offers 100 at 10.60."):
        seller.sell("XYZ", 100, "10.60", cl_ord_id="S1")
    with narrator.act("Five minutes pass.", book="XYZ"):
        narrator.venue.advance(300_000)
