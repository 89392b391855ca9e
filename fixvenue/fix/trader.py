"""These are the trading requests. Each returns once the exchange has dealt with it, and all it caused has arrived.

A `Venue`'s client does not wait for an answer that a scenario is keeping back, so that the test can release it.
So an order that is accepted quietly comes back as `sent`. Any other client cannot tell that from a slow answer, and
should use `submit`.

Under the manual clock, it does not wait for an order, cancel or replace that `order_delay_ms` holds up either. Other
requests have nothing to return until their answer comes, so they are sent and then raise `TimedOut` at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, Unpack, cast

from fixvenue.errors import Rejected, VenueError, hide_frames
from fixvenue.fix import securities
from fixvenue.fix.codes import SIDES, Event, MsgType, Side, Status
from fixvenue.fix.feeds import SNAPSHOT, SUBSCRIBE, UNSUBSCRIBE, Feed
from fixvenue.fix.initiator import Initiator
from fixvenue.fix.messages import Fields, Message, Pairs, overlay
from fixvenue.fix.orders import Order
from fixvenue.fix.quotes import Quote, mass_quote_fields, quote_cancel_fields
from fixvenue.fix.reports import Report
from fixvenue.fix.securities import Security, TradingStatus, securities_in
from fixvenue.fix.tags import Tag
from fixvenue.fix.tickets import Terms, Ticket
from fixvenue.fix.waiting import Steps
from fixvenue.numbers import Price

__tracebackhide__ = hide_frames
FOR_SECURITY, FOR_UNDERLYING, ALL_ORDERS = "1", "2", "7"
Answer = Report | Any
"""A `Report`, or None while a scenario or an order delay keeps the answer back. Only such tests need check."""
FULL_CANCEL = "F"


class Entry(Terms, total=False):
    """The terms that an order may have besides its symbol, quantity and price."""

    cl_ord_id: str
    """The ClOrdID(11) to send. By default the client makes one up."""


class Trader(Initiator):
    def submit(
        self, side: Side, symbol: str, quantity: int, price: Price | None = None, **terms: Unpack[Entry]
    ) -> Order:
        """Sends an order without waiting. With no price it is a market order."""
        cl_ord_id = terms.pop("cl_ord_id", None) or self.new_id()
        ticket = Ticket(side, symbol, quantity, price, terms)
        with self._changes.lock:
            pairs = overlay([(Tag.ClOrdID, cl_ord_id)], ticket.fields(self.version))
            return self._blotter.entered(self.send(MsgType.NewOrderSingle, self._with_receipt(pairs)), ticket)

    def _order(
        self, side: Side, symbol: str, quantity: int, price: Price | None = None, **terms: Unpack[Entry]
    ) -> Steps[Order]:
        """Enters an order. With no price it is a market order. A rejected order is returned like any other."""
        order = self.submit(side, symbol, quantity, price, **terms)
        yield from self._sync_with_peers()
        if (yield from self._await_arrival(lambda: _is_answered(order))):
            return order
        if not _is_answered(order) and (order_id := self.kept_waiting(self.name, order.cl_ord_id)):
            with self._changes.lock:
                self._blotter.identify(order, order_id)
            return order
        return (yield from self._until(lambda: order if _is_answered(order) else None, f"answer to {order}", None))

    def _buy(self, symbol: str, quantity: int, price: Price | None = None, **terms: Unpack[Entry]) -> Steps[Order]:
        """Enters a buy, as `order` does. With no price it is a market order."""
        return self._order("buy", symbol, quantity, price, **terms)

    def _sell(self, symbol: str, quantity: int, price: Price | None = None, **terms: Unpack[Entry]) -> Steps[Order]:
        """Enters a sell, as `order` does. With no price it is a market order."""
        return self._order("sell", symbol, quantity, price, **terms)

    def _replace(
        self, order: Order | str, quantity: int | None = None, price: Price | None = None, **terms: Unpack[Entry]
    ) -> Steps[Answer]:
        """Sends a cancel-replace that changes the given terms and repeats the others.

        Returns the first answer, as `cancel` does.
        """
        order = self._blotter.named(order)
        cl_ord_id = terms.pop("cl_ord_id", None) or self.new_id()
        ticket = replace(
            order.ticket,
            quantity=order.ticket.quantity if quantity is None else quantity,
            price=order.ticket.price if price is None else price,
            terms=cast(Terms, {**order.ticket.terms, **terms}),
        )
        self._blotter.replacing(cl_ord_id, ticket)
        pairs = overlay([(Tag.ClOrdID, cl_ord_id), (Tag.OrigClOrdID, order.cl_ord_id)], ticket.fields(self.version))
        return self._about(MsgType.OrderCancelReplaceRequest, pairs, cl_ord_id)

    def _cancel(self, order: Order | str, *, cl_ord_id: str | None = None, extra: Fields = ()) -> Steps[Answer]:
        """Asks to cancel an order, and returns the first answer: cancelled, pending or refused.

        Here and in the other methods, an order may also be given by its ClOrdID, or else by its OrderID.
        """
        order = self._blotter.named(order)
        cl_ord_id = cl_ord_id or self.new_id()
        pairs: Pairs = [(Tag.ClOrdID, cl_ord_id), (Tag.OrigClOrdID, order.cl_ord_id), *order.ticket.naming()]
        pairs += [(Tag.OrderQty, order.quantity), (Tag.CxlType, FULL_CANCEL if self.version == "4.0" else None)]
        pairs += [(Tag.TransactTime, datetime.now(UTC) if self.version >= "4.2" else None)]
        return self._about(MsgType.OrderCancelRequest, overlay(pairs, extra), cl_ord_id)

    def _status(self, order: Order | str, *, extra: Fields = ()) -> Steps[Report]:
        """Sends an OrderStatusRequest, and returns the ExecutionReport that answers it."""
        order = self._blotter.named(order)
        pairs = overlay([(Tag.ClOrdID, order.cl_ord_id), *order.ticket.naming()], extra)
        answers = yield from self._request(MsgType.OrderStatusRequest, pairs, _is_status, f"status of {order}")
        return cast(Report, answers[0])

    def _mass_cancel(
        self, symbol: str | None = None, *, underlying: str | None = None, side: Side | None = None, extra: Fields = ()
    ) -> Steps[Message]:
        """Cancels the session's orders, or those in scope, and returns the OrderMassCancelReport. FIX 4.2 lacks it."""
        pairs: Pairs = [(Tag.ClOrdID, self.new_id()), *_scope(Tag.MassCancelRequestType, symbol, underlying, side)]
        pairs = overlay([*pairs, (Tag.TransactTime, datetime.now(UTC))], extra)
        is_report = _has(Tag.MsgType, MsgType.OrderMassCancelReport)
        return (yield from self._request(MsgType.OrderMassCancelRequest, pairs, is_report, "OrderMassCancelReport"))[0]

    def _mass_status(
        self, symbol: str | None = None, *, underlying: str | None = None, side: Side | None = None, extra: Fields = ()
    ) -> Steps[list[Report]]:
        """Sends an OrderMassStatusRequest, and returns a report for each open order in scope, or one that says that
        there are none.

        FIX 4.2 lacks it.
        """
        pairs: Pairs = [(Tag.MassStatusReqID, self.new_id()), *_scope(Tag.MassStatusReqType, symbol, underlying, side)]
        answers = yield from self._request(MsgType.OrderMassStatusRequest, overlay(pairs, extra), _is_status, "status")
        return cast(list[Report], answers)

    def _quote(
        self,
        symbol: str,
        bid: Price | None,
        ask: Price | None,
        size: int = 10,
        ask_size: int | None = None,
        *,
        quote_id: str | None = None,
        mpid: str | None = None,
    ) -> Steps[Message]:
        """Sends one Quote in an option series, and returns its acknowledgement, as `mass_quote` does."""
        if self.version < "4.2":
            raise VenueError(f"FIX {self.version} has no acknowledgement of a Quote: send it with `ask`")
        quote_id = quote_id or self.new_id()
        pairs: Pairs = [(Tag.QuoteID, quote_id), *Quote(symbol, bid, ask, size, ask_size).fields()]
        return self._quoting(MsgType.Quote, pairs, quote_id, mpid)

    def _mass_quote(
        self, quotes: Sequence[Quote], *, quote_id: str | None = None, mpid: str | None = None
    ) -> Steps[Message]:
        """Sends a MassQuote, and returns its acknowledgement, whose `text` says why any entry was rejected.

        Only option series can be quoted. In an equity, use `buy` and `sell`, and move the prices with `replace`.
        """
        quote_id = quote_id or self.new_id()
        return self._quoting(MsgType.MassQuote, mass_quote_fields(quote_id, quotes), quote_id, mpid)

    def _cancel_quotes(self, *symbols: str, mpid: str | None = None) -> Steps[Message]:
        """Withdraws the quotes in these series, or all quotes, and returns the acknowledgement."""
        quote_id = self.new_id()
        return self._quoting(MsgType.QuoteCancel, quote_cancel_fields(quote_id, symbols), quote_id, mpid)

    def _subscribe(
        self,
        symbol: str,
        depth: int = 0,
        *,
        pbbo: bool = False,
        incremental: bool = True,
        figures: bool = False,
        market: str | None = None,
    ) -> Steps[Feed]:
        """Subscribes to a symbol's market data, and returns a feed that stays up to date.

        A depth of 0 is the whole book, and `pbbo` adds away quotes. `market` names a linked exchange, or is "ALL" for
        the consolidated feed.
        """
        return self._market_data(Feed(self.new_id(), symbol, depth, pbbo, incremental, figures, market), SUBSCRIBE)

    def _snapshot(
        self, symbol: str, depth: int = 0, *, pbbo: bool = False, figures: bool = False, market: str | None = None
    ) -> Steps[Feed]:
        """Requests one snapshot of a symbol's market data, and returns it as a feed that is not updated."""
        return self._market_data(Feed(self.new_id(), symbol, depth, pbbo, False, figures, market), SNAPSHOT)

    def _unsubscribe(self, feed: Feed) -> Steps[None]:
        """Ends a market data subscription. The feed keeps its last prices."""
        yield from self._ask(MsgType.MarketDataRequest, feed.request(UNSUBSCRIBE))
        self._feeds.pop(feed.request_id, None)

    def _securities(self, root: str | None = None) -> Steps[list[Security]]:
        """Returns every listed instrument, or only the option series with this root."""
        pairs: Pairs = [(Tag.Symbol, root), (Tag.SecurityType, securities.OPTION if root else None)]
        msg_type = MsgType.SecurityListRequest
        kind = (Tag.SecurityListRequestType, securities.BY_TYPE if root else securities.ALL_SECURITIES)
        if self.version <= "4.2":
            msg_type = MsgType.SecurityDefinitionRequest
            kind = (Tag.SecurityRequestType, securities.LIST_SECURITIES)
        answers = yield from self._reference_data(msg_type, Tag.SecurityReqID, [kind, *pairs])
        return [security for answer in answers for security in securities_in(answer)]

    def _security(self, symbol: str) -> Steps[Security]:
        """Returns one instrument's definition, or raises `Rejected` if that is not listed."""
        pairs: Pairs = [(Tag.SecurityRequestType, securities.ONE_SECURITY), (Tag.Symbol, symbol)]
        answers = yield from self._reference_data(MsgType.SecurityDefinitionRequest, Tag.SecurityReqID, pairs)
        if found := securities_in(answers[0]):
            return found[0]
        raise Rejected(f"{self.name} got no definition of {symbol}: {answers[0].text}")

    def _security_status(self, symbol: str) -> Steps[TradingStatus]:
        """Asks whether an instrument is trading, halted, closed or unknown."""
        pairs: Pairs = [(Tag.Symbol, symbol), (Tag.SubscriptionRequestType, SNAPSHOT)]
        answers = yield from self._reference_data(MsgType.SecurityStatusRequest, Tag.SecurityStatusReqID, pairs)
        return securities.TRADING_STATUSES.get(answers[0].get(Tag.SecurityTradingStatus), "unknown")

    def _market_is_open(self) -> Steps[bool]:
        """Sends a TradingSessionStatusRequest, and returns whether the market is open."""
        pairs: Pairs = [(Tag.SubscriptionRequestType, SNAPSHOT)]
        answers = yield from self._reference_data(MsgType.TradingSessionStatusRequest, Tag.TradSesReqID, pairs)
        return answers[0].get(Tag.TradSesStatus) == securities.OPEN

    def _wait_for_report(
        self, order: Order | str | None = None, event: Event | None = None, *, timeout_s: float | None = None
    ) -> Steps[Report]:
        """Waits for a report about this order, or with this event, or both, and returns it.

        It may have arrived earlier, but not have been returned already by `take` or a wait.
        """
        own = None if order is None else self._blotter.named(order)

        def matches(message: Message) -> bool:
            fits = isinstance(message, Report) and event in (None, message.event)
            return fits and (own is None or message in own.reports)

        what = f"{event or 'further'} report" + (f" for {own}" if own else "")
        return cast(Report, (yield from self._take_first(matches, what, timeout_s)))

    def _wait_until(self, order: Order | str, status: Status, *, timeout_s: float | None = None) -> Steps[Order]:
        """Waits until the order has this status. Fails at once if it ends in another."""
        order = self._blotter.named(order)
        what = f"report of {order.cl_ord_id} as {status}"
        yield from self._until(lambda: order if order.status == status or order.done else None, what, timeout_s)
        if order.done and order.status != status:
            raise VenueError(f"{order} has ended, so it cannot become {status}")
        return order

    def _about(self, msg_type: str, pairs: Pairs, cl_ord_id: str) -> Steps[Answer]:
        def answers(message: Message) -> bool:
            return isinstance(message, Report) and (message.cl_ord_id == cl_ord_id or _is_status(message))

        found = yield from self._request(msg_type, pairs, answers, f"answer to {cl_ord_id}", cl_ord_id)
        return found[0] if found else None

    def _market_data(self, feed: Feed, kind: str) -> Steps[Feed]:
        self._feeds[feed.request_id] = feed
        what = f"market data for {feed.symbol}"
        answers_it = _has(Tag.MDReqID, feed.request_id)
        answers = yield from self._request(MsgType.MarketDataRequest, feed.request(kind), answers_it, what)
        if answers[0].type == MsgType.MarketDataRequestReject:
            raise Rejected(f"{self.name} got no {what}: {answers[0].text}")
        return feed

    def _reference_data(self, msg_type: MsgType, id_tag: Tag, pairs: Pairs) -> Steps[list[Message]]:
        name = self.new_id()
        return self._request(msg_type, [(id_tag, name), *pairs], _has(id_tag, name), f"answer to its {msg_type.name}")

    def _quoting(self, msg_type: str, pairs: Pairs, quote_id: str, mpid: str | None) -> Steps[Message]:
        pairs = [(Tag.OnBehalfOfCompID, mpid), *pairs]
        what = f"acknowledgement of quote {quote_id}"
        return (yield from self._request(msg_type, pairs, _has(Tag.QuoteID, quote_id), what))[0]


def _has(tag: Tag, value: str) -> Callable[[Message], bool]:
    """Returns a predicate for messages in which `tag` has this value."""
    return lambda message: message.get(tag) == value


def _is_answered(order: Order) -> bool:
    return order.status != "sent" or bool(order.reports)


def _is_status(message: Message) -> bool:
    return isinstance(message, Report) and message.event == "status"


def _scope(type_tag: Tag, symbol: str | None, underlying: str | None, side: Side | None) -> Pairs:
    return [
        (type_tag, FOR_SECURITY if symbol else FOR_UNDERLYING if underlying else ALL_ORDERS),
        (Tag.Symbol, symbol),
        (Tag.UnderlyingSymbol, underlying),
        (Tag.Side, SIDES[side] if side else None),
    ]
