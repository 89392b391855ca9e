"""A restart recovers the stored data, lets the time that has passed take effect, and then applies the configuration.

If a client's open order could not go on under the new configuration, start-up is refused and none of the file applies.
The message names the key and the first few orders. Start with the earlier configuration and cancel them, or use another
`--data-dir`. The background traders' orders never stop a start: those that do not fit are cancelled.
"""

from typing import Final

from exchange.commands import Configure, Disconnect, Tick
from exchange.model.market import Market
from exchange.model.order import Conflict
from gateway.sequencing.sequencer import Sequencer
from gateway.settings.loading import SettingsError
from gateway.settings.own_names import BACKGROUND_SESSION

MAX_NAMED: Final = 5


def apply_configuration(sequencer: Sequencer, market: Market, with_background: bool) -> None:
    """Applies the configured market to the recovered engine, after running the timers that fell due while it was down.
    Raises SettingsError if a client's open order conflicts with the new configuration."""
    now_ms = sequencer.now_ms
    if sequencer.engine.queries.now_ms:
        sequencer.savepoint()
        sequencer.submit(Tick(now_ms))
        queries = sequencer.engine.queries
        if market == queries.market:
            return
        # The engine cancels the background traders' conflicting orders, as they are the exchange's own.
        found = sequencer.engine.conflicts(market)
        if conflicts := [each for each in found if each.order.session != BACKGROUND_SESSION]:
            raise SettingsError(_explain(conflicts))
        stored = queries.market
        is_relisted = market.equities != stored.equities or market.option_classes != stored.option_classes
        is_relinked = market.linked_names() != stored.linked_names()
        for engine in sequencer.engine.all() if is_relinked or (is_relisted and not with_background) else []:
            if engine.queries.open_order_count_of(BACKGROUND_SESSION):
                sequencer.at(engine.key).submit(Disconnect(now_ms, BACKGROUND_SESSION))
    sequencer.submit(Configure(now_ms, market))


def _explain(conflicts: list[Conflict]) -> str:
    """Returns the start-up error that lists the open orders which the new configuration does not allow."""
    symbols = ", ".join(sorted({each.order.instrument.symbol for each in conflicts})[:MAX_NAMED])
    orders = "1 open order" if len(conflicts) == 1 else f"{len(conflicts)} open orders"
    lines = [f"The stored data has {orders} in {symbols} that this configuration does not allow:"]
    for each in conflicts[:MAX_NAMED]:
        lines.append(f"  {each.why} (order {each.order.id}, ClOrdID {each.order.cl_ord_id!r} of {each.order.session})")
    return "\n".join([*lines, "Start with the earlier configuration and cancel them, or use another --data-dir"])
