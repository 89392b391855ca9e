"""Conditions say whether a trade prints, and whether a quote is firm.

A trade that is cancelled, or is not at the current market price (such as an average-price trade), is skipped. So is an
option trade that is reported late. A trade that is marked as an opening, reopening or closing print plays as that
auction's cross, on any market.

An equity quote is firm under the letters A, B, H, O, R, W and Y, and under the vendors' numbers for a firm quote. One
that is not firm plays as an empty quote, which also removes its market's previous quote.

In a file from no known vendor, conditions may be the tapes' letters, OPRA's letters, or words such as `cancelled`.
Such a file is refused if its conditions are numbers, since each vendor has its own. The exception is a list such as
`[12, 37]`, which is read as Polygon's.

An `event` column may say `quote` or `trade`, or have algoseek's types, such as `QUOTE BID NB` and `TRADE CANCELLED`.

In algoseek's layout, each row of a quote gives one side, in the price and size columns. If the file has rows of the
national best, those play, and the rows of single markets are skipped. A plain `bid` or `ask` is read as one side of a
quote only if `columns` names the column as `event`, since it could as well be an order, a level or the side of a trade.
"""

import re
from typing import Final

from gateway.recordings.cells import is_blank
from gateway.spreadsheets import plain_name

# A condition is classed as one of these. OFF is a trade away from the current price, or a quote that is not firm.
REGULAR: Final = 0
AUCTION: Final = 1
OFF: Final = 2
CANCEL: Final = 3
UNKNOWN: Final = 4

# These are the code sets. Cboe uses the same numbers as ThetaData, and algoseek the same flags as LEAN.
LETTERS: Final = "letters"
POLYGON: Final = "polygon"
THETADATA: Final = "thetadata"
MONTHLY_TAQ: Final = "monthly taq"
FLAGS: Final = "flags"

NO: Final = frozenset(["false", "no", "n", "f"])
YES: Final = frozenset(["true", "yes", "y", "t"])
REGULAR_WORDS: Final = re.compile(r"0*|regular(sale|trade|quote|way)?|normal|firm|ok|valid|original|active")
TRADE_WORDS: Final = {
    REGULAR: re.compile(r"oddlot(trade)?|intermarketsweep(order)?|iso|formt|extendedhours|auto(matic)?(execution)?"),
    OFF: re.compile(r"late|(sold)?outofseq(uence)?|oseq|opnl|(average|avg|priorreference)price(trade)?"),
    CANCEL: re.compile(r"canc(el(l?ed|lation)?)?|cncl|cnco|cnol|cxl|bust(ed)?|correct(ed|ion)|deleted|error"),
}
NOT_FIRM_WORDS: Final = re.compile(r"no[nt]firm|indicative|closed|halt(ed)?|rotation|cancel(l?ed)?")
TRADE_NUMBERS: Final = {
    POLYGON: {
        CANCEL: {201, 203, 205, 207},
        OFF: {2, 7, 10, 13, 15, 16, 20, 21, 22, 29, 32, 33, 38, 52, 53, 202, 204, 206, 208},
        AUCTION: {8, 17, 18, 19, 25, 28},
    },
    THETADATA: {
        CANCEL: {40, 41, 42, 43, 44},
        OFF: {*range(2, 10), 11, 12, 13, 15, 26, 27, 28, 51, 57, 59, 63, 65, 66, 96, 104, 105, 107, 114, 117, 124, 147},
        AUCTION: {62, 97, 98},
    },
}
NOT_FIRM_NUMBERS: Final = {
    POLYGON: {15, *range(18, 34), *range(35, 41), 43, 80, 89},
    THETADATA: set(range(75)) - {0, 1, 3, 4, 5, 7, 8, *range(12, 17), 42, *range(48, 55), 56},
    MONTHLY_TAQ: {4, 7, 9, 11, 13, 14, 15, 19, 20, 27, 28},
}
OFF_MARKET_FLAGS: Final = 0x2 | 0x4 | 0x8 | 0x200 | 0x4000 | 0x100000 | 0x400000 | 0x1000000 | 0x2000000 | 0x4000000
"""The flags for cash, next day, seller's option, derivatively priced, out of sequence, average price, price variation,
official close, prior reference price and official open."""
AUCTION_FLAGS: Final = 0x40 | 0x80 | 0x100
FIRM_FLAGS: Final = 0x1 | 0x2 | 0x8 | 0x800 | 0x100000 | 0x200000
"""The flags for regular, slow, closing, opening, manual and fast trading. The others mark halts, indications and price
bands."""

# A row's event is classed as one of these.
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


def classify_event(text: str, is_named_by_user: bool) -> int:
    """Classifies an event cell as TRADE, QUOTE and so on. A plain "bid" counts only if the user named the column."""
    word = plain_name(text)
    if is_blank(text):
        return UNSTATED
    return EVENTS.get(word, PLAIN_SIDES.get(word, UNKNOWN_EVENT) if is_named_by_user else UNKNOWN_EVENT)


def is_regular(text: str) -> bool:
    """Returns whether a condition is blank, zero or a word such as "regular", which mean the same for every vendor."""
    return is_blank(text) or REGULAR_WORDS.fullmatch(_word(text)) is not None


def classify_trade(text: str, codes: str, is_option: bool) -> int:
    """Classifies a sale condition in the code set `codes` as REGULAR, AUCTION, OFF, CANCEL or UNKNOWN."""
    if is_regular(text):
        return REGULAR
    if codes == FLAGS:
        flags = _flags(text)
        return UNKNOWN if flags < 0 else OFF if flags & OFF_MARKET_FLAGS else AUCTION if flags & AUCTION_FLAGS else 0
    if codes in TRADE_NUMBERS and (numbers := _numbers(text)):
        return next((meaning for meaning, known in TRADE_NUMBERS[codes].items() if numbers & known), REGULAR)
    for meaning, words in TRADE_WORDS.items():
        if words.fullmatch(_word(text)):
            return meaning
    letters = _letters(text)
    if is_option:
        if len(letters) != 1 or not letters.isalpha():
            return UNKNOWN
        return CANCEL if letters in "ACEG" else OFF if letters in "BDFH" else REGULAR
    if not re.fullmatch(r"[A-Z0-9]{1,4}", letters) or (letters.isdecimal() and len(letters) > 1):
        return UNKNOWN
    return OFF if set(letters) & set("BCHMNPQRUVWZ479") else AUCTION if set(letters) & set("O56") else REGULAR


def classify_quote(text: str, codes: str, is_option: bool) -> int:
    """Classifies a quote condition in the code set `codes` as REGULAR (firm), OFF (not firm) or UNKNOWN."""
    if is_regular(text):
        return REGULAR
    if codes == FLAGS:
        flags = _flags(text)
        return UNKNOWN if flags < 0 else OFF if flags & ~FIRM_FLAGS else REGULAR
    if codes in NOT_FIRM_NUMBERS and (numbers := _numbers(text)):
        return OFF if numbers & NOT_FIRM_NUMBERS[codes] else REGULAR
    if NOT_FIRM_WORDS.fullmatch(_word(text)):
        return OFF
    letters = _letters(text)
    # OPRA's R is a rotation, but people who have it beside an option may well mean regular.
    if not re.fullmatch(r"[A-Z]{1,2}|4", letters) or (is_option and "R" in letters):
        return UNKNOWN
    return REGULAR if set(letters) <= set("ABCO" if is_option else "ABHORWY") else OFF


def classify_correction(text: str, is_tapes: bool) -> int:
    """Classifies a correction indicator as REGULAR, CANCEL or UNKNOWN.

    On the tapes, 1 marks a trade that has its corrected figures, and A a valid quote. Elsewhere 1 means cancelled.
    """
    word = _word(text)
    if is_regular(text) or word in NO or word == "01" or (is_tapes and word in ("1", "a")):
        return REGULAR
    is_known = is_tapes or word in YES or (word.isdecimal() and len(word) <= 2) or TRADE_WORDS[CANCEL].fullmatch(word)
    return CANCEL if is_known else UNKNOWN


def _word(text: str) -> str:
    return plain_name(re.sub(r"[\[\]()]|[.,]0+\s*$", "", text))


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.removesuffix(".0"))


def _numbers(text: str) -> set[int]:
    return set() if re.search("[A-Za-z]", text) else {int(number) for number in re.findall(r"[0-9]{1,9}", text)}


def _flags(text: str) -> int:
    try:
        return int(text, 16)
    except ValueError:
        return -1
