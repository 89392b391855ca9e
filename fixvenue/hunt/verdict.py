"""A run fails if the books differ, if COMMAND exits with a status other than 0, if it hangs, or on a finding.

The findings that fail it are those about an order: `reused_cl_ord_id`, `stale_orig_cl_ord_id`,
`cancel_after_final_report` and `order_while_blocked`. The client must provably have read the report that it ignored, by
its LastMsgSeqNumProcessed(369) or by answering a later TestRequest. Every other finding is a warning.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from fixvenue.control import Control
from fixvenue.hunt.story import Story
from fixvenue.hunt.watch import Trace

ABOUT_AN_ORDER = ("reused_cl_ord_id", "stale_orig_cl_ord_id", "cancel_after_final_report", "order_while_blocked")
Kind = Literal["books", "finding", "exit", "hang", "test"]


@dataclass(frozen=True)
class Failure:
    kind: Kind
    lines: tuple[str, ...]
    """What the client says or did, and what is true."""
    may_be_lag: bool = False
    """Whether the only proof is that the client's engine answered a TestRequest, maybe ahead of its application."""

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
    overrun_s: float = 0
    """How long COMMAND went on after the Logout, before it exited by itself."""

    @cached_property
    def stories(self) -> list[Story]:
        return [Story(trace) for trace in self.traces]

    def judge_findings(self, control: Control, ignored: Collection[str], doubted: Collection[str]) -> None:
        """Fails the run on its best-proved finding about an order, unless it has failed already, and warns of the rest.

        `doubted` names the sorts of evidence that are not taken for proof.
        """
        traders = [trace.session.comp_id for trace in self.traces]
        findings = [each for name in traders for each in control.findings(name) if each.kind not in ignored]
        for finding in sorted(findings, key=lambda each: each.evidence == "test_request"):
            if finding.kind not in ABOUT_AN_ORDER or finding.evidence in doubted:
                self.warnings.setdefault(finding.kind, f"{finding.kind}: {finding.detail}")
            elif self.failure is None:
                lines = (f"{finding.kind}: {finding.detail}",)
                self.failure = Failure("finding", lines, may_be_lag=finding.evidence == "test_request")
