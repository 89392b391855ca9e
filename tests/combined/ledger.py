"""Judges the drop copy's messages one by one, and keeps what they add up to.

That one session hears every report, halt, band and phase in the order in which they happened.
"""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from fixvenue.fix import values as fix
from fixvenue.fix.values import MsgType
from tests.combined.market import OPEN, is_option, multiplier, underlying

FINAL = {"filled", "cancelled", "expired", "rejected", "done_for_day"}
REMOVED = "2"
HALT, RESUME, BANDS = "2", "3", "6"
PARTIAL_DECLINE = "5"
SCRIPTED_RULE = "11.9"
NEWS = {
    "breach": "NNRE breach",
    "killed": "An operator has stopped",
    "incident": "QRM incident",
    "block": "QRM block",
    "short sale test on": "Short sale price test on",
}
"""How each kind's headline begins."""


@dataclass(eq=False)
class Fill:
    """One side of a trade as it now stands, so a bust leaves a quantity of zero."""

    order: "Order" = field(repr=False)
    exec_id: str
    quantity: int
    price: Decimal
    fee: Decimal
    day: tuple
    is_print: bool
    """Whether it stands for a trade on this book, as the taker's side does, or the buyer's in an auction."""
    in_regular_hours: bool
    removed_liquidity: bool


@dataclass(eq=False)
class Order:
    order_id: str
    mpid: str
    symbol: str
    sign: int
    """It is 1 for a buy and -1 for a sell."""
    last: object = None
    limit: Decimal | None = None
    price: Decimal | None = None
    """Where its owner has been told that it rests."""
    checks: dict | None = None
    """The pre-trade checks that it last passed."""
    is_quote: bool = False
    ordered: int | None = None
    """Its size as it was accepted, with each change that its owner asked for."""
    unfilled: int = 0
    """What was open when it was cancelled or expired, less its late fills."""
    fills: list = field(default_factory=list)

    @property
    def is_open(self):
        return not self.is_quote and self.last.status not in FINAL


class Ledger:
    def __init__(self, venue, market, seen):
        self.venue, self.market, self.seen = venue, market, seen
        self.orders = {}
        self.fills = []
        self.halted = set()
        self.bands = {}
        self.tripped = set()
        self.rolls = 0
        """How often an operator has ended the day."""
        self.phase = venue.clock().phase
        self.halted_by_operator = set()
        self.pre_trade = {}
        """The operator's checks, by MPID."""
        self._by_exec_id = {}

    def day_at(self, time):
        """Names the trading day, which ends at 20:00 or midnight in New York. The date will not do, as it may wait."""
        return self.rolls, (time - timedelta(hours=1 if self.market.has_us_hours else 5)).date()

    def read(self, message):
        try:
            if message.type == MsgType.ExecutionReport:
                self._report(message)
            elif message.type == MsgType.SecurityStatus:
                self._security_status(message)
            elif message.type == MsgType.TradingSessionStatus:
                self.phase = message["TradingSessionID"].lower()
            elif message.type == MsgType.News:
                self._news(message)
            elif message.type == MsgType.OrderCancelReject:
                self.seen["refused"] += 1
        except AssertionError as error:
            order = self.orders.get(message.get("OrderID"))
            raise AssertionError(f"{error}\nIn {message}\nAfter {order and order.last}") from error

    def _security_status(self, message):
        symbol, status = message["Symbol"], message["SecurityTradingStatus"]
        if status == HALT:
            self.halted.add(symbol)
            self.seen["paused"] += "paused" in message.text
        elif status == RESUME:
            assert symbol not in self.halted_by_operator, "An operator's halt was lost"
            self.halted.discard(symbol)
        else:
            self.bands[symbol] = (message.decimal("LowPx"), message.decimal("HighPx")) if "LowPx" in message else None
            self.seen["bands moved" if status == BANDS else "limit state"] += 1

    def _news(self, message):
        headline = message["Headline"]
        for name, words in NEWS.items():
            self.seen[name] += headline.startswith(words)
        if headline.startswith((NEWS["breach"], NEWS["killed"])):
            self.tripped.add(message["DeliverToCompID"])

    def _report(self, report):
        event = report.event
        self.seen[event] += 1
        assert report.exec_id not in self._by_exec_id, "An ExecID is repeated"
        self._by_exec_id[report.exec_id] = None
        if event == "rejected" and report.order_id not in self.orders:
            assert report.filled == report.leaves == 0
            return
        order = self.orders.get(report.order_id) or self._first_heard_of(report)
        was_final = order.last is not None and order.last.status in FINAL
        if was_final and event == "fill":
            self._check_late_fill(order, report)
        else:
            assert not was_final or event in ("busted", "corrected"), "A report follows a final one"
        if event in ("cancelled", "expired") and order.last is not None:
            order.unfilled = order.last.leaves
        elif event == "restated" and report.get(378) == PARTIAL_DECLINE and self._is_scripted(report):
            assert report.quantity < order.last.quantity, "A reduction takes nothing off"
            self.seen["reduced unasked"] += 1
        elif event == "restated":
            assert order.limit is None or (report.price - order.limit) * order.sign <= 0, "It rests beyond its limit"
            order.price = report.price
        elif event == "replaced":
            if report.price != order.limit or report.quantity >= order.last.quantity:
                order.price = report.price  # Only a reduction leaves the order where it was.
                self._check_pre_trade(order, report)
            order.limit = report.price
            order.ordered += report.quantity - order.last.quantity
        elif event == "accepted":
            order.ordered = report.quantity
            self._check_pre_trade(order, report)
        elif event == "fill":
            self._fill(order, report)
        elif event in ("busted", "corrected"):
            self._amend(report)
        self._check_arithmetic(order, report, was_final)
        order.last = report

    def _check_late_fill(self, order, report):
        assert self._is_scripted(report), "A fill that no scenario made follows a final report"
        assert (report.status, report.cl_ord_id) == (order.last.status, order.last.cl_ord_id), "It changes the order"
        order.unfilled -= report.last_quantity
        assert order.unfilled >= 0, "A late fill is of shares that were not open"
        self.seen["late fill"] += 1

    def _first_heard_of(self, report):
        sign = 1 if report["Side"] == fix.Side.BUY else -1
        order = Order(report.order_id, report["DeliverToCompID"], report["Symbol"].upper(), sign)
        order.limit = order.price = report.price
        order.is_quote = report.cl_ord_id.startswith("quote")
        assert order.is_quote or report.event in ("accepted", "pending_new"), "It was never acknowledged"
        self.orders[order.order_id] = order
        return order

    def _check_arithmetic(self, order, report, was_final):
        filled = sum(fill.quantity for fill in order.fills)
        assert report.filled == filled, "CumQty is not the sum of the fills"
        assert filled <= report.quantity, "It is overfilled"
        if report.status in FINAL:
            assert report.leaves == 0, "A finished order has LeavesQty"
            assert report.status != "filled" or filled == report.quantity, "It is filled, but not in full"
        else:
            assert not was_final, "A finished order is open again"
            assert report.leaves == report.quantity - filled > 0, "LeavesQty is not OrderQty less CumQty"
        value = sum(fill.quantity * fill.price for fill in order.fills)
        assert abs(report.decimal("AvgPx") * filled - value) <= Decimal("0.000001") * filled, "AvgPx is wrong"

    def _check_pre_trade(self, order, report):
        checks = order.checks = self.pre_trade.get(order.mpid, {})
        value = report.quantity * (report.price or 0) * multiplier(order.symbol)
        assert report.quantity <= checks.get("max_quantity", report.quantity), "It is over max_quantity"
        assert value <= checks.get("max_value", value), "It is over max_value"
        assert underlying(order.symbol) not in map(str.upper, checks.get("restricted_symbols", ())), "It is restricted"

    def _fill(self, order, report):
        price, liquidity = report.last_price, report.get("LastLiquidityInd")
        assert report.last_quantity > 0
        assert order.limit is None or (price - order.limit) * order.sign <= 0, "A fill is beyond its limit"
        if "LastMkt" in report:
            self.seen["fill away"] += 1  # A route that is out may fill, whatever has happened here since.
        else:
            self._check_may_trade(order, report)
            self.seen["fill in an auction"] += liquidity is None
            self.seen["fill of a quote"] += order.is_quote
            if liquidity is not None and (bands := self.bands.get(order.symbol)):
                self.seen["fill at a band"] += price in bands
                assert bands[0] <= price <= bands[1] or self._is_scripted(report), f"A fill is outside {bands}"
        is_print = liquidity == REMOVED or (liquidity is None and order.sign > 0)
        # The opening auction comes just before its phase is announced.
        in_regular_hours = self.phase == "regular" or (liquidity is None and time_of(report).time() == OPEN.time())
        fee, day = report.decimal("Commission") or 0, self.day_at(time_of(report))
        removed = liquidity == REMOVED or "LastMkt" in report
        fill = Fill(order, report.exec_id, report.last_quantity, price, fee, day, is_print, in_regular_hours, removed)
        self._by_exec_id[report.exec_id] = fill
        order.fills.append(fill)
        self.fills.append(fill)
        if liquidity == REMOVED and order.sign > 0 and order.checks is self.pre_trade.get(order.mpid, {}):
            value = sum(each.quantity * each.price for each in order.fills) * multiplier(order.symbol)
            assert order.limit or value <= order.checks.get("max_value", value), "A market order is over max_value"

    def _check_may_trade(self, order, report):
        assert order.symbol not in self.halted, "A fill in a halt"
        assert underlying(order.symbol) not in self.halted, "An option filled while its stock is halted"
        assert order.mpid not in self.tripped, "A fill after the kill switch has tripped"
        if order.symbol == "BYO":
            now = time_of(report)
            assert not any(start < now < end for start, end in self.market.recorded_halts), "A fill in a recorded halt"
        if report.get("LastLiquidityInd") is not None:
            assert self.phase == "regular" or (self.phase != "closed" and not is_option(order.symbol)), "It is closed"

    def _is_scripted(self, report):
        history = self.venue.order(report.order_id).history
        return any(step.exec_id == report.exec_id and step.rule == SCRIPTED_RULE for step in history)

    def _amend(self, report):
        fill = self._by_exec_id[report.exec_id] = self._by_exec_id[report["ExecRefID"]]
        assert fill.order.order_id == report.order_id and fill.quantity, "It amends no fill that stands"
        if report.event == "busted":
            assert (report.last_quantity, report.last_price) == (fill.quantity, fill.price), "It busts another trade"
            fill.quantity = fill.fee = 0
        else:
            fill.quantity, fill.price = report.last_quantity, report.last_price
            fill.fee = report.decimal("Commission") or 0
        fill.exec_id = report.exec_id


def time_of(report):
    return datetime.strptime(report["TransactTime"], "%Y%m%d-%H:%M:%S.%f").replace(tzinfo=UTC)
