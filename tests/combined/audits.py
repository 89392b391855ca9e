"""Each audit compares what the messages add up to with what the exchange shows. They run while nothing moves."""

from collections import defaultdict
from decimal import Decimal

from fixvenue.fix.tags import Tag
from fixvenue.fix.values import MsgType
from tests.combined.market import COPY, PLAYED, STRIKES, TRADERS, multiplier, underlying

MILLIONTH = Decimal("0.000001")
CHANGED_BY_RESENDING = {Tag.BodyLength, Tag.SendingTime, Tag.PossDupFlag, Tag.OrigSendingTime, Tag.CheckSum}


def books_are_as_reported(run, books):
    for symbol, book in books.items():
        prices = {1: [], -1: []}
        for entry in (*book.bids, *book.asks):
            order = run.ledger.orders.get(entry.order_id)
            if entry.mpid not in TRADERS or entry.cl_ord_id.startswith("quote"):
                continue
            assert order and order.is_open, f"{entry} rests in {symbol}, after {order}"
            assert entry.quantity <= order.last.leaves, f"{entry} is larger than {order}"
            if "M" not in (order.last.get("ExecInst") or ""):  # A midpoint order is never restated.
                assert entry.price == order.price, f"{entry} is not at the last price reported for {order}"
                prices[order.sign].append(entry.price)
        if book.status == "trading" and prices[1] and prices[-1]:
            assert max(prices[1]) < min(prices[-1]), f"Orders that should have traded rest in {book}"


def open_orders_are_as_reported(run, books):
    resting = {entry.order_id: entry.quantity for book in books.values() for entry in (*book.bids, *book.asks)}
    for order in run.open_orders():
        if resting.get(order.order_id) != order.last.leaves:
            record = run.venue.order(order.order_id)
            assert (record.filled, record.leaves) == (order.last.filled, order.last.leaves), f"{record} is not {order}"


def halts_and_bands_are_as_announced(run, books):
    for symbol, book in books.items():
        bands = book.bands and (book.bands.lower, book.bands.upper)
        assert bands == run.ledger.bands.get(symbol), f"{run.ledger.bands.get(symbol)} was announced for {book}"
        assert (book.status == "halted") == (symbol in run.ledger.halted), f"The halts announced do not fit {book}"


def feeds_equal_snapshots(run, books):
    for client, feed, options in run.feeds:
        if client.logged_on and feed.symbol in books:
            snapshot = client.snapshot(feed.symbol, **options)
            rebuilt, whole = ((each.bids, each.asks, each.figures) for each in (feed, snapshot))
            assert rebuilt == whole, f"{client} rebuilt {feed.symbol} with {options} as {rebuilt}, not {whole}"
            if client is run.copy:
                for levels, entries in (feed.bids, books[feed.symbol].bids), (feed.asks, books[feed.symbol].asks):
                    shown = {entry.display_price for entry in entries} - {None}
                    assert {level.price for level in levels} == shown, f"{levels} is not {entries}"


def figures_equal_the_trades_that_stand(run, books):
    """Only where every trade is between our own sessions."""
    for client, feed, _ in run.feeds:
        symbol = feed.symbol
        if client is not run.copy or run.market.has_background or symbol in PLAYED or symbol not in books:
            continue
        trades = [each for each in run.ledger.fills if each.order.symbol == symbol and each.is_print and each.quantity]
        today = [each for each in trades if each.day == run.today]
        earlier = [each for each in trades if each.day < run.today and each.in_regular_hours]
        figures, expected = dict(feed.figures), {}
        close, vwap = figures.pop("close", None), figures.pop("vwap", 0)
        if prices := [each.price for each in today]:
            volume = sum(each.quantity for each in today)
            expected = {"open": prices[0], "high": max(prices), "low": min(prices), "volume": volume}
            assert abs(vwap - sum(each.price * each.quantity for each in today) / volume) <= MILLIONTH, (symbol, vwap)
            run.seen["figures"] += 1
        assert figures == expected, f"The figures of {symbol} are {figures}, not {expected}"
        assert books[symbol].last_price == (trades[-1].price if trades else None), (
            f"{books[symbol]} after {trades[-3:]}"
        )
        if earlier:
            assert close == earlier[-1].price, f"The previous close of {symbol} is {close}, after {earlier[-1]}"


def positions_equal_fills(run, books):
    totals = defaultdict(lambda: [0, 0, 0])
    for fill in run.ledger.fills:
        order = fill.order
        total = totals[order.mpid, order.symbol]
        total[0] += order.sign * fill.quantity
        total[1] -= order.sign * fill.quantity * fill.price * multiplier(order.symbol)
        total[2] += fill.fee
    for position in run.venue.positions():
        if position.mpid not in TRADERS:
            continue
        symbol = position.symbol
        quantity, cash, fees = totals.pop((position.mpid, symbol), (0, 0, 0))
        units = quantity * multiplier(symbol)
        if symbol in run.settlements:
            run.seen["settled"] += bool(quantity)
            quantity, cash, units = 0, cash + units * run.settlements[symbol], 0
        where = f"{position}, where the fills give {quantity} for {cash} and fees of {fees}"
        assert (position.quantity, position.fees) == (quantity, fees), where
        assert abs(position.realized - units * (position.average_price or 0) - cash) <= abs(units) * MILLIONTH, where
        if symbol in books and (mark := _mark(books[symbol])):
            assert position.realized + position.unrealized == cash + units * mark, f"{where}, marked at {mark}"
    assert not any(map(any, totals.values())), f"There is no position for {totals}"


def quality_equals_orders_and_fills(run, books):
    """The drop copy hears of a side of a quote only if it trades, so a market maker may have ordered more."""
    for row in run.venue.quality():
        if row.mpid not in TRADERS:
            continue
        orders = [each for each in run.ledger.orders.values() if each.mpid == row.mpid and each.ordered is not None]
        fills = [each for each in run.ledger.fills if each.order.mpid == row.mpid]
        totals = (sum(each.quantity for each in fills), sum(each.fee for each in fills))
        assert (row.filled, row.fees) == totals, f"{row}, where the fills give {totals}"
        assert row.filled <= row.ordered, f"{row} has a fill rate of over 100%"
        heard = (len(orders), sum(each.ordered for each in orders))
        if row.mpid in run.quoted:
            assert row.orders >= heard[0] and row.ordered >= heard[1], f"{row}, where the reports give {heard}"
        else:
            assert (row.orders, row.ordered) == heard, f"{row}, where the reports give {heard}"
            run.seen["orders scored"] += 1
        if not any(each.quantity and each.removed_liquidity for each in fills):
            assert row.price_improvement is row.effective_spread is None, f"{row} has removed no liquidity"
        assert row.filled or row.markout_1s is row.markout_60s is None, f"{row} has no fill to mark out"
        run.seen["marked out"] += row.markout_60s is not None


def books_reconcile(run):
    """The books that the messages add up to have no difference, and a share or a cent more is noticed.

    It reads the whole journal, so it runs only at the end.
    """
    for name in TRADERS:
        stated = {"positions": defaultdict(int), "cash": 0, "orders": {}}
        for order in run.ledger.orders.values():
            if order.last["TargetSubID"] != name:
                continue
            for fill in order.fills:
                stated["positions"][order.last["Symbol"]] += order.sign * fill.quantity
                stated["cash"] -= order.sign * fill.quantity * fill.price * multiplier(order.symbol)
            last = order.last
            figures = {"filled": last.filled, "open": last.leaves, "average_price": last["AvgPx"]}
            stated["orders"][last.cl_ord_id] = figures
        run.venue.assert_books(name, stated)
    stated["cash"] += Decimal("0.01")
    stated["positions"]["NONE"] = 1
    assert [each.what for each in run.venue.reconcile(name, stated)] == ["positions.NONE", "cash"]


def _mark(book):
    bid, ask = book.pbbo
    return (bid + ask) / 2 if bid and ask and bid <= ask else book.last_price


def settlement(run, series):
    """What a series that has just expired is worth against its stock's close."""
    root = underlying(series)
    gain = run.copy.snapshot(root, figures=True).figures["close"] - STRIKES[root]
    return max(gain if series[len(root) + len("270115")] == "C" else -gain, 0)


def exposure_equals_todays_fills(run, books):
    for name in TRADERS:
        fills = [each for each in run.ledger.fills if each.order.mpid == name and each.day == run.today]
        value = sum(each.quantity * each.price * multiplier(each.order.symbol) for each in fills)
        switch = run.venue.mpid(name).kill_switch
        assert switch.exposure == value, f"{name} has {switch}, and fills worth {value}"
        assert switch.tripped == (name in run.ledger.tripped), f"The news does not fit {switch} of {name}"
        assert switch.tripped or switch.limit is None or value <= switch.limit, f"{name} is over {switch}"


def sessions_have_what_was_copied(run, books):
    """This holds across the FIX versions, and for reports that came by resend."""
    copied = defaultdict(list)
    for report in reports_of(run.copy):
        copied[report["TargetSubID"]].append(report)
    for name, client in run.traders.items():
        if client.logged_on:
            start = run.compared.get(name, 0)
            own = [each for each in _without_repeats(run, reports_of(client)) if each.event != "status"]
            assert len(own) == len(copied[name]), f"{name} has {len(own)} reports, and {COPY} {len(copied[name])}"
            for ours, copy in zip(own[start:], copied[name][start:], strict=True):
                assert _gist(ours) == _gist(copy), f"{ours} was copied as {copy}"
            run.compared[name] = len(own)


def _without_repeats(run, reports):
    """A scenario's `repeat` is not copied, and must say just what the order's last ExecutionReport said."""
    latest = {}
    for report in reports:
        if report.flag("PossResend"):
            assert _gist(report) == _gist(latest[report.order_id]), f"{report} is not {latest[report.order_id]}"
            run.seen["repeated"] += 1
            continue
        if report.type == MsgType.ExecutionReport and report.event != "status":
            latest[report.order_id] = report
        yield report


def _gist(report):
    return report.event, report.pick(
        "OrderID", "ClOrdID", "ExecID", "Price", "CumQty", "LeavesQty", "LastQty", "LastPx"
    )


def reports_of(client):
    return [each for each in client.received if each.type in (MsgType.ExecutionReport, MsgType.OrderCancelReject)]


def resent_reports_equal_the_originals(client, count):
    originals, start = reports_of(client)[-count:], len(client.traffic)
    if originals:
        client.ask(MsgType.ResendRequest, {"BeginSeqNo": originals[0].seq, "EndSeqNo": 0})
    resent = {each.seq: each for each in client.traffic[start:] if not each.outbound and each.flag("PossDupFlag")}
    for original in originals:
        again = resent.get(original.seq)
        assert again and _body(again) == _body(original), f"{original} was resent as {again}"


def _body(message):
    return [pair for pair in message.fields if pair[0] not in CHANGED_BY_RESENDING]


AUDITS = [
    books_are_as_reported,
    open_orders_are_as_reported,
    halts_and_bands_are_as_announced,
    feeds_equal_snapshots,
    figures_equal_the_trades_that_stand,
    positions_equal_fills,
    quality_equals_orders_and_fills,
    exposure_equals_todays_fills,
    sessions_have_what_was_copied,
]
