"""This section compares the rate of a flow shaped like a real hour of Nasdaq with that of the standard flow.

About 48% of the requests are new orders that rest, 45% are cancels, 5% are orders that execute against the front of the
book, and 1% are reductions. Half of the new orders are within 8 cents of the touch, cancels mostly take recent orders,
and 250 to 400 orders rest. That shape comes from LOBSTER's sample of AAPL on 21 June 2012, from 09:30 to 10:30.

One session sends as many requests as the standard flow has orders, and keeps as many unanswered. The two flows take
turns, each on a fresh server, and each rate is the median of its rounds. The mix that is shown is counted from the
server's reports. The section fails if any request is refused.
"""

from itertools import islice
from statistics import median

from benchmarks import clients, nasdaq_flow, targets, venue
from benchmarks.report import Comparison, Report, Row
from benchmarks.run import Run
from benchmarks.standard_flow import orders_per_s


def measure(run: Run) -> Report:
    plan = run.plan
    flow = list(islice(nasdaq_flow.requests(plan.seed), plan.orders))
    standard, shaped = [], []
    for number in range(1, plan.rounds + 1):
        with venue.serve() as server:
            standard.append(orders_per_s(server.session, plan))
        with venue.serve() as server, clients.logged_on(server.session, [server.session.sender]) as [client]:
            compiled = server.is_compiled()
            nasdaq_flow.prepare(client, flow, server.session.symbol)
            shaped.append(len(flow) / clients.send_prepared([client], plan.outstanding))
            mix, resting = nasdaq_flow.mix_reported(client), server.open_orders()
        run.progress(
            f"Round {number} of {plan.rounds}  standard {standard[-1]:,.0f}, Nasdaq {shaped[-1]:,.0f} a second"
        )

    return Report(
        "A flow shaped like an hour of Nasdaq",
        "Standard flow",
        [
            Comparison("Throughput", "requests/s", median(shaped), median(standard), targets.NASDAQ_HOUR),
            *(Row(kind.capitalize(), "%", 100 * count / len(flow)) for kind, count in mix.items()),
        ],
        [
            f"{len(flow):,} requests, {plan.outstanding:,} outstanding. Median of {plan.rounds}. "
            f"None was refused, and {resting:,} orders rested at the end."
        ],
        [] if compiled else [venue.NOT_COMPILED],
    )
