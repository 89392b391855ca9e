import asyncio

from exchange.commands import RollDay, TripCircuitBreaker
from fixvenue import still_market
from gateway.fix.reference_data.securities import PART_SIZE
from tests.gateway.fix.market_data.scene import Subscriber, open_venue

COUNT = 3 * PART_SIZE + 1
MANY = still_market(
    equities=[{"symbol": f"S{number}", "reference_price": 10} for number in range(COUNT)], option_classes=[]
)
ORDER = "11=A|21=1|55=S1|54=1|60=20260105-15:00:00|38=100|40=2|44=10|"


async def turns(count):
    for _ in range(count):
        await asyncio.sleep(0)


def parts(client):
    return [(message[146], message[393], message[893]) for message in client.received if message[35] == "y"]


async def test_orders_are_served_between_the_parts_and_the_heartbeat_comes_last():
    async with open_venue(MANY) as venue:
        asker, trader = Subscriber(venue, "ASKER"), Subscriber(venue, "TRADER")
        asker.send("x", "320=L|559=4|")
        asker.send("1", "112=DONE|")
        while not parts(asker):
            await turns(1)
        assert trader.send("D", ORDER)[0][150] == "0" and len(parts(asker)) == 1
        await turns(20)
        assert parts(asker) == [(str(PART_SIZE), str(COUNT), "N")] * 3 + [("1", str(COUNT), "Y")]
        assert asker.received[-1][112] == "DONE" and asker.send("1", "112=NEXT|")[0][112] == "NEXT"


async def test_a_list_waits_for_a_client_that_is_not_reading_and_ends_with_its_connection():
    async with open_venue(MANY) as venue:
        asker = Subscriber(venue, "ASKER")
        asker.link.pause_writing()
        asker.send("x", "320=L|559=4|")
        await turns(20)
        session = venue.fix_sessions.by_comp_id["ASKER"]
        assert session.next_out == 2
        asker.link.connection_lost(None)
        assert session.defer_heartbeat is None


async def test_a_subscriber_to_the_list_is_sent_what_is_newly_listed():
    chain = {"root": "XYZ", "underlying": "XYZ", "strikes": [50], "monthly_expiries": 1}
    async with open_venue(still_market(option_classes=[chain])) as venue:
        asker = Subscriber(venue, "ASKER")
        asker.send("x", "320=L|559=1|461=OCXXXX|263=1|")
        while len(parts(asker)) < 2 and venue.queries.days_ended < 40:
            await venue.execute(RollDay)
        first, second = [message for message in asker.received if message[35] == "y"]
        assert (first[146], second[146]) == ("1", "1") and first[541] < second[541]


async def test_under_any_symbol_a_look_up_lists_what_it_names():
    async with open_venue(still_market(exchange={"any_symbol": True, "max_listings": 2})) as venue:
        asker, watcher = Subscriber(venue, "ASKER"), Subscriber(venue, "WATCHER")
        watcher.send("x", "320=L|559=1|167=CS|263=1|")
        assert asker.send("c", "320=D|321=0|55=IBM|")[0].pick(323, 55) == ("1", "IBM")
        assert asker.send("e", "324=S|55=LNUX|263=0|")[0][326] == "17"
        assert [message[55] for message in watcher.received[-2:]] == ["IBM", "LNUX"]
        assert "max_listings" in asker.send("c", "320=D|321=0|55=MSFT|")[0][58]


async def test_a_new_series_reaches_each_subscription_that_takes_it_once_and_in_order():
    chain = {"root": "XYZW", "underlying": "XYZ", "strikes": [50], "expiries": ["2027-01-15"]}
    async with open_venue(still_market(option_classes=[chain], exchange={"any_symbol": True})) as venue:
        asker = Subscriber(venue, "ASKER")
        for name, filters in [
            ("BOTH", "711=2|311=XYZ|311=XYZW|"),
            ("OTHER", "711=1|311=ABC|"),
            ("ROOT", "55=XYZW|167=OPT|"),
            ("ENDED", "55=XYZW|167=OPT|"),
            ("STOCK", "55=XYZ|"),
            ("UNDERLYING", "711=1|311=XYZ|"),
            ("ALL", ""),
        ]:
            asker.send("x", f"320={name}|559=4|{filters}263=1|")
        asker.send("x", "320=ENDED|559=4|263=2|")
        answers = asker.send("e", "324=S|55=XYZW270115C00060000|263=0|")
        told = [each.pick(320, 393) for each in answers if each[35] == "y"]
        assert told == [(name, "1") for name in ("BOTH", "ROOT", "UNDERLYING", "ALL")]
        assert asker.send("x", "320=L|559=4|55=XYZW|167=OPT|")[0][393] == "3"


async def test_status_subscriptions_follow_the_whole_market_and_outlast_another_sessions_end():
    async with open_venue() as venue:
        asker, leaver = Subscriber(venue, "ASKER"), Subscriber(venue, "LEAVER")
        for client in (asker, leaver):
            client.send("e", "324=S|55=XYZ|263=1|")
            client.send("g", "335=T|263=1|")
        leaver.link.connection_lost(None)
        await venue.execute(lambda now_ms: TripCircuitBreaker(now_ms, 3))
        await venue.execute(RollDay)
        assert [each[326] for each in asker.received if each.get(324)] == ["17", "2", "17"]
        assert [each[340] for each in asker.received if each.get(335)] == ["2", "1", "2"]
