"""What the sections of one run share. Only ratios within a run can be trusted, so the peer is measured in each."""

from collections.abc import Callable
from dataclasses import replace

from benchmarks.agreement import Reports, reports_by_order
from benchmarks.ordermatch import Ordermatch
from benchmarks.standard_flow import Figures, Plan, drive, orders_per_s


class Run:
    def __init__(self, plan: Plan, ordermatch: Ordermatch | None, progress: Callable[[str], None]) -> None:
        self.plan = plan
        self.progress = progress
        self.peer_reports: Reports | None = None
        self._ordermatch = ordermatch
        self.peer_rounds: list[Figures] = []

    def measure_peer(self, rounds: int) -> None:
        """Brings ordermatch up to this many rounds, so that a section can put its own between them."""
        while self._ordermatch and len(self.peer_rounds) < rounds:
            with self._ordermatch.serve() as session:
                figures, replies = drive(session, self.plan)
            self.peer_rounds.append(figures)
            self.peer_reports = self.peer_reports or reports_by_order(replies)
            self.note_round("ordermatch", len(self.peer_rounds), figures)

    def peer_rate(self, layout: str) -> float | None:
        """Measures ordermatch's throughput once with orders in another layout. None where it cannot be run."""
        if self._ordermatch is None:
            return None
        with self._ordermatch.serve() as session:
            return orders_per_s(replace(session, layout=layout), self.plan)

    def peer(self) -> Figures | None:
        """ordermatch's medians, measured once a run. None where it cannot be run."""
        self.measure_peer(self.plan.rounds)
        return Figures.median(self.peer_rounds) if self.peer_rounds else None

    def note_round(self, server: str, number: int, figures: Figures) -> None:
        self.progress(
            f"Round {number} of {self.plan.rounds}  {server:<10} {figures.orders_per_s:>9,.0f} orders/s  "
            f"p50 {figures.p50_us:,.0f} µs  p99 {figures.p99_us:,.0f} µs"
        )
