"""A client that sits the examination in process, on its own clock. It is sound, but for the habit it is given."""

import time
from collections import Counter
from datetime import UTC, datetime

from fixvenue.certify.examiner import Examiner
from fixvenue.certify.line import Link
from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import Message, overlay
from fixvenue.fix.orders import Blotter
from fixvenue.fix.quotes import Quote
from fixvenue.fix.session import Session
from fixvenue.fix.tags import Tag
from fixvenue.fix.tickets import Ticket
from gateway.operator_tasks.proofreading import proofread
from tests.support.markets import CALL

TICK_S = 0.25
LONGEST_S = 600


class Candidate(Session):
    def __init__(self, habit="", version="4.4", heartbeat_s=1, comp_id="OMS", password=None, script=None):
        super().__init__(comp_id, "FIXVENUE", version, self._on_application)
        self.habit, self.heartbeat_s, self.password = habit, heartbeat_s, password
        self.now = self.last_sent = time.time()
        self.link, self.logons, self.ids = None, 0, 0
        self.blotter, self.news, self.events = Blotter(), [], []
        self.script = script(self) if script else iter(())

    def sit(self, venue, beside=(), **options):
        """Takes the examination as COMMAND. The candidates `beside` it are the same application's other sessions."""
        self.said, self.starts = [], 1
        examiner = Examiner(venue, self.now, proofread, say=self.said.append, **{"command": self} | options)
        self.examiner, deadline, everyone = examiner, self.now + LONGEST_S, [self, *beside]
        while not examiner.done:
            assert self.now < deadline
            for each in everyone:
                each.now = self.now
                each._take_turn(examiner.sessions)
            examiner.tick()
            if not any(each.link and each.link.unsent for each in everyone):
                self.now += TICK_S
                examiner.sessions.set_time(self.now)
        return examiner.report

    def start(self):
        self.link, self.logons, self.starts = None, 0, self.starts + 1

    def finish(self):
        return self.books()

    def books(self):
        positions, orders = Counter(), {}
        # Of two orders with one ClOrdID, the one that was not rejected as a duplicate is stated.
        for order in sorted(self.blotter.orders, key=lambda order: order.status == "rejected"):
            positions[order.symbol] += order.filled if order.side == "buy" else -order.filled
            price = order.average_price and str(order.average_price)
            orders.setdefault(order.cl_ord_id, {"filled": order.filled, "open": order.leaves, "average_price": price})
        return {"positions": positions, "orders": orders}

    def _take_turn(self, sessions):
        if self.link:
            data, self.link.unsent = bytes(self.link.unsent), bytearray()
            self.receive(data)
        stays_away = self.habit in ("never_reconnects", "leaves") or self.ended == "Certification is over"
        if self.link is None or (self.link.closed and not stays_away):
            self._connect()
        if self.logged_on:
            next(self.script, None)
            interval_s = self.heartbeat_s * {"slow_heartbeats": 4, "no_heartbeats": 0}.get(self.habit, 1)
            if interval_s and self.now - self.last_sent >= interval_s:
                self.send(MsgType.Heartbeat, [])
        sessions.receive(self.link, bytes(self.unsent))
        self.unsent.clear()
        if self.ended or (self.habit == "leaves" and self.logged_on):
            sessions.lost(self.link)

    def _connect(self):
        if self.habit == "forgets_its_numbers":
            self.next_out = 1
        reset = self.habit == "always_resets" or (not self.logons and self.habit != "kept_numbers")
        if self.habit == "kept_numbers" and not self.logons:
            self.next_in, self.next_out = 70, 50
        extra = {
            "encrypts": [(Tag.EncryptMethod, 1)],
            "kept_numbers": [(Tag.NextExpectedMsgSeqNum, self.next_in)],
        }.get(self.habit, [])
        self.link, self.logons, self.logged_on = Link(), self.logons + 1, False
        self.log_on(self.heartbeat_s, self.password, reset, extra)

    def compose(self, kind, pairs):
        skew_s = -3600 * (self.habit == "local_time")
        pairs = overlay(pairs, [(Tag.SendingTime, datetime.fromtimestamp(self.now + skew_s, UTC))])
        if (Tag.PossDupFlag, True) in pairs:
            changes = {
                "resends_without_poss_dup": [(Tag.PossDupFlag, None)],
                "resends_without_orig_time": [(Tag.OrigSendingTime, None)],
                "changes_resends": [(Tag.OrderQty, 7)] * (kind == MsgType.NewOrderSingle),
            }
            pairs = overlay(pairs, changes.get(self.habit, []))
        if self.habit == "wrong_test_req_id" and kind == MsgType.Heartbeat and pairs[0][0] == Tag.TestReqID:
            pairs = overlay(pairs, [(Tag.TestReqID, "TEST")])
        if self.habit == "asks_from_too_late" and kind == MsgType.ResendRequest:
            pairs = overlay(pairs, [(Tag.BeginSeqNo, self.next_in + 1)])
        return super().compose(kind, pairs)

    def write(self, message):
        self.last_sent = self.now
        if self.habit != "mute" or message.type == MsgType.Logon:
            super().write(message)

    def _on_message(self, message):
        habit, ahead = self.habit, message.seq > self.next_in
        if message.seq < self.next_in and message.flag(Tag.PossDupFlag) and message.type != MsgType.SequenceReset:
            if habit == "handles_duplicates":
                self._act_on(message)
            elif habit == "drops_on_duplicates":
                self.end("too low")
        elif ahead and (habit == "ignores_gaps" or (habit == "trusts_the_logon" and message.type == MsgType.Logon)):
            self.next_in = message.seq
        elif message.type == MsgType.Logout and habit == "ignores_logout":
            return
        super()._on_message(message)

    def _take(self, message):
        if message.type == MsgType.SequenceReset and self.habit == "ignores_new_seq_no":
            self.next_in += 1
            self.forget_request()
        else:
            super()._take(message)

    def _act_on(self, message):
        if not (message.type == MsgType.TestRequest and self.habit == "ignores_test_requests"):
            super()._act_on(message)

    def _resend(self, seq, last):
        if self.habit == "gap_fills_everything":
            self._sent.clear()
        if self.habit != "ignores_resend_requests":
            super()._resend(seq, last)

    def _on_application(self, message):
        if self.habit != f"never_books_{getattr(message, 'event', '')}":
            self.blotter.on_message(message)
        self.events.append(getattr(message, "event", ""))
        self.news += [message[Tag.Headline]] if message.type == MsgType.News else []
        refused = {
            "rejects_busts": getattr(message, "event", "") == "busted",
            "rejects_corrections": getattr(message, "event", "") == "corrected",
            "rejects_restatements": getattr(message, "event", "") == "restated",
            "rejects_last_mkt": Tag.LastMkt in message,
            "rejects_pulled_quotes": message.type == MsgType.MassQuoteAcknowledgement and Tag.QuoteID not in message,
        }
        if refused.get(self.habit):
            self.send(MsgType.Reject, [(Tag.RefSeqNum, message.seq), (Tag.Text, "Not understood")])
        if self.habit == "has_no_use_for_news" and message.type == MsgType.News:
            pairs = [(Tag.RefSeqNum, message.seq), (Tag.RefMsgType, message.type), (Tag.BusinessRejectReason, 3)]
            self.send(MsgType.BusinessMessageReject, pairs)

    # For scripts

    def new_id(self):
        self.ids += 1
        return f"id-{self.ids}"

    def buy(self, price="10.00", cl_ord_id=None, **terms):
        ticket = Ticket("buy", "XYZ", 100, price, terms)
        pairs = [(Tag.ClOrdID, cl_ord_id or self.new_id()), *ticket.fields(self.version)]
        return self.blotter.entered(self.send(MsgType.NewOrderSingle, pairs), ticket)

    def change(self, order, kind=MsgType.OrderCancelRequest, naming=None):
        pairs = [(Tag.ClOrdID, self.new_id()), (Tag.OrigClOrdID, naming or order.cl_ord_id)]
        terms = order.ticket.fields(self.version)
        if kind == MsgType.OrderCancelRequest:
            terms = [pair for pair in terms if pair[0] in (Tag.Symbol, Tag.Side, Tag.OrderQty, Tag.TransactTime)]
        return self.send(kind, pairs + terms)[Tag.ClOrdID]

    def until(self, condition):
        while not condition():
            yield

    def sleep(self, seconds):
        end = self.now + seconds
        return self.until(lambda: self.now >= end)


def trading(me):
    """Sends what each order step asks for."""

    def finish(order, late_cancel_habit=""):
        yield from me.until(lambda: order.done)
        if late_cancel_habit and me.habit == late_cancel_habit:
            yield from me.sleep(1.25)
            me.change(order)

    order = me.buy()
    if me.habit in ("repeats_unanswered_orders", "repeats_with_poss_resend"):
        yield from me.sleep(1)
        marks = {Tag.PossResend: True} if me.habit == "repeats_with_poss_resend" else {}
        me.send(
            MsgType.NewOrderSingle, [(Tag.ClOrdID, order.cl_ord_id), *order.ticket.fields(me.version), *marks.items()]
        )
    yield from finish(order)

    order = me.buy()
    yield from finish(order)
    if me.habit == "reuses_rejected_ids":
        me.buy(cl_ord_id=order.cl_ord_id)

    order = me.buy()
    yield from finish(order, "cancels_filled_orders")
    if me.habit == "races":
        me.change(order)

    order = me.buy()
    first_id = order.cl_ord_id
    yield from me.until(lambda: order.reports)
    me.change(order, MsgType.OrderCancelReplaceRequest)
    yield from me.until(lambda: "replaced" in order.events)
    yield from me.sleep(1.25)
    me.change(order, naming=first_id if me.habit == "keeps_the_first_id" else None)
    yield from finish(order)

    order = me.buy()
    yield from me.until(lambda: order.reports)
    me.change(order)
    if me.habit == "cancels_again_on_a_fill":
        yield from me.until(lambda: order.fills)
        me.change(order)
    yield from finish(order)

    order = me.buy()
    yield from me.until(lambda: order.reports)
    refused_id = me.change(order)
    if me.habit == "adopts_refused_ids":
        yield from me.until(lambda: "refused" in order.events)
        me.change(order, naming=refused_id)
    yield from finish(order)

    yield from finish(me.buy(), "ignores_unsolicited_cancels")
    for event in ("busted", "corrected", "restated"):
        me.buy()
        yield from me.until(lambda event=event: event in me.events)
    yield from finish(me.buy(route="SEEK"))

    yield from finish(me.buy())
    for _ in range({"trades_while_blocked": 4, "tries_once_while_blocked": 1}.get(me.habit, 0)):
        me.buy()
        yield from me.sleep(0.5)
    yield from me.until(lambda: any("reactivated" in headline for headline in me.news))
    me.send(MsgType.Quote, [(Tag.QuoteID, me.new_id()), *Quote(CALL, "1.90", "2.10").fields()])
    yield from me.sleep(3)
    spare = me.buy()
    if me.habit == "reuses_ids_later":
        me.buy(cl_ord_id=spare.cl_ord_id)


def one_order(me):
    me.buy()
    if me.habit == "repeats_a_number":
        me.send(MsgType.Heartbeat, [(Tag.MsgSeqNum, 1)])
    elif me.habit == "garbles":
        me.write(
            Message(
                me.compose(MsgType.Heartbeat, [(Tag.Password, me.password)]).raw[:-4] + b"999\x01", [], outbound=True
            )
        )
    elif me.habit == "omits_fields":
        me.buy(extra={Tag.Side: None})
    elif me.habit == "logs_on_twice":
        me.send(MsgType.Logon, [(Tag.EncryptMethod, 0), (Tag.HeartBtInt, 1)])
    elif me.habit == "asks_for_the_future":
        me.send(MsgType.ResendRequest, [(Tag.BeginSeqNo, 900), (Tag.EndSeqNo, 0)])
    elif me.habit == "resets_backwards":
        me.send(MsgType.SequenceReset, [(Tag.MsgSeqNum, me.next_out), (Tag.NewSeqNo, 1)])
    elif me.habit == "skips_a_number":
        me.next_out += 1
    yield
