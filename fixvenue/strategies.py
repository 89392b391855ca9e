"""This offers the hunt's steps to Hypothesis, so that a test can draw them beside inputs of its own."""

try:
    from hypothesis import strategies
except ImportError:
    raise ImportError("fixvenue.strategies needs Hypothesis: install fixvenue with its extra, [hypothesis]") from None

from fixvenue.control import Scenario
from fixvenue.hunt.drawing import POLITE, RUDE, draw
from fixvenue.hunt.plan import as_scenarios


def scenarios(orders: int = 3, *, rude: bool = False, drops: bool = False) -> strategies.SearchStrategy[list[Scenario]]:
    """Returns a strategy of scenarios for each session's first orders, to give to `venue.set_scenarios`.

    They have no waits. With `drops`, they may drop the connection.
    """
    kinds = [kind for kind in (*POLITE, *RUDE * rude) if kind != "wait" and (drops or kind != "disconnect")]
    randoms = strategies.randoms(use_true_random=False)
    return randoms.map(lambda random: as_scenarios(draw(random, kinds, orders)))
