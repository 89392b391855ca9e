"""Orders in several layouts take turns with bare orders, each on a fresh server."""

from dataclasses import dataclass, replace
from itertools import islice
from statistics import median

from benchmarks import layouts, targets, venue
from benchmarks.process import processor_seconds
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from fixvenue.load.flow import limit_orders
from fixvenue.load.generator import Generator


@dataclass(frozen=True)
class Load:
    layout: str
    begin_string: str = "FIX.4.2"
    target: targets.Target = targets.OTHER_LAYOUTS
    session_keys: str = ""
    flags: tuple[str, ...] = ()


BARE = "Bare orders"


def compare_with_bare(run: Run, title: str, others: dict[str, Load]) -> Report:
    plan = run.plan
    loads = {BARE: Load(layouts.BARE), **others}
    rates: dict[str, list[float]] = {name: [] for name in loads}
    costs_us: dict[str, list[float]] = {name: [] for name in loads}
    for number in range(1, plan.rounds + 1):
        for name, load in loads.items():
            with venue.site(load.session_keys) as site, site.start(flags=load.flags) as server:
                compiled = server.is_compiled()
                with Generator(replace(server.session, layout=load.layout, begin_string=load.begin_string)) as client:
                    before_s = processor_seconds(server.process.pid)
                    sent = client.throughput(islice(limit_orders(plan.seed), plan.orders), plan.outstanding)
                    costs_us[name].append((processor_seconds(server.process.pid) - before_s) * 1e6 / plan.orders)
            rates[name].append(sent.orders_per_s)
            run.progress(f"Round {number} of {plan.rounds}  {name:<28} {sent.orders_per_s:>9,.0f} orders/s")

    bare = median(rates[BARE])
    costs = "; ".join(f"{name} {median(each):.1f}" for name, each in costs_us.items())
    return Report(
        title,
        "Bare",
        [Comparison(name, "orders/s", median(rates[name]), bare, load.target) for name, load in others.items()],
        [
            f"{plan.orders:,} orders, {plan.outstanding:,} outstanding. Median of {plan.rounds}. None was refused.",
            f"Processor time for an order, in µs: {costs}.",
        ],
        [] if compiled else [venue.NOT_COMPILED],
    )
