"""An `event` column may say `quote` or `trade`, or have algoseek's types, such as `QUOTE BID NB` and `TRADE CANCELLED`.

In algoseek's layout a quote's row has one side, under the columns for a price and a size. If the file has the national
best, that plays, and the rows of single markets are skipped. A plain `bid` or `ask` is read as one side of a quote only
if `columns` names the column as `event`, since it could as well be an order, a level or the side of a trade.
"""

from typing import Final

from gateway.recordings.cells import is_blank
from gateway.spreadsheets import plain_name

UNSTATED: Final = 0
TRADE: Final = 1
CANCELLED_TRADE: Final = 2
QUOTE: Final = 3
BID: Final = 4
ASK: Final = 5
BEST_BID: Final = 6
BEST_ASK: Final = 7
UNKNOWN_EVENT: Final = -1

EVENTS: Final = {
    **dict.fromkeys(["t", "trade", "trades", "tradenb", "trd", "print", "last", "sale", "execution"], TRADE),
    **dict.fromkeys(["tradecancelled", "tradenbcancelled"], CANCELLED_TRADE),
    **dict.fromkeys(["q", "quote", "quotes", "bbo", "nbbo", "bidask"], QUOTE),
    "quotebid": BID,
    "quoteask": ASK,
    "quotebidnb": BEST_BID,
    "quoteasknb": BEST_ASK,
}
PLAIN_SIDES: Final = {"bid": BID, "ask": ASK, "offer": ASK, "bestbid": BEST_BID, "bestask": BEST_ASK}


def event_of(text: str, is_named_by_user: bool) -> int:
    word = plain_name(text)
    if is_blank(text):
        return UNSTATED
    return EVENTS.get(word, PLAIN_SIDES.get(word, UNKNOWN_EVENT) if is_named_by_user else UNKNOWN_EVENT)
