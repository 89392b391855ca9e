"""Any table with a header can be played: as quotes if it has a bid and an ask, and as trades if it has a price.

A table may hold both. Its separator, encoding and decimal mark are detected, and a title and empty rows are skipped.

Quotes play as the national best if they name a market for each side, unless both always repeat the row's own market.
Quotes from several markets that come only with trades also play as the national best, because each would otherwise
stand until its market next traded.

- With no `time` column, the `date` column must hold the time too.
- With no `date` column, the date comes from the time, or else from the `date` setting, or else from the file's name.
- With no `symbol` or `market` column, the setting of the same name is used.
- With no column for a size, the size is 100, and there is a warning.
"""

import re
from typing import Final
from zoneinfo import ZoneInfo

from exchange.model.market_rows import UNCHANGED, DeepQuote, MarketQuote, NationalBest
from gateway.recordings import conditions, problems
from gateway.recordings.cells import is_blank, is_option, option_symbol, remember, shown
from gateway.recordings.columns import CONDITIONS, OF_ORDERS
from gateway.recordings.conditions import ASK, BEST_ASK, BEST_BID, BID, CANCELLED_TRADE, QUOTE, TRADE, UNSTATED
from gateway.recordings.contracts import Contracts
from gateway.recordings.layout import SIDES, Layout
from gateway.recordings.options import Options
from gateway.recordings.problems import BadRow, NoRecording
from gateway.recordings.reader import Reader
from gateway.recordings.survey import Survey
from gateway.recordings.tables import Table
from gateway.recordings.times import Times, date_in, zone_in
from gateway.recordings.vendors import ROUND_LOT, SHARES_FROM_MS, THETADATA, Vendor
from gateway.spreadsheets import PADDING, plain_name

DATE_ALONE: Final = re.compile(r"(\d{8}|\w{1,4}[-/. ]\w{1,3}[-/. ]\d{1,4})([T ]00:00(:00(\.0+)?)?Z?)?")
NO_TIMES: Final = "this is an end-of-day option chain, with no times to play its rows at"


class QuotesAndTrades(Reader):
    def __init__(self, table: Table, options: Options) -> None:
        _refuse_end_of_day(table)
        vendor = Vendor(table)
        layout = Layout(table, options, vendor.is_from_tape)
        super().__init__(table, options)
        find = table.find
        self._superseded: set[int] = layout.superseded
        self._underlying_at = find("underlying")
        self._markets: dict[str, str] = vendor.markets
        self._market: str = options.market
        self._lot: int = options.lot_size or 0
        repeats_market = self._sides_repeat_market()
        self._may_have_lots: bool = vendor.may_have_lots(table, repeats_market)
        self._has_quotes = self.bid_at >= 0 and self.ask_at >= 0
        self._has_trades = self.price_at >= 0 and not (self._has_quotes and self._repeats_last_price())
        self._refuse_other_kinds()
        times = self._find_times(vendor)
        if self.symbol_at < 0:
            self.set_symbol("")
        self._contracts = Contracts(table, options.date_order, times.counts_ms) if find("strike") >= 0 else None
        if self._contracts is not None and self._contracts.in_thousandths:
            self.notes.append("ThetaData v2's strikes are read as tenths of a cent.")
        symbols = [self.symbol] if self.symbol else [text for text in table.sample("symbol") if text]
        is_of_options = self._contracts is not None or all(is_option(s) or option_symbol(s) for s in symbols)

        survey = Survey(table, options, vendor, is_of_options)
        events: set[int] = survey.events
        if QUOTE in events and self.price_at >= 0:
            self._has_trades = bool(events & {UNSTATED, TRADE, CANCELLED_TRADE})
        self._event_at = find("event") if events - {UNSTATED, TRADE} else -1
        self._is_event_given: bool = survey.is_event_given
        self._has_sides = max(events, default=UNSTATED) >= BID
        self._has_best_sides = max(events, default=UNSTATED) >= BEST_BID
        self._codes: str = vendor.codes
        self._has_tapes_corrections: bool = survey.has_tapes_corrections
        self._correction_at = find("correction")
        self._conditions_at = find("conditions")
        self._quote_conditions_at = find("quote_conditions")
        self._bid_conditions_at = find("bid_conditions")
        self._ask_conditions_at = find("ask_conditions")
        self._more_conditions = self._find_more_conditions(vendor)
        self._has_codes = max([find(column) for column in (*CONDITIONS, "correction")]) >= 0
        # These cache each code's class. Conditions have one cache for equities and one for options.
        self._events: dict[str, int] = {}
        self._corrections: dict[str, int] = {}
        self._trade_codes: list[dict[str, int]] = [{}, {}]
        self._quote_codes: list[dict[str, int]] = [{}, {}]

        self._has_side_markets = self.bid_market_at >= 0 and self.ask_market_at >= 0 and not repeats_market
        self._is_national: bool = self._has_side_markets or layout.is_national or self._quotes_only_at_trades()
        self._levels: list[list[int]] = layout.levels if options.quotes_here and not self._is_national else []
        self._drop_unread_columns()
        self._describe(vendor, survey, is_of_options)

    def known_columns(self) -> set[int]:
        return {*self.table.sheet.columns.values(), *self._superseded}

    def read(self, cells: list[str]) -> None:
        symbol = self.symbol
        if not symbol:
            suffix = _optional(cells, self.suffix_at).strip(PADDING) if self.suffix_at >= 0 else ""
            root = cells[self.symbol_at]
            if self._underlying_at >= 0 and not is_option(root) and is_blank(root):
                root = cells[self._underlying_at]
            symbol = self.cells.symbol(f"{root.strip(PADDING)}.{suffix}" if suffix and not is_blank(suffix) else root)
        if self._contracts is not None and not is_option(symbol):
            symbol = self._contracts.symbol(symbol, cells)
        if not self.is_wanted(symbol):
            return
        time_ms = self.time(cells)
        if self._event_at >= 0 and self._play_event(time_ms, symbol, cells):
            return
        if not self._has_trades:
            self._quote(time_ms, symbol, cells, self.price_at < 0)
        elif not self._has_quotes:
            self._trade(time_ms, symbol, cells)
        else:
            is_trade = self.cells.price(cells[self.price_at]) > 0
            if self.cells.price(cells[self.bid_at]) or self.cells.price(cells[self.ask_at]) or not is_trade:
                self._quote(time_ms, symbol, cells, not is_trade)
            if is_trade:
                self._trade(time_ms, symbol, cells)

    def _play_event(self, time_ms: int, symbol: str, cells: list[str]) -> bool:
        """Plays a row as its event column says. Returns False, and does nothing, if the event is blank or a trade."""
        text = cells[self._event_at]
        event = self._events.get(text)
        if event is None:
            event = remember(self._events, text, conditions.classify_event(text, self._is_event_given))
        if event in (UNSTATED, TRADE):
            return False
        if event == CANCELLED_TRADE:
            raise BadRow(problems.CANCELLED)
        if event == QUOTE and self._has_quotes:
            self._quote(time_ms, symbol, cells, True)
        elif event >= BID:
            self._side(time_ms, symbol, cells, event)
        else:
            raise BadRow(problems.UNREADABLE, f"the event {shown(text)} is not known")
        return True

    def _quote(self, time_ms: int, symbol: str, cells: list[str], has_own_codes: bool) -> None:
        """Appends the row's quote to `rows`. A side that is not firm is played as empty.

        `has_own_codes` is false if the row also has a trade, to which its conditions and correction then belong.
        """
        read = self.cells
        lot = self._lot_of(time_ms, symbol)
        bid_size = read.size(cells[self.bid_size_at], lot) if self.bid_size_at >= 0 else ROUND_LOT
        ask_size = read.size(cells[self.ask_size_at], lot) if self.ask_size_at >= 0 else ROUND_LOT
        bid, ask = read.price(cells[self.bid_at]), read.price(cells[self.ask_at])
        is_bid_firm = is_ask_firm = True
        if self._has_codes:
            is_firm = self._is_firm(symbol, cells, self._quote_conditions_at)
            is_firm = is_firm and (not has_own_codes or self._is_valid(symbol, cells))
            is_bid_firm = is_firm and self._is_firm(symbol, cells, self._bid_conditions_at)
            is_ask_firm = is_firm and self._is_firm(symbol, cells, self._ask_conditions_at)
            if (bid and not is_bid_firm) or (ask and not is_ask_firm):
                self.tally.mended[problems.NOT_FIRM] += 1
                bid, ask = bid if is_bid_firm else 0, ask if is_ask_firm else 0
        if self._has_side_markets:
            market, ask_market = self._market_of(cells[self.bid_market_at]), self._market_of(cells[self.ask_market_at])
        else:
            market = self._market_of(cells[self.market_at]) if self.market_at >= 0 else self._market
            ask_market = market if self._is_national else ""
        if not self._levels:
            self.add_quote(time_ms, symbol, market, ask_market, bid, bid_size, ask, ask_size)
            return
        bids = self._depth(cells, lot, bid, bid_size, 1) if is_bid_firm else []
        asks = self._depth(cells, lot, ask, ask_size, -1) if is_ask_firm else []
        if bids and asks and bids[0][0] > asks[0][0]:
            raise BadRow(problems.CROSSED)
        self.rows.append(DeepQuote(time_ms, symbol, market, bids, asks))

    def _depth(self, cells: list[str], lot: int, best: int, best_size: int, sign: int) -> list[tuple[int, int]]:
        """Returns one side's levels as prices and sizes, best first, without any that is empty or out of order.

        `sign` is 1 for bids and -1 for offers.
        """
        side = [(best, best_size)] if best and best_size else []
        first = 0 if sign > 0 else 2
        for indexes in self._levels:
            price = self.cells.price(_optional(cells, indexes[first]))
            size = self.cells.size(_optional(cells, indexes[first + 1]), lot)
            if price and size and (not side or price * sign < side[-1][0] * sign):
                side.append((price, size))
        return side

    def _side(self, time_ms: int, symbol: str, cells: list[str], event: int) -> None:
        """Appends a quote that updates only the bid or only the ask, as `event` says."""
        if self._has_best_sides and event < BEST_BID:
            raise BadRow(problems.ONE_MARKET)
        price = self.cells.price(cells[self.price_at])
        size = self.cells.size(cells[self.size_at], self._lot or 1) if self.size_at >= 0 else ROUND_LOT
        market = self._market_of(cells[self.market_at]) if self.market_at >= 0 else self._market
        if price and not (self._is_valid(symbol, cells) and self._is_firm(symbol, cells, self._quote_conditions_at)):
            self.tally.mended[problems.NOT_FIRM] += 1
            price = 0
        if not price or not size:
            price = size = 0
        if event == BID:
            self.rows.append(MarketQuote(time_ms, symbol, market, price, size, 0, UNCHANGED))
        elif event == ASK:
            self.rows.append(MarketQuote(time_ms, symbol, market, 0, UNCHANGED, price, size))
        elif event == BEST_ASK:
            self.rows.append(NationalBest(time_ms, symbol, market, 0, UNCHANGED, market, price, size))
        else:
            self.rows.append(NationalBest(time_ms, symbol, market, price, size, market, 0, UNCHANGED))

    def _trade(self, time_ms: int, symbol: str, cells: list[str]) -> None:
        meaning = conditions.REGULAR
        if self._has_codes:
            is_cancelled = self._is_cancelled(cells)
            meaning = conditions.CANCEL if is_cancelled else self._trade_meaning(symbol, cells, self._conditions_at)
        for at in self._more_conditions:
            meaning = max(meaning, self._trade_meaning(symbol, cells, at))
        if meaning >= conditions.OFF:
            raise BadRow(problems.OFF_MARKET if meaning == conditions.OFF else problems.CANCELLED)
        size = self.cells.size(cells[self.size_at]) if self.size_at >= 0 else ROUND_LOT
        self.add_trade(time_ms, symbol, self.cells.price(cells[self.price_at]), size, meaning == conditions.AUCTION)

    def _trade_meaning(self, symbol: str, cells: list[str], at: int) -> int:
        if not 0 <= at < len(cells):
            return conditions.REGULAR
        text = cells[at]
        known = self._trade_codes[1 if is_option(symbol) else 0]
        meaning = known.get(text)
        if meaning is None:
            meaning = remember(known, text, conditions.classify_trade(text, self._codes, is_option(symbol)))
        if meaning == conditions.UNKNOWN:
            raise BadRow(problems.UNREADABLE, self._unknown(text, at))
        return meaning

    def _is_firm(self, symbol: str, cells: list[str], at: int) -> bool:
        if not 0 <= at < len(cells):
            return True
        text = cells[at]
        known = self._quote_codes[1 if is_option(symbol) else 0]
        meaning = known.get(text)
        if meaning is None:
            meaning = remember(known, text, conditions.classify_quote(text, self._codes, is_option(symbol)))
            if meaning == conditions.UNKNOWN:
                self.tally.warn(f"{self.label}: a quote is taken as not firm, since {self._unknown(text, at)}.")
        return meaning == conditions.REGULAR

    def _is_valid(self, symbol: str, cells: list[str]) -> bool:
        """Returns whether a quote's row has firm conditions and is not cancelled."""
        return self._is_firm(symbol, cells, self._conditions_at) and not self._is_cancelled(cells)

    def _is_cancelled(self, cells: list[str]) -> bool:
        if not 0 <= self._correction_at < len(cells):
            return False
        text = cells[self._correction_at]
        meaning = self._corrections.get(text)
        if meaning is None:
            meaning = remember(
                self._corrections, text, conditions.classify_correction(text, self._has_tapes_corrections)
            )
        return meaning != conditions.REGULAR

    def _unknown(self, text: str, at: int) -> str:
        name = self.table.sheet.header[at]
        return f"the condition {shown(text)} is not known. To leave {name!r} unread, list it in playback.ignore_columns"

    def _lot_of(self, time_ms: int, symbol: str) -> int:
        if self._lot:
            return self._lot
        return ROUND_LOT if self._may_have_lots and time_ms < SHARES_FROM_MS and not is_option(symbol) else 1

    def _market_of(self, text: str) -> str:
        market = self.cells.market(text) or self._market
        return self._markets.get(market, market) if self._markets else market

    def _repeats_last_price(self) -> bool:
        """Returns whether the price column only repeats an earlier trade on every quote, as Last or Volume does."""
        if self.size_at < 0:
            return True
        is_running = self.table.name_of("price").startswith("last") or self.table.name_of("size").startswith("vol")
        return is_running and "price" not in self.options.columns and all(self.table.sample("price")[:-1] or [""])

    def _refuse_other_kinds(self) -> None:
        sheet = self.table.sheet
        if self._has_quotes:
            return
        if {"open", "high", "low"} <= set(self.table.names) and "price" not in self.options.columns:
            cause = "these are bars with no close. Name that column in playback.columns"
        elif self.bid_at >= 0 or self.ask_at >= 0 or not self._has_trades:
            cause = (
                "expected columns for a bid and an ask, or for a price, "
                f"and the header has {', '.join(sheet.header)[:200]}. Name them in playback.columns"
            )
        else:
            return
        raise NoRecording(f"{self.label}: line {sheet.lines_above}: {cause}")

    def _find_times(self, vendor: Vendor) -> Times:
        table = self.table
        header = table.sheet.header[self.time_at if self.time_at >= 0 else table.find("date")]
        day = self.options.date or date_in(table.source.name) or date_in(table.source.path.name)
        times = self.set_times(zone_in(header) or ZoneInfo(self.options.time_zone), day)
        times.counts_ms = plain_name(header) == "msofday"
        times.packed_digits = vendor.packed_digits(table)
        return times

    def _find_more_conditions(self, vendor: Vendor) -> list[int]:
        """Adds ThetaData's extra sale condition columns to those that are read, and returns their indexes.

        ThetaData gives each of the tape's four conditions a column. Its column of condition flags only repeats them.
        """
        if vendor.name != THETADATA:
            return []
        left = {plain_name(name) for name in self.options.ignore_columns}
        names = {name: at for at, name in enumerate(self.table.names)}
        self._superseded.add(names.get("conditionflags", -1))
        more = {name: at for name, at in names.items() if name.startswith("extcondition") and name not in left}
        self.table.sheet.columns.update({f"conditions_{name[-1]}": at for name, at in more.items()})
        return list(more.values())

    def _sides_repeat_market(self) -> bool:
        """Returns whether the bid's and the ask's markets always repeat the row's own market.

        The tapes' quotes of single markets do that, and the national best does not.
        """
        indexes = (self.market_at, self.bid_market_at, self.ask_market_at)
        if min(indexes) < 0 or self.price_at >= 0:
            return False
        markets: set[str] = set()
        for _, _, (market, *sides) in self.table.distinct([indexes]):
            if any(side != market and not is_blank(side) for side in sides):
                return False
            markets.add(market)
        return len(markets) > 1

    def _quotes_only_at_trades(self) -> bool:
        """Returns whether every row is a trade with its current quote, and the trades are from several markets."""
        is_at_trades = self._has_trades or self.bid_size_at < 0
        if not (self._has_quotes and is_at_trades) or min(self.price_at, self.market_at) < 0 or self._event_at >= 0:
            return False
        markets = set()
        for index, _, (text,) in self.table.distinct([(self.price_at,), (self.market_at,)]):
            if index:
                markets.add(text)
            elif is_blank(text) or not text.strip("0.,"):
                return False
        return len(markets) > 1

    def _drop_unread_columns(self) -> None:
        """Removes the columns that are not read from the sheet's `columns`, and sets how many cells a row must have."""
        columns = self.table.sheet.columns
        unread = list(OF_ORDERS) if self._has_quotes else [*OF_ORDERS, *CONDITIONS[2:]]
        if not self._has_quotes and not self._has_sides:
            unread.append("quote_conditions")
        if not self._has_trades and self.price_at >= 0:
            # The price is an earlier trade's, so the conditions may be that trade's or the quote's.
            unread += ["price", "size"] if self._event_at >= 0 else ["price", "size", "conditions", "correction"]
        # A row may stop short of a last column that is mostly empty.
        optional = ("suffix", "correction", *OF_ORDERS, *([] if self._event_at >= 0 else ["event"]))
        needed = [at for column, at in columns.items() if column not in optional and "conditions" not in column]
        self.least_cells = max(needed) + 1
        for column in unread:
            columns.pop(column, None)
        for number, indexes in enumerate(self._levels, 2):
            columns.update({f"{column}_{number}": at for column, at in zip(SIDES, indexes, strict=True)})

    def _describe(self, vendor: Vendor, survey: Survey, is_of_options: bool) -> None:
        """Sets the format's name, size unit and notes that the user is shown, and whether the file marks crosses."""
        kinds = ["the national best" if self._is_national or self._has_best_sides else "quotes"]
        kinds = [*(kinds if self._has_quotes or self._has_sides else []), *(["trades"] if self._has_trades else [])]
        self.format_name = f"{vendor.name or 'a table'}, with {' and '.join(kinds)}"
        self.size_unit = "contracts" if is_of_options else "shares"
        if self._lot > 1 and (self._has_quotes or self._has_sides):
            self.size_unit = f"lots of {self._lot} in quotes"
        elif self._has_quotes and self._may_have_lots and not self._lot and not is_of_options:
            self.size_unit = f"round lots of {ROUND_LOT} in quotes before 3 November 2025, and otherwise shares"
        self.has_crosses = survey.has_crosses and self._has_trades and not is_of_options
        self.has_every_markets_crosses = self.has_crosses
        self.notes += survey.notes
        if min(self.bid_size_at, self.ask_size_at) < 0 if self._has_quotes else self.size_at < 0:
            self.tally.warn(f"{self.label} lacks a column of sizes, so each is taken to be {ROUND_LOT}.")


def _optional(cells: list[str], at: int) -> str:
    return cells[at] if 0 <= at < len(cells) else ""


def _refuse_end_of_day(table: Table) -> None:
    times = [text for text in table.sample("time" if table.find("time") >= 0 else "date") if text]
    is_chain = any("strike" in name for name in table.names)
    if is_chain and times and all(DATE_ALONE.fullmatch(text) for text in times) and table.name_of("time") != "msofday":
        raise NoRecording(f"{table.source.label}: line {table.sheet.lines_above}: {NO_TIMES}")
