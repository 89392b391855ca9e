"""A position is saved as it stood before the fills that it keeps, and loading runs those again."""

from exchange.model.position import ENTRY, Holding, Position
from exchange.model.saved import SavedPosition


def save_position(position: Position) -> SavedPosition:
    before = position.before
    return SavedPosition(
        position.first_trade_id,
        str(position.fees),
        before.multiplier,
        before.quantity,
        str(before.cash),
        before.lot_size,
        str(before.lot_cost),
        before.last_price,
        position.entries(),
    )


def restore_position(saved: SavedPosition) -> Position:
    before = Holding(saved.multiplier)
    before.quantity, before.cash, before.last_price = saved.quantity, int(saved.cash), saved.last_price
    before.lot_size, before.lot_cost = saved.lot_size, int(saved.lot_cost)
    position = Position(before, saved.first_trade_id)
    position.fees = int(saved.fees)
    position.replay(before, list(ENTRY.iter_unpack(saved.entries)))
    return position
