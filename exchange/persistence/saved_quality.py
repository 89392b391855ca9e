"""Scorecards are saved in a snapshot, with the groups of fills that wait for a markout or are kept for a bust."""

from librt.vecs import vec
from mypy_extensions import i64

from exchange.model.saved import SavedFillGroup, SavedScorecard
from exchange.model.scorecard import Average, FillGroup, Scorecard
from exchange.state.state import State


def save_scorecard(card: Scorecard) -> SavedScorecard | None:
    if not (card.orders or card.filled):
        return None
    averages = [card.price_improvement, card.effective_spread, *card.markouts]
    sums = [(each.quantity, str(each.total)) for each in averages]
    return SavedScorecard(card.orders, card.ordered, card.filled, str(card.fees), sums, card.removals())


def restore_scorecard(card: Scorecard, saved: SavedScorecard) -> None:
    card.orders = saved.orders
    card.ordered = saved.ordered
    card.filled = saved.filled
    card.fees = int(saved.fees)
    averages = [Average(quantity, int(total)) for quantity, total in saved.averages]
    card.price_improvement = averages[0]
    card.effective_spread = averages[1]
    card.markouts = averages[2:]
    card.set_removals(saved.removals)


def save_fill_groups(state: State) -> list[SavedFillGroup]:
    """Returns the groups of fills, oldest first."""
    return [
        SavedFillGroup(
            group.mpid,
            group.symbol,
            group.time_ms,
            group.first_trade_id,
            group.last_trade_id,
            group.quantity,
            group.net_bought,
            str(group.net_paid),
            list(group.midpoints),
        )
        for groups in [state.markouts.finished, *reversed(state.markouts.waiting)]
        for group in groups
    ]


def restore_fill_groups(state: State, groups: list[SavedFillGroup]) -> None:
    for saved in groups:
        group = FillGroup(saved.mpid, saved.symbol, saved.time_ms, saved.first_trade_id)
        group.last_trade_id = saved.last_trade_id
        group.quantity = saved.quantity
        group.net_bought = saved.net_bought
        group.net_paid = int(saved.net_paid)
        group.midpoints = vec[i64](saved.midpoints)
        state.markouts.queue(group)
        if saved.time_ms == state.now_ms:
            state.participant(saved.mpid).ledger.of(saved.symbol).fill_group = group
