"""The sound tracker's flawed twins. Each has one bug, and `tracker.py --bug NAME` runs it."""

import threading
from decimal import Decimal
from typing import NamedTuple

from tests.trackers.session import Message, Session, Tag
from tests.trackers.tracker import BUY, CANCEL, DAY, REPLACE, Order, Request, Tracker

PENDING_CANCEL, PENDING_REPLACE = "6", "E"


class PossResendCountedTwice(Tracker):
    """Takes a report with PossResend for one that it missed."""

    def is_repeat(self, report: Message) -> bool:
        return report.get(Tag.PossResend) != "Y" and super().is_repeat(report)


class ResendCountedTwice(Tracker):
    """Takes every resent report for one that it missed, even if it had already come from beyond the gap."""

    def is_repeat(self, report: Message) -> bool:
        return report.get(Tag.PossDupFlag) != "Y" and super().is_repeat(report)


class DeliversEveryResend(Session):
    """Is the session's half of `ResendCountedTwice`."""

    def on_old(self, message: Message) -> None:
        super().on_old(message)
        self.deliver(message)


class UnflaggedRepeatCountedTwice(Tracker):
    """Looks for a repeated ExecID only if the report has PossResend."""

    def is_repeat(self, report: Message) -> bool:
        return report.get(Tag.PossResend) == "Y" and super().is_repeat(report)


class RemembersOneExecId(Tracker):
    """Knows a repeat only if no other report has come since the original."""

    def is_repeat(self, report: Message) -> bool:
        repeated = super().is_repeat(report)
        self.exec_ids &= {report[Tag.ExecID]}
        return repeated


class EqualFillsMerged(Tracker):
    """Takes a second fill of the same size and price for a repeat."""

    def on_fill(self, order: Order, report: Message) -> None:
        if (int(report[Tag.LastQty]), Decimal(report[Tag.LastPx])) not in order.fills.values():
            super().on_fill(order, report)


class FillLostInCancelRace(Tracker):
    """Stops counting an order's fills once it has asked to cancel it."""

    def on_fill(self, order: Order, report: Message) -> None:
        if not (order.request and order.request.kind == CANCEL):
            super().on_fill(order, report)


class FillLostInReplaceRace(Tracker):
    """Drops a fill that comes under the old ClOrdID once it has sent a replace."""

    def on_fill(self, order: Order, report: Message) -> None:
        if not (order.request and order.request.kind == REPLACE):
            super().on_fill(order, report)


class FillLostWhilePendingReplace(Tracker):
    """Goes by OrdStatus, and so does not see a fill in a report that says Pending Replace."""

    def on_fill(self, order: Order, report: Message) -> None:
        if report[Tag.OrdStatus] != PENDING_REPLACE:
            super().on_fill(order, report)


class FillBeforeAckLost(Tracker):
    """Drops a fill of an order that has not been acknowledged."""

    def on_fill(self, order: Order, report: Message) -> None:
        if order.acknowledged:
            super().on_fill(order, report)


class LateFillLost(Tracker):
    """Drops a fill of an order that has ended."""

    def on_fill(self, order: Order, report: Message) -> None:
        if order.open:
            super().on_fill(order, report)


class LateFillReopens(Tracker):
    """Works out what is open after a fill as quantity less filled, even if the order was cancelled."""

    def on_fill(self, order: Order, report: Message) -> None:
        super().on_fill(order, report)
        order.open = order.quantity - order.filled


class PendingCancelIsFinal(Tracker):
    """Takes Pending Cancel for Canceled."""

    def on_pending_cancel(self, order: Order, report: Message) -> None:
        self.on_cancelled(order, report)


class PendingReplaceIsFinal(Tracker):
    """Takes on a replace's quantity when it is only pending."""

    def on_pending_replace(self, order: Order, report: Message) -> None:
        if order.request:
            order.open = max(order.request.quantity - order.filled, 0)


class RefusedCancelIsDone(Tracker):
    """Takes a refused cancel to mean that the order is gone."""

    def on_refused(self, order: Order, request: Request) -> None:
        if request.kind == CANCEL:
            order.open = 0


class RefusedReplaceIsDone(Tracker):
    """Keeps the quantity of a replace that was refused."""

    def on_refused(self, order: Order, request: Request) -> None:
        if request.kind == REPLACE and order.open:
            order.open = max(request.quantity - order.filled, 0)


class RefusedReplaceEndsOrder(Tracker):
    """Takes a refused replace for a rejection of the order."""

    def on_refused(self, order: Order, request: Request) -> None:
        if request.kind == REPLACE:
            order.open = 0


class RefusalReopens(Tracker):
    """Puts an order back to working when its cancel is refused, even if it has ended meanwhile."""

    def on_refused(self, order: Order, request: Request) -> None:
        if request.kind == CANCEL:
            order.open = order.quantity - order.filled


class RejectionIgnored(Tracker):
    """Leaves a rejected order open."""

    def on_rejected(self, order: Order, report: Message) -> None:
        pass


class ReplaceForgetsFills(Tracker):
    """Takes a replaced order's whole quantity to be open, whatever has filled."""

    def on_replaced(self, order: Order, report: Message) -> None:
        super().on_replaced(order, report)
        order.open = order.quantity


class UnaskedCancelIgnored(Tracker):
    """Handles a day order's cancellation only as the answer to a request."""

    def on_cancelled(self, order: Order, report: Message) -> None:
        if Tag.OrigClOrdID in report or order.time_in_force != DAY:
            super().on_cancelled(order, report)


class ReductionIgnored(Tracker):
    """Ignores a restatement."""

    def on_restated(self, order: Order, report: Message) -> None:
        pass


class BustIgnored(Tracker):
    """Ignores a bust."""

    def on_bust(self, order: Order, report: Message) -> None:
        pass


class BustOfFinishedOrderIgnored(Tracker):
    """Ignores a bust once the order has ended."""

    def on_bust(self, order: Order, report: Message) -> None:
        if order.open:
            super().on_bust(order, report)


class BustOfCorrectedFillIgnored(Tracker):
    """Keeps a corrected fill under its first ExecID, so a bust that names the correction finds nothing."""

    def on_correction(self, order: Order, report: Message) -> None:
        super().on_correction(order, report)
        if fill := order.fills.pop(report[Tag.ExecID], None):
            order.fills[report[Tag.ExecRefID]] = fill


class BustAfterReplaceIgnored(Tracker):
    """Starts a new list of fills at each replace, so an earlier fill cannot be busted or corrected."""

    def on_replaced(self, order: Order, report: Message) -> None:
        super().on_replaced(order, report)
        order.fills = {}


class BustReopens(Tracker):
    """Adds a busted quantity to what is open, whatever LeavesQty says."""

    def on_bust(self, order: Order, report: Message) -> None:
        if fill := self.remove_fill(order, report):
            order.open += fill.quantity


class BustOfSaleDoubled(Tracker):
    """Takes a busted quantity off the position, even if the fill was a sale."""

    def on_bust(self, order: Order, report: Message) -> None:
        super().on_bust(order, report)
        if order.side != BUY:
            self.positions[order.symbol] -= 2 * int(report[Tag.LastQty])


class CorrectionIgnored(Tracker):
    """Ignores a correction."""

    def on_correction(self, order: Order, report: Message) -> None:
        pass


class CorrectionIsNewFill(Tracker):
    """Books a correction as one more fill."""

    def on_correction(self, order: Order, report: Message) -> None:
        self.on_fill(order, report)


class CorrectionOfFinishedOrderIgnored(Tracker):
    """Ignores a correction once the order has ended."""

    def on_correction(self, order: Order, report: Message) -> None:
        if order.open:
            super().on_correction(order, report)


class LimitAsFillPrice(Tracker):
    """Books a fill at the order's limit."""

    def on_fill(self, order: Order, report: Message) -> None:
        super().on_fill(order, report | {Tag.LastPx: str(order.price)})


class AverageAsFillPrice(Tracker):
    """Books a fill at AvgPx."""

    def on_fill(self, order: Order, report: Message) -> None:
        super().on_fill(order, report | {Tag.LastPx: report[Tag.AvgPx]})


class MultiplierForgotten(Tracker):
    """Pays for an option's contract as for one share."""

    def multiplier(self, order: Order) -> int:
        return 1


class GapIgnored(Session):
    """Skips over a gap, and asks for nothing."""

    def on_gap(self) -> None:
        self.process(self.held.pop(min(self.held)))


class GapAtLogonIgnored(Session):
    """Takes its next number from the venue's Logon, and so loses what was reported while it was away."""

    def on_logon(self, message: Message) -> None:
        self.next_in = int(message[Tag.MsgSeqNum])
        super().on_logon(message)


class ResentReportsDropped(Tracker):
    """Drops every report with PossDupFlag, as if it had seen it."""

    def is_repeat(self, report: Message) -> bool:
        return report.get(Tag.PossDupFlag) == "Y" or super().is_repeat(report)


class AsksForOneResendOnly(Session):
    """Never clears its note that a ResendRequest is out, so it waits for ever at a connection's second gap."""

    def on_gap(self) -> None:
        if not self.asked_until:
            super().on_gap()


class CrashOnFillWhilePendingCancel(Tracker):
    """Has no transition from Pending Cancel for a partial fill."""

    def on_fill(self, order: Order, report: Message) -> None:
        if report[Tag.OrdStatus] == PENDING_CANCEL:
            raise RuntimeError("Invalid state transition: PENDING_CANCEL -> PARTIALLY_FILLED")
        super().on_fill(order, report)


class CrashOnTooLateRefusal(Tracker):
    """Looks for a refused request's order only among the open ones."""

    def on_refused(self, order: Order, request: Request) -> None:
        if not order.open:
            raise KeyError(order.cl_ord_id)


class CrashOnRestatement(Tracker):
    """Raises an error on an ExecType that its author never met."""

    def on_restated(self, order: Order, report: Message) -> None:
        raise ValueError(f"Unhandled ExecType {report[Tag.ExecType]}")


class HangOnFilledCancel(Tracker):
    """Blocks until a cancel is confirmed, which never happens if the order fills first."""

    def on_refused(self, order: Order, request: Request) -> None:
        if request.kind == CANCEL and order.filled == order.quantity:
            threading.Event().wait()


class StaleOrigClOrdId(Tracker):
    """Names an order by its first ClOrdID, even after a replace."""

    def orig_id(self, order: Order) -> str:
        return order.first_id


class RefusedClOrdIdKept(Tracker):
    """Names an order by the ClOrdID of a replace that was refused."""

    def on_refused(self, order: Order, request: Request) -> None:
        if request.kind == REPLACE:
            order.cl_ord_id = request.cl_ord_id


class RetryReusesClOrdId(Tracker):
    """Makes a cancel's ClOrdID from the order's, so a second try repeats it."""

    def new_id(self, order: Order, request: Request) -> str:
        return f"{order.cl_ord_id}-cancel" if request.kind == CANCEL else super().new_id(order, request)


class CancelsFilledOrder(Tracker):
    """Goes on with its requests for an order that has filled."""

    def is_working(self, order: Order) -> bool:
        return super().is_working(order) or order.filled == order.quantity


class SendsLastProcessed(Session):
    """Is sound. Without LastMsgSeqNumProcessed, a request that ignores a report looks like a race."""

    sends_last_processed = True


class Bug(NamedTuple):
    tracker: type[Tracker] = Tracker
    session: type[Session] = Session
    rude: bool = False
    """Whether only what FIX does not allow can expose it, so that a hunt needs `--rude`."""
    report: str = ""
    """A public report of this kind of bug in a real system."""


GITHUB = "https://github.com/"
NAUTILUS = GITHUB + "nautechsystems/nautilus_trader/"

BUGS = {
    "poss_resend_counted_twice": Bug(PossResendCountedTwice, report=GITHUB + "BYTEX-TRADE/bytex/issues/16"),
    "resend_counted_twice": Bug(ResendCountedTwice, DeliversEveryResend, report=NAUTILUS + "issues/3046"),
    "unflagged_repeat_counted_twice": Bug(UnflaggedRepeatCountedTwice, rude=True),
    "remembers_one_exec_id": Bug(RemembersOneExecId),
    "equal_fills_merged": Bug(EqualFillsMerged),
    "fill_lost_in_cancel_race": Bug(FillLostInCancelRace, report=GITHUB + "hummingbot/hummingbot/issues/4738"),
    "fill_lost_in_replace_race": Bug(FillLostInReplaceRace),
    "fill_lost_while_pending_replace": Bug(
        FillLostWhilePendingReplace, report=GITHUB + "QuantConnect/Lean.Brokerages.TradeStation/issues/84"
    ),
    "fill_before_ack_lost": Bug(FillBeforeAckLost, rude=True),
    "late_fill_lost": Bug(LateFillLost, rude=True),
    "late_fill_reopens": Bug(LateFillReopens, rude=True, report=NAUTILUS + "issues/3797"),
    "pending_cancel_is_final": Bug(PendingCancelIsFinal, report=GITHUB + "QuantConnect/Lean/pull/2227"),
    "pending_replace_is_final": Bug(PendingReplaceIsFinal, report=GITHUB + "paritytrading/parity/pull/76"),
    "refused_cancel_is_done": Bug(RefusedCancelIsDone, report=GITHUB + "hummingbot/hummingbot/issues/4738"),
    "refused_replace_is_done": Bug(RefusedReplaceIsDone),
    "refused_replace_ends_order": Bug(RefusedReplaceEndsOrder, report=GITHUB + "QuantConnect/Lean/pull/2227"),
    "refusal_reopens": Bug(RefusalReopens, report=GITHUB + "betcode-org/flumine/pull/451"),
    "rejection_ignored": Bug(RejectionIgnored),
    "replace_forgets_fills": Bug(ReplaceForgetsFills, report=GITHUB + "DFXswiss/api/pull/2669"),
    "unasked_cancel_ignored": Bug(UnaskedCancelIgnored, report=GITHUB + "sky-ecosystem/pyexchange/pull/203"),
    "reduction_ignored": Bug(ReductionIgnored),
    "bust_ignored": Bug(BustIgnored),
    "bust_of_finished_order_ignored": Bug(BustOfFinishedOrderIgnored),
    "bust_of_corrected_fill_ignored": Bug(BustOfCorrectedFillIgnored),
    "bust_after_replace_ignored": Bug(BustAfterReplaceIgnored),
    "bust_reopens": Bug(BustReopens),
    "bust_of_sale_doubled": Bug(BustOfSaleDoubled),
    "correction_ignored": Bug(CorrectionIgnored),
    "correction_is_new_fill": Bug(CorrectionIsNewFill, report=GITHUB + "erdewit/ib_insync/issues/364"),
    "correction_of_finished_order_ignored": Bug(CorrectionOfFinishedOrderIgnored),
    "limit_as_fill_price": Bug(LimitAsFillPrice, report=GITHUB + "gruelbox/orko/issues/33"),
    "average_as_fill_price": Bug(AverageAsFillPrice, report=GITHUB + "ccxt/ccxt/pull/30528"),
    "multiplier_forgotten": Bug(MultiplierForgotten),
    "gap_ignored": Bug(session=GapIgnored, report=GITHUB + "quickfix-j/quickfixj/issues/461"),
    "gap_at_logon_ignored": Bug(session=GapAtLogonIgnored),
    "resent_reports_dropped": Bug(ResentReportsDropped),
    "asks_for_one_resend_only": Bug(session=AsksForOneResendOnly, report=GITHUB + "quickfix-j/quickfixj/issues/1114"),
    "crash_on_fill_while_pending_cancel": Bug(CrashOnFillWhilePendingCancel, report=NAUTILUS + "issues/1587"),
    "crash_on_too_late_refusal": Bug(CrashOnTooLateRefusal),
    "crash_on_restatement": Bug(CrashOnRestatement, report=GITHUB + "BitMEX/api-connectors/issues/160"),
    "hang_on_filled_cancel": Bug(HangOnFilledCancel, report=GITHUB + "sky-ecosystem/pyexchange/pull/195"),
    "stale_orig_cl_ord_id": Bug(StaleOrigClOrdId, SendsLastProcessed, report=GITHUB + "deepentropy/ibx/pull/181"),
    "refused_cl_ord_id_kept": Bug(RefusedClOrdIdKept, SendsLastProcessed),
    "retry_reuses_cl_ord_id": Bug(RetryReusesClOrdId, report=GITHUB + "erdewit/ib_insync/issues/80"),
    "cancels_filled_order": Bug(CancelsFilledOrder, SendsLastProcessed),
}
