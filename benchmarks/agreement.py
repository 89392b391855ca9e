"""Checks that two servers did the same work: the same reports for each order, in the same order.

Prices are left out, since ordermatch trades at the seller's price even when the buyer was resting. So is the order
of a trade's two reports, since it always tells the buyer first.
"""

from collections import defaultdict
from itertools import zip_longest

from benchmarks import BenchmarkError
from fixvenue.load import wire
from fixvenue.load.wire import Tag

COMPARED = (Tag.ExecType, Tag.OrdStatus, Tag.LastQty, Tag.CumQty, Tag.LeavesQty)

Reports = dict[bytes, list[bytes]]


def reports_by_order(replies: bytes) -> Reports:
    reports: Reports = defaultdict(list)
    for message in wire.split_messages(replies):
        if wire.REPORT in message:
            # An ack may say that its LastQty is 0, or leave it out.
            values = [wire.value_of(message, tag) or b"0" for tag in COMPARED]
            reports[wire.value_of(message, Tag.ClOrdID)].append(b" ".join(values))
    return dict(reports)


def check_same(ours: Reports, theirs: Reports) -> None:
    for cl_ord_id in theirs | ours:
        for our_report, their_report in zip_longest(ours.get(cl_ord_id, []), theirs.get(cl_ord_id, [])):
            if our_report != their_report:
                raise BenchmarkError(
                    f"The servers did different work, so their speeds cannot be compared. For order "
                    f"{cl_ord_id.decode()}, fixvenue sent {_describe(our_report)} "
                    f"where ordermatch sent {_describe(their_report)}"
                )


def _describe(report: bytes | None) -> str:
    if report is None:
        return "nothing"
    return " ".join(f"{tag.name}={value}" for tag, value in zip(COMPARED, report.decode().split(), strict=True))
