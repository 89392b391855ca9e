"""11.8: busts and corrections."""

from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.order import Status
from tests.model.naive import bands, kill_switch, sales
from tests.model.naive.cases import Case


def executions(venue):
    return [each for account in venue.mpids.values() for each in account.executions if each.quantity]


def find(venue, command):
    """The command only says which orders traded. Of their trades on the same terms, it means the first."""
    wanted = ({side.order.id for side in command.sides}, command.quantity, command.price)
    trades = (each.trade for each in executions(venue))
    return next(each for each in trades if ({order.id for order in each.orders}, each.quantity, each.price) == wanted)


def change_terms(venue, trade, quantity, price):
    listing = trade.orders[0].listing
    last_sale, open_high_low = sales.last_sale(listing), sales.open_high_low(listing)
    trade.quantity, trade.price = quantity, price
    bands.note_amendment(venue, listing, trade)
    if sales.standing(listing):
        venue.count(Case.AMENDMENT_MOVES_THE_LAST_SALE, sales.last_sale(listing) != last_sale)
        venue.count(Case.AMENDMENT_MOVES_THE_OPEN_HIGH_OR_LOW, sales.open_high_low(listing) != open_high_low)
    else:
        venue.count(Case.BUST_BRINGS_BACK_AN_EARLIER_DAYS_SALE, listing.earlier_sale not in (None, last_sale))


def amend(venue, command):
    trade = find(venue, command)
    change_terms(venue, trade, command.new_quantity, command.new_price)
    taken, accounts = command.quantity - command.new_quantity, []
    for side in command.sides:
        order = next(each for each in trade.orders if each.id == side.order.id)
        order.filled -= taken
        if not order.done:
            order.quantity -= taken
        elif taken:
            order.final_status = Status.CANCELLED  # Decision: even if it had expired.
        if command.new_quantity:
            venue.report(order, Step.CORRECTED, Cause.CORRECTED, last_quantity=trade.quantity, price=trade.price)
        else:
            venue.report(order, Step.BUSTED, Cause.BUSTED, last_quantity=command.quantity, price=command.price)
        accounts.append(order.account)
    for account in accounts:
        kill_switch.check(venue, account)
