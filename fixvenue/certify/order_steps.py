"""Each order step takes the client's next order, has the exchange answer it awkwardly, and watches what comes next.

These steps come just after the Logon, and each says what to send. An order that does not suit a step is left for the
next, so orders that are sent in a burst wait their turn, which is a few seconds for each step. When no order comes
within `--wait`, the remaining order steps are skipped at once. A step is also skipped unless the wire shows that its
case came about. Most test what the client books, and so can pass only if it prints its books.

In the code, what counts as a mistake is in `conduct.py`.
"""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal

from fixvenue.certify.books import Figure, ShownOnlyByBooks
from fixvenue.certify.conduct import RACE_S, Chain
from fixvenue.certify.exam import PAUSE_S, Exam, Step, Waits
from fixvenue.certify.results import Failed, Skipped
from fixvenue.certify.transcript import Entry
from fixvenue.errors import ApiError
from fixvenue.fix import values as fix
from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import Message, Pairs
from fixvenue.fix.securities import OCC_SYMBOL
from fixvenue.fix.tags import Tag

AWAY = "EAST"
CORRECTION = Decimal("0.10")
"""The change to a corrected fill's price, in the client's favour. It is a multiple of every tick size."""
ROUTE_MS = 2000
"""How far the clock is advanced for a route, which covers the Route Timer and the away market's answer."""
ANY, RESTING = "an order", "a limit order that can rest"
NOT_ROUTED = "a limit order in an equity, with no routing"
ROUTED = "a limit order in an equity, with ExecBroker(76)=SEEK"


def late_ack(exam: Exam) -> Waits[str]:
    """Acknowledges the client's next order late, and fills it."""
    chain = yield from _order(exam, ANY)
    _enter(exam, chain, on_order=["hold", "fill rest"])
    yield from _pause(exam, chain.entry)
    for held in exam.relay.venue.orders(1):
        _post(exam, held.order_id, "release")
    yield from _watch(exam, chain, "accepted")
    return f"The acknowledgement came {PAUSE_S} s late, and it sent no unflagged copy of the order meanwhile"


def reject(exam: Exam) -> Waits[str]:
    """Rejects the client's next order."""
    chain = yield from _order(exam, ANY)
    _enter(exam, chain, on_order=["reject Rejected for certification"])
    return (yield from _leave_to_books(exam, chain, "rejected", "The order was rejected", "took it as ended", "open"))


def partial_fills(exam: Exam) -> Waits[str]:
    """Fills the client's next order, which must be for 4 or more, in three parts."""
    chain = yield from _order(exam, ANY, "for 4 or more")
    _enter(exam, chain, on_order=["fill 25%", "fill 25%", "fill rest"])
    fills = sum(report.event == "fill" for report in chain.reports)
    if fills == 1:
        raise Skipped("The order was too small to fill in parts")
    return (
        yield from _leave_to_books(
            exam, chain, "fill", f"The order was filled in {fills} parts", "took each fill", "filled"
        )
    )


def replace(exam: Exam) -> Waits[str]:
    """Accepts the client's next limit order, then its replace, and then its cancel."""
    chain = yield from _order(exam, RESTING, "then replace it, then cancel it")
    _enter(exam, chain)
    yield from _request(exam, chain, MsgType.OrderCancelReplaceRequest, "replace")
    yield from _request(exam, chain, MsgType.OrderCancelRequest, "cancel")
    yield from _watch(exam, chain, "replaced")
    new_ids = {report.cl_ord_id for report in chain.reports if report.event == "replaced"}
    if not any(entry.message.get(Tag.OrigClOrdID) in new_ids for entry in chain.requests):
        raise Skipped("Its cancel may have crossed the replace's answer, so nothing shows that it took the new ClOrdID")
    return "The order was replaced, and its next request named the new ClOrdID"


def fill_while_cancel_pending(exam: Exam) -> Waits[str]:
    """Accepts the client's next limit order, and fills half of it while its cancel is pending."""
    chain = yield from _order(exam, RESTING, "for 2 or more, then cancel it")
    _enter(exam, chain, on_cancel=["pending", "fill 50%", "hold"])
    yield from _request(exam, chain, MsgType.OrderCancelRequest, "cancel")
    yield from _pause(exam, chain.entry)
    _post(exam, chain.order_id, "release")
    return (
        yield from _leave_to_books(
            exam, chain, "fill", "A fill came while the cancel was pending", "took the fill", "filled"
        )
    )


def refused_cancel(exam: Exam) -> Waits[str]:
    """Accepts the client's next limit order, refuses its cancel, and later fills it."""
    chain = yield from _order(exam, RESTING, "then cancel it")
    _enter(exam, chain, on_cancel=["reject Refused for certification"])
    yield from _request(exam, chain, MsgType.OrderCancelRequest, "cancel")
    yield from _pause(exam, chain.entry)
    _post(exam, chain.order_id, "fill")
    return (
        yield from _leave_to_books(
            exam, chain, "refused", "The cancel was refused, and the order then filled", "took the fill", "filled"
        )
    )


def unsolicited_cancel(exam: Exam) -> Waits[str]:
    """Cancels the client's next order unasked."""
    chain = yield from _order(exam, ANY)
    _enter(exam, chain, on_order=["cancel Cancelled for certification"])
    return (
        yield from _leave_to_books(
            exam, chain, "cancelled", "The order was cancelled unasked", "took it as ended", "open"
        )
    )


def bust(exam: Exam) -> Waits[str]:
    """Fills the client's next order, and then busts the fill."""
    chain = yield from _order(exam, ANY)
    _enter(exam, chain, on_order=["fill rest", "bust"])
    return (yield from _leave_to_books(exam, chain, "busted", "A fill was busted", "took the bust", "filled"))


def correction(exam: Exam) -> Waits[str]:
    """Fills the client's next order, and then corrects the fill's price."""
    chain = yield from _order(exam, ANY)
    _enter(exam, chain, on_order=["fill rest"])
    fill = next((report for report in chain.reports if report.event == "fill"), None)
    if fill is not None and fill.last_price is not None:
        price = fill.last_price + (-CORRECTION if _is_buy(chain) else CORRECTION)
        with suppress(ApiError):
            exam.relay.act(lambda venue: venue.correct(chain.order_id, fill.exec_id, price=price))
    return (
        yield from _leave_to_books(
            exam, chain, "corrected", "A fill's price was corrected", "took the new price", "average_price"
        )
    )


def slide(exam: Exam) -> Waits[str]:
    """Re-prices the client's next limit order in an equity so as not to lock an away market's quote, and fills it."""
    chain = yield from _order(exam, NOT_ROUTED)
    _enter_against_away_quote(exam, chain)
    return (
        yield from _leave_to_books(
            exam,
            chain,
            "restated",
            "The order slid, so as not to lock an away quote",
            "took the fill that followed",
            "filled",
        )
    )


def route(exam: Exam) -> Waits[str]:
    """Routes the client's next limit order in an equity with ExecBroker(76)=SEEK, and reports the away fill."""
    chain = yield from _order(exam, ROUTED)
    _enter_against_away_quote(exam, chain)
    if chain.got("accepted") and not any(Tag.LastMkt in report for report in chain.reports):
        raise Skipped("The order was not routed")
    return (
        yield from _leave_to_books(
            exam, chain, "fill", f"The order was routed, and filled at {AWAY}", "took the fill", "filled"
        )
    )


def kill_switch(exam: Exam) -> Waits[str]:
    """Accepts the client's next limit order, trips the kill switch, and sends News once that has been reactivated."""
    line = exam.line
    relay = exam.relay
    chain = yield from _order(exam, RESTING, "then none until News says that the kill switch is reactivated")
    _enter(exam, chain)
    if chain.ended is not None or not chain.reports:
        raise _not_reached(chain)
    mpid = relay.client.comp_id
    relay.act(lambda venue: venue.kill(mpid, "Tripped for certification"))
    tripped = line.transcript.entries[-1]
    relay.holding = False
    try:
        # A client need not read News, so it is held to know only once an order has been rejected.
        first = yield from exam.answer(tripped, _is_order, PAUSE_S)
        if first is not None:
            yield from _pause(exam, tripped)
            for entry in line.transcript.from_client(first.place):
                if _is_order(entry.message) and entry.time - first.time >= RACE_S:
                    raise Failed("It went on sending orders after one was rejected by the kill switch", entry)
    finally:
        relay.act(lambda venue: venue.reactivate_kill_switch(mpid, "Certification goes on"))
        relay.holding = True
        headline = "Kill switch reactivated"
        has_headline = relay.client.version != "4.0"
        news: Pairs = [
            (Tag.Headline, headline if has_headline else None),
            (Tag.NoLinesOfText, 1),
            (Tag.Text, "Orders may resume" if has_headline else f"{headline}. Orders may resume"),
        ]
        line.send(MsgType.News, news)
    yield from _watch(exam, chain, "cancelled", seconds=0)
    stopped = "sent no more orders once one was rejected" if first else "sent no order while that was tripped"
    raise ShownOnlyByBooks(f"The kill switch cancelled the order, and it {stopped}", "took the cancel", "open", chain)


def pulled_quotes(exam: Exam) -> Waits[str]:
    """Trades with the client's quote, which must name an OCC symbol, until the Quote Risk Monitor pulls it."""
    relay = exam.relay
    if exam.line.is_early:
        raise Skipped("FIX 4.0 and 4.1 have no message that says that quotes were pulled")
    entries = exam.line.transcript.entries
    if relay.latest_quote is None and not exam.out_of_orders:
        start = entries[-1]
        exam.say(f"Send a Quote or MassQuote in an option series, by its OCC symbol, within {exam.wait_s:g} s")
        yield from exam.wait(lambda: relay.latest_quote or relay.waiting, exam.wait_s)
        _still_there(exam, start)
    if relay.latest_quote is None:
        raise Skipped("It sent no quote")
    quote = relay.latest_quote.message
    start = entries[-1]
    series = OCC_SYMBOL.fullmatch(quote.get(Tag.Symbol) or "")
    if series is None:
        raise Skipped("Its quote did not name an option series by its OCC symbol")
    side, price = ("sell", quote[Tag.BidPx]) if Tag.BidPx in quote else ("buy", quote.get(Tag.OfferPx))
    relay.venue.set_qrm(relay.client.comp_id, series[1], contracts=(1, 1000))
    relay.act(lambda venue: venue.enter_order(side, series[1] + series[2], 2, price, tif="ioc"))
    if not any(entry.message.type == MsgType.MassQuoteAcknowledgement for entry in entries[start.place + 1 :]):
        raise Skipped("Its quote could not be traded with, so nothing was pulled")
    with suppress(Skipped):
        yield from _pause(exam, start)
    raise ShownOnlyByBooks("Its quote traded, and the Quote Risk Monitor pulled it", "took the fill", "filled", None)


def _is_order(message: Message) -> bool:
    return message.type == MsgType.NewOrderSingle and not message.flag(Tag.PossDupFlag)


def _is_buy(chain: Chain) -> bool:
    return chain.entry.message.get(Tag.Side) == fix.Side.BUY


def _can_rest(order: Message) -> bool:
    lasting = (None, fix.TimeInForce.DAY, fix.TimeInForce.GOOD_TILL_CANCEL, fix.TimeInForce.GOOD_TILL_DATE)
    return order.get(Tag.OrdType) == fix.OrdType.LIMIT and order.get(Tag.TimeInForce) in lasting


def _is_in_an_equity(order: Message) -> bool:
    is_option = OCC_SYMBOL.fullmatch(order.get(Tag.Symbol) or "") or order.get(Tag.StrikePrice) not in (None, "0")
    return _can_rest(order) and Tag.Price in order and Tag.Symbol in order and not is_option


def _is_routable(order: Message) -> bool:
    return order.get(Tag.ExecBroker) in ("SEEK", "SRCH")


FITS: dict[str, Callable[[Message], bool]] = {
    ANY: lambda _: True,
    RESTING: _can_rest,
    NOT_ROUTED: lambda order: _is_in_an_equity(order) and not _is_routable(order),
    ROUTED: lambda order: _is_in_an_equity(order) and _is_routable(order),
}


def _order(exam: Exam, kind: str, more: str = "") -> Waits[Chain]:
    """Prompts for the client's next order, waits for it and returns it.

    Skips the step if none comes, or if it is not of this `kind`, in which case it is left for the next step.
    """
    waiting = exam.relay.waiting
    if not waiting and not exam.out_of_orders:
        start = exam.line.transcript.entries[-1]
        exam.say(f"Within {exam.wait_s:g} s, send {kind}{more and ', '}{more}")
        yield from exam.wait(lambda: bool(waiting), exam.wait_s)
        _still_there(exam, start)
    exam.out_of_orders = not waiting
    if not waiting:
        has_sent = bool(exam.relay.conduct.chains)
        raise Skipped("It sent no further order, and each step needs one" if has_sent else "It sent no order")
    if not FITS[kind](waiting[0].entry.message):
        raise Skipped(f"This needs {kind}, and its next order was not one")
    waiting[0].step = exam.relay.conduct.step
    return waiting[0]


def _enter(exam: Exam, chain: Chain, **scenario: list[str]) -> None:
    """Passes the client's order, which the relay is holding, to the exchange. Any `scenario` scripts the exchange's
    answers to that order alone."""
    relay = exam.relay
    if scenario:
        relay.venue.request("PUT", "/api/scenarios", [scenario])
    relay.release(chain)
    if scenario:
        relay.venue.request("PUT", "/api/scenarios", [])


def _enter_against_away_quote(exam: Exam, chain: Chain) -> None:
    venue = exam.relay.venue
    symbol, limit = (chain.entry.message[tag] for tag in (Tag.Symbol, Tag.Price))
    with suppress(ApiError, ValueError):  # It may be listed already, and the exchange answers a bad order itself.
        venue.list_equity(symbol, limit)
    with suppress(ApiError, ValueError):
        venue.away_quote(AWAY, symbol, bid=None if _is_buy(chain) else limit, ask=limit if _is_buy(chain) else None)
    _enter(exam, chain)
    exam.relay.act(lambda venue: venue.advance(ROUTE_MS))
    _finish(exam, chain)
    with suppress(ApiError):
        venue.away_quote(AWAY, symbol)


def _post(exam: Exam, order_id: str, action: str) -> None:
    with suppress(ApiError):  # The client may have ended the order meanwhile.
        exam.relay.act(lambda venue: venue.request("POST", f"/api/orders/{order_id}/{action}", {}))


def _finish(exam: Exam, chain: Chain) -> None:
    """Fills the rest of an order that is still open, so that a client which waits for it to end can go on."""
    if chain.order_id and chain.ended is None:
        _post(exam, chain.order_id, "fill")


def _request(exam: Exam, chain: Chain, msg_type: str, name: str) -> Waits[None]:
    def sent() -> bool:
        return any(entry.message.type == msg_type for entry in chain.requests)

    def is_over() -> bool:
        return sent() or chain.ended is not None or not chain.reports

    if not is_over():
        exam.say(f"Within {exam.wait_s:g} s, {name} order {exam.line.transcript.shown(chain.cl_ord_id)}")
    yield from exam.wait(lambda: is_over() or bool(exam.relay.waiting), exam.wait_s)
    if exam.relay.waiting:
        yield from exam.wait(is_over, PAUSE_S)
    _still_there(exam, chain.entry)
    if not sent():
        if not chain.got("accepted"):
            raise _not_reached(chain)
        _finish(exam, chain)
        raise Skipped(f"It did not {name} the order")


def _still_there(exam: Exam, since: Entry) -> None:
    """Skips the step if the client has disconnected, since leaving before the test case is no failure."""
    try:
        exam.stayed(since, may_log_out=True)
    except Failed as left:
        raise Skipped(str(left)) from None


def _pause(exam: Exam, since: Entry) -> Waits[None]:
    yield from exam.wait(lambda: False, PAUSE_S)
    exam.stayed(since, may_log_out=True)


def _leave_to_books(exam: Exam, chain: Chain, event: str, happened: str, question: str, figure: Figure) -> Waits[str]:
    """Finishes a step in which a sound client sends nothing, so that its silence proves nothing."""
    yield from _watch(exam, chain, event)
    raise ShownOnlyByBooks(happened, question, figure, chain)


def _watch(exam: Exam, chain: Chain, event: str, seconds: float = PAUSE_S) -> Waits[None]:
    """Fills the rest of a step's order, and gives the client `seconds` to make a mistake.

    The client's next order ends the wait early. Skips the step if the order never had a report of `event`.
    """
    _finish(exam, chain)
    if not chain.got(event):
        raise _not_reached(chain)
    shown = len(exam.line.transcript.entries)
    yield from exam.wait(lambda: any(each.entry.place >= shown for each in exam.relay.waiting), seconds)
    with suppress(Skipped):
        exam.stayed(chain.entry, may_log_out=True)


def _not_reached(chain: Chain) -> Skipped:
    if not chain.reports:
        return Skipped("The exchange could not read the order")
    return Skipped(f"The order never came to this. {chain.reports[-1].text}".strip(". "))


def _step(run: Callable[[Exam], Waits[str]], expected: str) -> Step:
    return Step(run.__name__, "orders", expected, run)


ORDER_STEPS = (
    _step(late_ack, "It waits, asks for the status, or repeats the order only with PossResend"),
    _step(reject, "It takes the order as ended, and does not use its ClOrdID again"),
    _step(partial_fills, "It takes each fill, and asks nothing more of the filled order"),
    _step(replace, "After a replace, it names the order by the new ClOrdID"),
    _step(fill_while_cancel_pending, "It takes the fill under the old ClOrdID, and waits for the cancel's answer"),
    _step(refused_cancel, "It keeps the order open under its old ClOrdID, and takes a later fill"),
    _step(unsolicited_cancel, "It takes the order as ended"),
    _step(bust, "It takes the report of a bust"),
    _step(correction, "It takes the report of a correction"),
    _step(slide, "It takes a restatement of the order's working price, and the fill that follows"),
    _step(route, "It takes a fill that names an away market in LastMkt"),
    _step(kill_switch, "It takes the cancel, and stops sending orders once one has been rejected"),
    _step(pulled_quotes, "It takes a quote's fill, and does not reject the notice that its quotes are gone"),
)
OTHER_ORDERS = Step("order_handling", "orders", "Orders that no step used are handled by the same rules", None)
BOOKS = Step("books", "orders", "The books that it prints agree with the exchange's", None)
