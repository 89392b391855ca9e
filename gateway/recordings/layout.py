"""Where a table has several columns for one purpose, one choice is made for the whole file:

- The national best, in columns such as `BEST_BID` or `NBB`, plays in place of one market's quote beside it.
- A column of OCC symbols plays in place of the underlying's symbol beside it, in each row that has one.
- Numbered levels, such as `bid_price_1` and `bid_price_2`, play as the best level, or with `quotes_here` as depth.
"""

import re
from collections import defaultdict

from gateway.recordings.cells import option_symbol
from gateway.recordings.columns import EXTRA, INSTRUMENTS, USUAL, ignored_names, side_names
from gateway.recordings.contracts import PARTS
from gateway.recordings.options import Options
from gateway.recordings.tables import Table
from gateway.spreadsheets import plain_name

SIDES = ("bid", "bid_size", "ask", "ask_size")
NATIONAL = {
    **side_names("bid", "nbb", "nbbobid", "nationalbestbid", "bestbid"),
    **side_names("ask", "nbo", "nbboask", "nbbooffer", "nationalbestask", "nationalbestoffer", "bestask", "bestoffer"),
    "quote_conditions": "nbboqucond nbboquotecondition",
    "bid_conditions": "bestbidquotecondition",
    "ask_conditions": "bestofferquotecondition",
}
LEVEL = re.compile(r"(?:l|level)?(\d{1,2})(\D+)|(\D+?)(?:l|level)?(\d{1,2})(\D*)")


class Layout:
    """Chooses which of a table's columns to read, and records the choice in the sheet's `columns`."""

    def __init__(self, table: Table, options: Options, is_from_tape: bool) -> None:
        self._table = table
        self._columns = table.sheet.columns
        self._names = table.names
        self._ignored = ignored_names(options)
        self._given = {column: at for column, name in options.columns.items() for at in self._all(plain_name(name))}
        self.superseded: set[int] = set()
        """The indexes of the columns that belong to a quote that is not played."""
        if "action" in self._given:
            self._given.setdefault("event", self._given["action"])
        for column, names in EXTRA.items():
            self._choose(column, f"{names} mode" if is_from_tape and column == "quote_conditions" else names)
        self._choose_instrument(options)
        self.is_national = self._choose_national(is_from_tape)
        self.levels = [] if self.is_national else self._choose_levels()
        """The indexes of the bid, its size, the ask and its size, for each level behind the best."""

    def _all(self, names: str) -> list[int]:
        """Returns the indexes of the columns that have any of these space-separated names and are not ignored."""
        wanted = [name for name in names.split() if name not in self._ignored]
        return [at for name in wanted for at, each in enumerate(self._names) if each == name]

    def _choose(self, column: str, names: str) -> bool:
        """Maps one of our columns to the user's choice, or the first of `names` present. Returns whether it did."""
        indexes = [at for at in self._all(names) if at not in self._given.values()]
        if column in self._given or indexes:
            self._columns[column] = self._given[column] if column in self._given else indexes[0]
        return column in self._given or bool(indexes)

    def _choose_instrument(self, options: Options) -> None:
        columns = self._columns
        if "strike" in columns and "right" not in columns and self._choose("right", "type kind class side"):
            for other in [column for column, at in columns.items() if at == columns["right"] and column != "right"]:
                del columns[other]
        if all(part in columns for part in PARTS):
            self._choose("symbol", f"root {USUAL['symbol']} underlyingsymbol underlying optionroot")
        else:
            for part in PARTS:
                columns.pop(part, None)
            if "symbol" not in columns and not options.symbol:
                self._choose("symbol", "root")
        indexes = self._all(f"{USUAL['symbol']} {INSTRUMENTS}")
        if set(indexes) - {columns.get("symbol")}:
            for at, texts in zip(indexes, self._table.first_cells(indexes), strict=True):
                if texts and all(option_symbol(text) for text in texts):
                    before = columns.get("symbol", at)
                    self._choose("symbol", self._names[at])
                    if before != columns["symbol"]:
                        columns["underlying"] = before
                    return

    def _choose_national(self, is_from_tape: bool) -> bool:
        """Switches to the columns of the national best bid and offer, if the table has them. Returns whether it did."""
        columns = self._columns
        best = {column: indexes[0] for column, names in NATIONAL.items() if (indexes := self._all(names))}
        if "bid" not in best or "ask" not in best or self._given.get("bid", best["bid"]) != best["bid"]:
            return False
        has_own = bool(set(self._all(USUAL["bid"])) - set(self._all(NATIONAL["bid"])))
        # Alone, a best bid may be one market's best.
        if not (has_own or is_from_tape or self._names[best["bid"]].startswith("n")):
            return False
        theirs = ["market", "quote_conditions"] if is_from_tape else ["market"]
        if has_own:
            theirs = [*NATIONAL, "market", *([] if "price" in columns else ["conditions", "correction"])]
        self.superseded = {columns.pop(column) for column in theirs if column in columns and column not in self._given}
        columns.update({column: at for column, at in best.items() if column not in self._given})
        return True

    def _choose_levels(self) -> list[list[int]]:
        found: dict[int, dict[str, int]] = defaultdict(dict)
        for at, name in enumerate(self._table.sheet.header):
            match = LEVEL.fullmatch(re.sub(r"[\W_]", "", name[:100].lower()))
            if match and self._names[at] not in self._ignored:
                rest = re.sub("^(bid|ask)s(?=price|amount|size)", r"\1", match[2] or match[3] + match[5])
                for column in SIDES:
                    if rest in USUAL[column].split():
                        found[int(match[1] or match[4])].setdefault(column, at)
        levels = [level for _, level in sorted(found.items()) if "bid" in level and "ask" in level]
        numbered = [level["bid"] for level in levels]
        if levels and "bid" not in self._given and self._columns.get("bid", numbered[0]) in numbered:
            self._columns.update({column: at for column, at in levels[0].items() if column not in self._given})
        behind = [level for level in levels if len(level) == len(SIDES) and level["bid"] != self._columns.get("bid")]
        return [[level[column] for column in SIDES] for level in behind]
