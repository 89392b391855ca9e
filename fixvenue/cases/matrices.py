"""This is the table of ready cases. Labels are those of FIX 4.2's Appendix D and of FIX 4.4's volume 4.

A turn reads `action: report, report`. Every number is a percent of the first order's size, in a scenario's steps too.
"""

from typing import NamedTuple


class Matrix(NamedTuple):
    name: str
    labels: str
    summary: str
    turns: tuple[str, ...]
    on_order: str = "accept"
    on_cancel: str = ""
    on_replace: str = ""
    differs: str = ""
    """How the exchange departs from the specification's rows."""


NOTHING_LEFT = "A replace that leaves nothing open is answered as Canceled (rule 2.5), not as Replaced and Filled."

MATRICES = (
    Matrix(
        "filled",
        "D1 A.1.a",
        "An order fills in three parts.",
        ("order: accepted, fill 20, fill 10, fill rest",),
        "fill 20%, fill 10%, fill rest",
    ),
    Matrix(
        "done_for_day",
        "D2 A.1.b",
        "A part-filled order is done for the day.",
        ("order: accepted, fill 20, fill 10, done_for_day",),
        "fill 20%, fill 10%, done_for_day",
    ),
    Matrix(
        "cancelled",
        "D3 B.1.a",
        "A cancel is pending, and then takes effect.",
        ("order: accepted", "cancel: pending_cancel, cancelled"),
        on_cancel="pending",
    ),
    Matrix(
        "cancel_refused",
        "",
        "A cancel is refused at once, which is a branch of D3.",
        ("order: accepted", "cancel: refused"),
        on_cancel="reject",
    ),
    Matrix(
        "pending_cancel_refused",
        "",
        "A cancel is pending, and then refused, which is a branch of D3.",
        ("order: accepted", "cancel: pending_cancel, refused"),
        on_cancel="pending, reject",
    ),
    Matrix(
        "fill_during_pending_cancel",
        "D4 B.1.b",
        "One fill crosses a cancel, and another lands while it is pending.",
        ("order: accepted, fill 20", "cancel: fill 30, pending_cancel, fill 10, cancelled"),
        "fill 20%",
        on_cancel="fill 30%, pending, fill 10%",
    ),
    Matrix(
        "filled_during_pending_cancel",
        "D5 B.1.c",
        "The order fills while its cancel is pending, so that is too late.",
        ("order: accepted, fill 20", "cancel: fill 30, pending_cancel, fill rest, refused"),
        "fill 20%",
        on_cancel="fill 30%, pending, fill rest",
        differs="The last fill's OrdStatus is Filled, not Pending Cancel.",
    ),
    Matrix(
        "cancel_crosses_ack",
        "B.1.e",
        "A cancel is sent without waiting for the acknowledgement.",
        ("order:", "cancel: accepted, pending_cancel, cancelled"),
        on_cancel="pending",
    ),
    Matrix("cancel_unknown_order", "B.1.f", "A cancel names an order that was never sent.", ("cancel: refused",)),
    Matrix(
        "replace_up",
        "D6 C.1.a",
        "An unfilled order is made larger, and then trades.",
        ("order: accepted", "replace 110: pending_replace, replaced, fill 10, fill 20"),
        on_replace="pending, accept, fill 10%, fill 20%",
    ),
    Matrix(
        "fill_during_pending_replace",
        "D7 C.1.b",
        "A fill lands while an increase is pending.",
        ("order: accepted, fill 10", "replace 120: pending_replace, fill 1, replaced, fill rest"),
        "fill 10%",
        on_replace="pending, fill 1%, accept, fill rest",
    ),
    Matrix(
        "replace_up_when_filled",
        "D8 C.1.c",
        "An increase comes too late for a filled order.",
        ("order: accepted, fill rest", "replace 120: refused"),
        "fill rest",
        differs="Only the refusal can happen: a filled order is never reopened (rule 2.4).",
    ),
    Matrix(
        "fill_crosses_replace",
        "D9 C.2.a",
        "The last fill crosses a replace that keeps the size, so that is too late.",
        ("order: accepted, fill 10", "replace 100: fill rest, refused"),
        "fill 10%",
        on_replace="fill rest",
    ),
    Matrix(
        "replace_down",
        "D10 C.3.a",
        "Fills cross a decrease, which still leaves some open.",
        ("order: accepted, fill 10", "replace 80: fill 5, pending_replace, fill 1, replaced, fill rest"),
        "fill 10%",
        on_replace="fill 5%, pending, fill 1%, accept, fill rest",
    ),
    Matrix(
        "replace_down_to_filled",
        "D11 C.3.b",
        "A fill crosses a decrease, and equals the new size.",
        ("order: accepted", "replace 70: fill 70, cancelled"),
        on_replace="fill 70%",
        differs=NOTHING_LEFT,
    ),
    Matrix(
        "replace_down_below_filled",
        "D12 C.3.c",
        "A fill crosses a decrease, and exceeds the new size.",
        ("order: accepted", "replace 70: fill 80, cancelled"),
        on_replace="fill 80%",
        differs=NOTHING_LEFT,
    ),
    Matrix(
        "replaced_twice",
        "D13 D.1.a",
        "Two replaces take effect in turn, among fills.",
        (
            "order: accepted, fill 10",
            "replace 80: pending_replace, fill 5, replaced, fill 20",
            "replace 60: pending_replace, fill 5, replaced, fill 20",
        ),
        "fill 10%",
        on_replace="pending, fill 5%, accept, fill 20%",
        differs="As from FIX 4.3, a fill lands during the second replace too. FIX 4.2's matrix has none there.",
    ),
    Matrix(
        "replace_refused_then_accepted",
        "D14 D.1.b",
        "A replace is refused at once, and the next takes effect.",
        (
            "order: accepted, fill 10",
            "replace 80:",
            "refuse: refused",
            "fill 5: fill 5",
            "fill 20: fill 20",
            "replace 60:",
            "release: pending_replace, replaced",
            "fill 15: fill 15",
        ),
        "fill 10%",
        on_replace="hold, pending",
    ),
    Matrix(
        "pending_replace_refused_then_accepted",
        "D15 D.1.c",
        "A replace is pending and then refused, and the next takes effect.",
        (
            "order: accepted, fill 10",
            "replace 80: pending_replace",
            "fill 5: fill 5",
            "refuse: refused",
            "fill 20: fill 20",
            "replace 60: pending_replace",
            "release: replaced",
            "fill 15: fill 15",
        ),
        "fill 10%",
        on_replace="pending, hold",
    ),
    Matrix(
        "replace_during_pending_replace",
        "D17 D.2.c",
        "A second replace is refused, as the first is still pending.",
        (
            "order: accepted, fill 10",
            "replace 80: pending_replace",
            "replace 70: still_pending",
            "release: replaced, fill 20",
        ),
        "fill 10%",
        on_replace="pending, hold, accept, fill 20%",
    ),
    Matrix(
        "unsolicited_cancel",
        "D19 E.1.b",
        "The exchange cancels a part-filled order unasked.",
        ("order: accepted, fill 10, cancelled",),
        "fill 10%, cancel",
        differs="The reason is in Text(58), with no ExecRestatementReason(378).",
    ),
    Matrix(
        "restated",
        "D20 E.1.c",
        "The exchange restates an order unasked, before a fill and after it.",
        ("order: accepted, restated 10, fill 10, restated 10",),
        "reduce 10%, fill 10%, reduce 10%",
        differs="Each restatement makes the order smaller, not larger, and its reason is a partial decline.",
    ),
    Matrix(
        "reduced",
        "D21 E.1.d",
        "The exchange makes an order smaller unasked, and then fills what is left.",
        ("order: accepted, restated 10, fill rest",),
        "reduce 10%, fill rest",
    ),
    Matrix(
        "repeated_exec_id",
        "",
        "A fill is reported twice under one ExecID, and counts once.",
        ("order: accepted, fill 30, repeated, fill rest",),
        "fill 30%, repeat, fill rest",
        differs="This case is ours: no matrix has a report that is sent again with PossResend(97).",
    ),
    Matrix(
        "duplicate_cl_ord_id",
        "D22 F.1.a",
        "A second order has the ClOrdID of a part-filled one.",
        ("order: accepted, fill 10", "duplicate: duplicate"),
        "fill 10%",
    ),
    Matrix(
        "rejected",
        "D23 F.1.c",
        "An order is rejected, which is also a branch of most matrices.",
        ("order: rejected",),
        "reject",
        differs="OrdRejReason(103) does not say that it repeats a verbal order.",
    ),
    Matrix(
        "status_of_unknown_order",
        "D24 G.1.a",
        "A status request names an order that was never sent.",
        ("status: status",),
    ),
    Matrix(
        "nothing_done",
        "D25 G.1.b",
        "A status request finds the order untouched.",
        ("order: accepted", "status: status"),
        differs='No Text(58) says "Nothing done".',
    ),
    Matrix(
        "status_before_ack",
        "D26 G.1.c",
        "The acknowledgement is late, and the status is asked before it and at each stage after.",
        (
            "order:",
            "status: status",
            "release: accepted",
            "status: status",
            "fill 20: fill 20",
            "status: status",
            "fill rest: fill rest",
            "status: status",
        ),
        "hold",
    ),
    Matrix(
        "poss_resend",
        "D31",
        "An order that has arrived is sent again with PossResend(97).",
        ("order: accepted", "resend: status"),
        differs="It ends before the matrix's second order, which is acknowledged like any other.",
    ),
    Matrix(
        "poss_resend_then_duplicate",
        "F.1.b",
        "An order is sent again with PossResend(97), and then without.",
        ("order: accepted", "resend: status", "duplicate: duplicate"),
        differs="It ends before the matrix's last order, which is acknowledged like any other.",
    ),
    Matrix("fok_killed", "D32 I.1.a", "A FOK order cannot be filled.", ("fok: accepted, cancelled",), "cancel"),
    Matrix(
        "ioc_part_filled",
        "D33 I.1.b",
        "An IOC order fills in part, and the rest is cancelled.",
        ("ioc: accepted, fill 10, cancelled",),
        "fill 10%, cancel",
    ),
    Matrix(
        "corrected_and_busted",
        "D34 J.1.a",
        "A filled order's last fill is corrected, and then busted.",
        ("order: accepted, fill 10, fill rest, corrected, busted",),
        "fill 10%, fill rest, correct, bust",
        differs="A bust leaves a filled order Canceled (rule 11.8), so the rows in which it reopens are left out.",
    ),
    Matrix(
        "bust_after_cancel",
        "D35 J.1.b",
        "A cancelled order's fill is busted.",
        ("order: accepted, fill 50", "cancel: pending_cancel, cancelled, busted"),
        "fill 50%",
        on_cancel="pending, accept, bust",
        differs="It ends before the matrix's last row, as a cancelled order never fills.",
    ),
)

OUT_OF_REACH = {
    "B.1.d": "A cancel for an order that the exchange has yet to acknowledge is refused, as that order is pending.",
    "D16 D.2.a D.2.b D.2.d": "They need two requests pending on one order. The exchange refuses the second, as in D17.",
    "D18 E.1.a": "No order is taken by telephone on a session's behalf.",
    "E.1.e E.1.f": "No order is cancelled for not being the best, or waits to be activated.",
    "D27 D28 D29 D30 D36 H.1.a H.1.b H.1.c H.1.d J.1.c": (
        "A GTC order stays open overnight, with no Done for Day, restatement or stock split. "
        "The step `done_for_day` ends an order for good."
    ),
    "J.1.d": "No step corrects a quantity, or an earlier fill. `venue.correct` and `venue.bust` do.",
    "K.1.a K.1.b": "No step halts a symbol. `venue.halt` does.",
    "D37 L.1.a L.1.b": "The exchange neither guarantees a price (Stopped) nor takes an order for an amount of cash.",
}
"""Why the other matrices have no case."""
