"""A run fails if the books differ, if COMMAND exits with a status other than 0, if it hangs, or on a finding.

The findings that fail it are those about an order: `reused_cl_ord_id`, `stale_orig_cl_ord_id`,
`cancel_after_final_report`, `order_while_blocked`, `trade_through` and `locked_market`. If the client ignored a report,
it must provably have read it, which only its LastMsgSeqNumProcessed(369) can show. Time and answers to TestRequests
cannot, since an application may lag behind its FIX engine. Every other finding is a warning.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from fixvenue.control import Control
from fixvenue.hunt.story import Story
from fixvenue.hunt.watch import TEST_REQ_ID, Trace

ABOUT_AN_ORDER = (
    *("reused_cl_ord_id", "stale_orig_cl_ord_id", "cancel_after_final_report", "order_while_blocked"),
    *("trade_through", "locked_market"),
)
UNPROVEN = "It may only have been slow: with LastMsgSeqNumProcessed(369) on its messages, the hunt could tell."
Kind = Literal["books", "finding", "exit", "hang", "test"]


@dataclass(frozen=True)
class Failure:
    kind: Kind
    lines: tuple[str, ...]
    """What the client says or did, and what is true."""

    @property
    def detail(self) -> str:
        return "\n".join(self.lines)


@dataclass
class Verdict:
    """What came of one run."""

    traces: list[Trace]
    """The sessions that traded."""
    failure: Failure | None = None
    excuse: Literal["", "crossed", "dropped"] = ""
    """Why it was not judged: a request crossed the Logout, or the client did not recover from a dropped connection."""
    were_books_compared: bool = False
    warnings: dict[str, str] = field(default_factory=dict)
    """By a key that is the same in every run, so that each is said once."""
    status: int | None = None
    """COMMAND's exit status, if it exited by itself."""
    overrun_s: float = 0
    """How long COMMAND went on after the Logout, before it exited by itself."""

    @cached_property
    def stories(self) -> list[Story]:
        return [Story(trace) for trace in self.traces]

    def judge_findings(self, control: Control, ignored: Collection[str]) -> None:
        """Fails the run on its first proven finding about an order, unless it has failed, and warns of the others."""
        traders = [trace.session.comp_id for trace in self.traces]
        for finding in [each for name in traders for each in control.findings(name) if each.kind not in ignored]:
            words = f"{finding.kind}: {finding.detail}"
            if finding.kind == "unanswered_test_request" and TEST_REQ_ID in finding.detail:
                continue  # The hunt's own TestRequests have the whole of its timeout.
            if finding.kind not in ABOUT_AN_ORDER:
                self.warnings.setdefault(finding.kind, words)
            elif finding.evidence not in (None, "last_processed"):
                self.warnings.setdefault(finding.kind, f"{words} {UNPROVEN}")
            elif self.failure is None:
                self.failure = Failure("finding", (words,))
