from decimal import Decimal


def test_a_history_gives_each_step_its_time_rule_reason_and_market(venue):
    client, other = venue.connect("ONE"), venue.connect("OTHER")
    other.sell("XYZ", 100, "10.05")
    order = client.buy("XYZ", 300, "10.01")
    venue.advance(1000)
    other.sell("XYZ", 100)
    venue.advance(1000)
    client.replace(order, 200)
    client.cancel(order)

    record = venue.order(order.order_id)
    assert (record.session, record.mpid, record.cl_ord_id) == ("ONE", "ALFA", order.cl_ord_id)
    assert (record.status, record.filled, record.leaves) == ("cancelled", 100, 0)
    assert record.limit == record.average_price == Decimal("10.01")
    steps = [step for step in record.history if step.step in ("accepted", "fill", "replaced", "cancelled")]
    assert [(step.step, step.time.second, step.quantity, step.leaves) for step in steps] == [
        ("accepted", 0, None, 300),
        ("fill", 1, 100, 200),
        ("replaced", 2, None, 100),
        ("cancelled", 2, None, 0),
    ]
    assert steps[2].rule == "2.3" and all(step.rule and step.reason for step in record.history)
    assert {step.bbo.ask for step in record.history} == {Decimal("10.05")}


def test_a_rejected_orders_history_says_what_its_report_said(venue):
    client = venue.connect()
    for order in (client.buy("XYZ", 100, "10.001"), client.buy("NOPÉ", 100, "10")):
        record = venue.order(order.order_id)
        assert (record.status, record.symbol) == ("rejected", order.ticket.symbol)
        assert [step.reason for step in record.history] == [order.text]


def test_an_order_outlives_its_trading_day(venue):
    order = venue.connect().buy("XYZ", 100, "10")
    venue.roll_day()
    venue.roll_day()
    assert venue.order(order.order_id).history[-1].step == "expired"


def test_an_unknown_order_gives_404(refusal):
    for order_id in ("0", "-1", "987654321", "9" * 30, "NONE", "%C2%B2"):
        status, reason = refusal("GET", f"/api/orders/{order_id}")
        assert status == 404 and "OrderID" in reason


def test_orders_are_found_by_any_clordid_that_they_have_had(venue):
    def named(cl_ord_id):
        return [each["order_id"] for each in venue.request("GET", f"/api/orders?cl_ord_id={cl_ord_id}")]

    first, second = venue.connect("A"), venue.connect("B")
    mine, theirs = (client.buy("XYZ", 100, "9", cl_ord_id="X") for client in (first, second))
    first.buy("XYZ", 100, "9", cl_ord_id="X")  # This duplicate is rejected, and must not hide the order.
    first.replace(mine, 200, cl_ord_id="é")
    second.cancel(theirs)
    rejected = first.buy("XYZ", 100, "9.001", cl_ord_id="BAD")
    assert named("X") == [mine.order_id, theirs.order_id] and named("BAD") == [rejected.order_id]
    for _ in range(200):
        second.submit("buy", "XYZ", 1, "8")
    second.sync()
    assert named("%C3%A9") == [mine.order_id] and named("NONE") == []


def test_a_refused_cancel_and_an_earlier_days_chain_lead_to_their_order(venue):
    client = venue.connect("ONE")
    order = client.buy("XYZ", 300, "10.01", cl_ord_id="FIRST")
    client.replace(order, 200, cl_ord_id="SECOND")
    client.cancel(order, cl_ord_id="THIRD")
    client.cancel(order, cl_ord_id="TOO-LATE")
    venue.roll_day()
    for name in ("FIRST", "SECOND", "THIRD", "TOO-LATE"):
        assert [each["order_id"] for each in venue.request("GET", f"/api/orders?cl_ord_id={name}")] == [order.order_id]
