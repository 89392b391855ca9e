"""Rule 11.7: self-trade prevention. Where an MPID would trade with itself, the newer order, the older or both go.

The newer is the one that is arriving, or moving. Auctions match without regard to it.
"""

from exchange.cancel import end
from exchange.causes import Cause
from exchange.order import Order
from exchange.risk.settings import SelfTrade
from exchange.state import State


def prevent(state: State, arriving: Order, resting: Order) -> None:
    prevention = arriving.owner.self_trade
    if prevention is not SelfTrade.CANCEL_NEWER:
        end(state, resting, Cause.SELF_TRADE)
    if prevention is not SelfTrade.CANCEL_OLDER:
        end(state, arriving, Cause.SELF_TRADE)
