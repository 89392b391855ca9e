"""Finds configuration values that are probably mistakes.

They get only warnings, so that a file that loaded before still loads.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import combinations
from typing import Any, Final

from gateway.settings.own_names import CONSOLE_SESSION
from gateway.settings.scenarios import conditions_of
from gateway.settings.schema import Settings
from gateway.settings.source import Source
from gateway.settings.wording import Place, header_of, key_of

OWN_TABLE: Final = ("symbol", "root", "name", "mpid", "comp_id")
"""The keys that identify a table within a list of tables."""
FREE_TEXT: Final = ("account", "cl_ord_id")
ONE_NAME: Final = (*OWN_TABLE, *FREE_TEXT, "underlying", "platform", "market", "host", "sender", "session")
LISTS_OF_NAMES: Final = (
    "mpids",
    "restricted_symbols",
    "only_symbols",
    "allowed_hosts",
    "emails",
    "operations",
    "barred_order_types",
    "barred_phases",
)
NO_WILDCARD: Final = ("symbol", "session", "account", "only_symbols", "restricted_symbols")
TABLES_BY_NAME: Final = ("symbols", "qrm")
ONE_THING: Final = re.compile(
    r"\w+ +\d{6}[CP]\d{8}|\w+ ([ABU]|W[SI]|RT|PR ?[A-Z]?|[A-Z]{2} Equity)|[^,;]+,(?i:inc|llc|llp|lp|ltd|co)\.?"
)
"""Matches one name that has a space or a comma: a padded OCC symbol, a symbol with a suffix, or a company."""
OWN_TAGS: Final = (range(5000, 11_000), range(20_000, 21_000))
"""The private tags that are recognised when written with a comma, as in 9,001, since their thousands are no field of an
order. Another pair, such as 1,100, may be two real tags."""


def lint_tables(tables: Mapping[str, Any], source: Source) -> Iterator[str]:
    """Yields a warning for each likely typing mistake in a file's raw tables, such as two names in one string.

    The settings need not be valid, so the warnings can also explain an error.
    """
    if not source.text.strip():
        yield "the file is empty, so the built-in market runs. To start a file of your own, run `fixvenue init`"
    for place, value in _values(tables, ()):
        key = place[-1] if isinstance(place[-1], str) else place[-2]
        if isinstance(value, str):
            remark = _lint_text(place, str(key), value)
        elif key in ("strikes", "echo_tags") and isinstance(value, list) and place[-1] == key:
            remark = _lint_numbers(place, value, source)
        elif len(place) > 2 and place[-2] in TABLES_BY_NAME and len(names := _names(str(key), str(key))) > 1:
            remark = f"this is read as one name. Give each of {', '.join(names)} its own entry"
        else:
            continue
        if remark:
            yield f"{key_of(place)}: {remark}"


def lint_settings(settings: Settings) -> Iterator[str]:
    """Yields a warning for each name that misses what it was meant to match, each scenario that no order can
    reach, and each setting that only a linked exchange would use."""
    yield from _unlinked(settings)
    symbols = {equity.symbol for equity in settings.equities}
    by_capitals = {symbol.upper(): symbol for symbol in sorted(symbols, reverse=True)}
    for index, each in enumerate(settings.option_classes):
        yield from _other_case(f"option_classes[{index}].underlying", each.underlying, symbols, by_capitals)
    sessions = {CONSOLE_SESSION, *(session.comp_id for session in settings.sessions)}
    bare_roots = {each.root for each in settings.option_classes} - symbols
    earlier: dict[tuple[tuple[str, object], ...], int] = {}
    for index, scenario in enumerate(settings.scenarios):
        when = scenario.when
        key = f"scenarios[{index}].when"
        if when.symbol:
            yield from _other_case(f"{key}.symbol", when.symbol, symbols, by_capitals)
            if when.symbol in bare_roots and not (settings.exchange.any_symbol or settings.playback.files):
                yield f"{key}.symbol: {when.symbol} is only a root, which no order names. Give a series' OCC symbol"
        is_one_name = when.session and len(_names("session", when.session)) == 1 and "*" not in when.session
        if is_one_name and not settings.welcomes_guests and when.session not in sessions:
            yield f"{key}.session: {when.session} cannot log on, so nothing matches. Give a comp_id of [[sessions]]"
        conditions = tuple(conditions_of(when).items())
        subsets = (subset for size in range(len(conditions) + 1) for subset in combinations(conditions, size))
        if wider := min((earlier[subset] for subset in subsets if subset in earlier), default=None):
            yield f"{key}: scenario {wider} comes first and takes all of these orders. Move this one above it"
        earlier.setdefault(conditions, index + 1)


def _unlinked(settings: Settings) -> Iterator[str]:
    linked = settings.linked_names
    advice = 'Set mode = "exchange", or serve with --linked'
    for index, market in enumerate(settings.away_markets):
        for key in ("quote_delay_ms", "order_delay_ms", "fees"):
            if getattr(market, key) and market.name not in linked:
                yield f"away_markets[{index}].{key}: this has no effect, as {market.name} is not linked. {advice}"
    if settings.exchange.quote_delay_ms and not linked:
        yield f"exchange.quote_delay_ms: this has no effect, as no away market is linked. {advice}"


def _other_case(key: str, name: str, symbols: set[str], by_capitals: Mapping[str, str]) -> Iterator[str]:
    if name not in symbols and (listed := by_capitals.get(name.upper())):
        yield f"{key}: {name} is not listed, as capitals count. Did you mean {listed}?"


def _values(table: Mapping[str, Any] | list[Any], place: Place) -> Iterator[tuple[Place, Any]]:
    for part, value in table.items() if isinstance(table, Mapping) else enumerate(table):
        yield (*place, part), value
        if isinstance(value, dict | list) and len(place) < 8:
            yield from _values(value, (*place, part))


def _lint_text(place: Place, key: str, text: str) -> str:
    if "columns" in place or (key == "name" and place[0] == "scenarios"):
        return ""
    if key in ("password", "token", "servers"):
        return _lint_secret(key, text)
    if key not in ONE_NAME and key not in LISTS_OF_NAMES:
        return ""
    if key == "name" and not re.fullmatch(r"[A-Z0-9 ]+|[ -~]*[,;|][ -~]*|[!-~]+", text):
        return ""  # A name such as Acme Capital is one name, and its error says what to change.
    names = _names(key, text)
    read = f"{_toml(text[:80])} is read as one name"
    if len(names) > 1:
        if key in LISTS_OF_NAMES:
            return f"{read}. Did you mean {_toml(names)}?"
        if place == ("playback", "symbol"):
            return f"{read}. Did you mean only_symbols = {_toml(names)}?"
        if "when" in place:
            return f"{read}. Did you mean one [[scenarios]] for each of {', '.join(names)}?"
        if key in OWN_TABLE and len(place) > 1 and isinstance(place[-2], int):
            return f"{read}. Did you mean one [[{header_of(place[:-1])}]] for each of {', '.join(names)}?"
        return f"{read}, and this key takes only one. Did you mean {_toml(names[0])}?"
    if names and names != [text]:
        return f"{_toml(text[:80])} is read with its punctuation and spaces. Did you mean {_toml(names[0])}?"
    if key in ("symbol", "underlying", "mpid", "mpids", "comp_id") and re.fullmatch(r"\w+\.", text):
        return f"{_toml(text[:80])} is read with its full stop. Did you mean {_toml(text[:-1])}?"
    if key in NO_WILDCARD and (text == "*" or ("*" in text and place[0] != "equities")):
        return f"{read}, as * is no wildcard here. Give each name in full"
    if key == "allowed_hosts" and (url := re.match(r"\w+://([^/:]+)", text)):
        return f"this takes a host's name, and not a URL. Did you mean {_toml(url[1])}?"
    return ""


def _lint_secret(key: str, text: str) -> str:
    if re.fullmatch(r"\$\{\w+\}", text):
        return "environment variables are not expanded here, so this is taken as it is written. Write the value itself"
    if key == "servers":
        is_list = re.search(r"[,;\s]\w+://", text)
        return "this is read as one URL. Did you mean a list, with each URL in its own quotes?" if is_list else ""
    return "it starts or ends with a space, which counts. Remove the space" if text != text.strip() else ""


def _names(key: str, text: str) -> list[str]:
    """Splits a key's text into the separate names that a person would see in it, as "A, B" into A and B."""
    if key in FREE_TEXT:
        # These may hold spaces, and a pattern's [a,b] is a set of characters.
        return [name.strip() for name in re.split(r"[,;](?![^\[]*\])", text) if name.strip()]
    if ONE_THING.fullmatch(text) or (key in ("host", "allowed_hosts") and re.fullmatch(r"\[[\da-fA-F:]+\]", text)):
        return [text]
    parts = [part.strip(" \t[]\"'") for part in re.split(r"[,;|\n]", text)]
    return [name for part in parts for name in ([part] if ONE_THING.fullmatch(part) else part.split())]


def _lint_numbers(place: Place, values: list[Any], source: Source) -> str:
    is_numbers = all(type(each) in (int, Decimal) and Decimal(each).is_finite() and 0 < each < 10**9 for each in values)
    if len(values) < 2 or not is_numbers or not source.has_comma_between_digits:
        return ""
    gaps = source.gaps(key_of(place), len(values))
    meant = _rejoined(values, gaps)
    if place[-1] == "echo_tags":
        joined = set(meant) - set(values)
        is_mistake = bool(joined) and all(any(tag in own for own in OWN_TAGS) for tag in map(int, joined))
    else:
        # Strikes are a ladder of neighbours, so [50,100] is two strikes, but [4,900] and [45, 47,5, 50] are typos.
        is_ladder = values in (sorted(values), sorted(values, reverse=True))
        is_odd = _spread(values) > 10 or (not is_ladder and set(gaps) != {","}) or len(set(values)) < len(values)
        is_mistake = is_odd and _spread(meant) < _spread(values)
    if not is_mistake:
        return ""
    return f"a comma separates numbers, so this is read as {_numbers(values)}. Did you mean {_numbers(meant)}?"


def _rejoined(values: list[Any], gaps: list[str]) -> list[Any]:
    """Returns a list's numbers as they were probably meant, taking a comma with no space after it for a thousands
    separator or a decimal comma. `gaps` holds the text between each value and the next."""
    meant = []
    remaining = enumerate(values)
    for index, value in remaining:
        if gaps[index : index + 1] == [","]:
            pair = f"{value},{values[index + 1]}"
            stands_apart = len(gaps) > 1 and "," not in gaps[max(index - 1, 0) : index] + gaps[index + 1 : index + 2]
            is_thousands = re.fullmatch(r"\d{1,2},\d{3}(\.\d+)?", pair)
            if is_thousands or (stands_apart and re.fullmatch(r"\d+,(5|50|25|75)", pair)):
                value = Decimal(pair.replace(",", "" if is_thousands else "."))
                next(remaining)  # The next value has become a part of this one.
        meant.append(value)
    return meant


def _spread(values: Sequence[Any]) -> float:
    return float(max(values)) / max(float(min(values)), 0.001)


def _numbers(values: Sequence[Any]) -> str:
    return f"[{', '.join(map(str, values[:12]))}{', ...' * (len(values) > 12)}]"


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
