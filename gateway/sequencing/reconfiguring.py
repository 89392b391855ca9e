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
    now_ms = sequencer.now_ms
    if sequencer.engine.queries.now_ms:
        sequencer.savepoint()
        sequencer.submit(Tick(now_ms))
        queries = sequencer.engine.queries
        if market == queries.market:
            return
        # The engine cancels the background traders' orders that are in the way, as they are the exchange's own.
        if in_the_way := [each for each in queries.conflicts(market) if each.order.session != BACKGROUND_SESSION]:
            raise SettingsError(_explain(in_the_way))
        is_relisted = (market.equities, market.option_classes) != (
            queries.market.equities,
            queries.market.option_classes,
        )
        if is_relisted and not with_background and queries.open_order_count_of(BACKGROUND_SESSION):
            sequencer.submit(Disconnect(now_ms, BACKGROUND_SESSION))
    sequencer.submit(Configure(now_ms, market))


def _explain(in_the_way: list[Conflict]) -> str:
    symbols = ", ".join(sorted({each.order.instrument.symbol for each in in_the_way})[:MAX_NAMED])
    orders = "1 open order" if len(in_the_way) == 1 else f"{len(in_the_way)} open orders"
    lines = [f"The stored data has {orders} in {symbols} that this configuration does not allow:"]
    for each in in_the_way[:MAX_NAMED]:
        order = each.order
        lines.append(f"  {each.why} (order {order.id}, ClOrdID {order.cl_ord_id!r} of {order.session})")
    return "\n".join([*lines, "Start with the earlier configuration and cancel them, or use another --data-dir"])
