"""This gives a test server its configuration: the still market, or your own as a dict, TOML text or a file."""

import codecs
import json
import os
import sys
import tomllib
from collections.abc import Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from fixvenue.errors import ServerError
from fixvenue.numbers import Price, number_text

Market = Mapping[str, Any] | str | os.PathLike[str]
"""The tables as a dict, TOML text, or a file. A one-line string that ends in `.toml` is a file."""
Recordings = Mapping[str, Any] | str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
"""A file to play, several, or the whole `[playback]` table."""
LAUNCHER = Path(__file__).with_name("_launch.py")


def still_market(**tables: Any) -> dict[str, Any]:
    """Returns the configuration of a market in which nothing moves by itself, the `venue` fixture's default.

    - The equities are `XYZ` and `ABC`, with empty books.
    - Calls and puts expire on 2027-01-15, and trade in pennies. The strikes are 50, 55 and 60 in `XYZ`, and 50 and 100
      in `ABC`.
    - The away markets `EAST` and `WEST` quote only what they are told, and answer a route in 10 ms. The Route Timer is
      500 ms.
    - Any CompID may log on, as its own market-maker MPID.
    - The clock is manual, and starts at 15:00 UTC on 2026-01-05.

    The keys of each table in `tables` are added to the market's own, and a list such as `sessions` replaces its own.
    """
    chain = {"ticks": "penny", "expiries": [date(2027, 1, 15)]}
    still = {
        "exchange": {"guests": True, "route_timer_ms": 500},
        "clock": {"mode": "manual"},
        "equities": [{"symbol": "XYZ", "reference_price": "10.00"}, {"symbol": "ABC", "reference_price": "100.00"}],
        "option_classes": [
            {"root": "XYZ", "underlying": "XYZ", **chain, "strikes": [50, 55, 60]},
            {"root": "ABC", "underlying": "ABC", **chain, "strikes": [50, 100]},
        ],
        "away_markets": [{"name": name, "mode": "manual", "latency_ms": 10} for name in ("EAST", "WEST")],
    }
    return merged(still, tables)


def merged(market: Market, tables: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the market's configuration with `tables` merged in.

    A table adds its keys, and a list replaces the market's.
    """
    result = read_tables(market)
    for name, table in tables.items():
        result[name] = {**result.get(name, {}), **table} if isinstance(table, Mapping) else table
    return result


def with_playback(market: Market | None, playback: Recordings) -> dict[str, Any]:
    """Returns the market's configuration with these recordings to play.

    With no market, only the recordings' symbols are listed, and the clock is manual.
    """
    if not isinstance(playback, Mapping):
        playback = {"files": [playback] if isinstance(playback, str | os.PathLike) else list(playback)}
    return merged({"clock": {"mode": "manual"}} if market is None else market, {"playback": playback})


def with_absolute_recordings(tables: dict[str, Any]) -> dict[str, Any]:
    """Returns the configuration with its playback files as `Path` objects, which `to_toml` writes as absolute paths.

    The server reads a temporary file elsewhere, but the paths are meant from the current folder.
    """
    playback = tables.get("playback")
    files = playback.get("files") if isinstance(playback, Mapping) else None
    files = [files] if isinstance(files, str | os.PathLike) else files
    if not isinstance(files, list | tuple):
        return tables
    paths = [Path(each) if isinstance(each, str) else each for each in files]
    return merged(tables, {"playback": {"files": paths}})


def occ_symbol(root: str, expiry: date, right: Literal["call", "put"], strike: Price) -> str:
    """Builds an option series' symbol, such as `XYZ270115C00050000`."""
    return f"{root}{expiry:%y%m%d}{right[0].upper()}{int(Decimal(number_text(Decimal(str(strike)))) * 1000):08}"


def file_of(market: Market) -> Path | None:
    if isinstance(market, Mapping) or (isinstance(market, str) and ("\n" in market or not market.endswith(".toml"))):
        return None
    return Path(market).absolute()


def read_tables(market: Market) -> dict[str, Any]:
    if isinstance(market, Mapping):
        return dict(market)
    path = file_of(market)
    text = str(market)
    try:
        if path is not None:
            data = path.read_bytes()
            wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            text = data.decode("utf-16" if wide else "utf-8").lstrip("\ufeff")
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        return tomllib.loads(text, parse_float=Decimal)
    except OSError as error:
        raise ServerError(f"Cannot read {path}: {error.strerror}") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise ServerError(f"Cannot read the market: {_why_unreadable(path, text)}") from None


def _why_unreadable(path: Path | None, text: str) -> str:
    """Runs `fixvenue check` on a configuration that could not be parsed, and returns its error message.

    The code that words such errors is the server's, which cannot be imported into a user's process.
    """
    import subprocess  # pytest loads this module in every run, and seldom needs these two.
    import tempfile

    with tempfile.TemporaryDirectory(prefix="fixvenue-") as folder:
        copy = Path(folder, "market.toml")
        copy.write_text(text, encoding="utf-8", errors="replace")
        command = [sys.executable, "-P", str(LAUNCHER), "check", str(path or copy)]
        said = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False).stderr
    return said.strip().replace(f"{copy}, ", "").replace(f"{copy}: ", "") or "it is not valid TOML"


def to_toml(tables: Mapping[str, Any]) -> str:
    """Formats a configuration as TOML text. A key whose value is None is left out."""
    return "".join(f"{pair}\n" for pair in _pairs(tables))


def _pairs(table: Mapping[str, Any], prefix: str = "") -> list[str]:
    given = {str(key): value for key, value in table.items() if value is not None}
    return [f"{_value(key)} = {_value(value, prefix + key)}" for key, value in given.items()]


def _value(value: object, key: str = "") -> str:
    match value:
        case Mapping():
            return "{" + ", ".join(_pairs(value, f"{key}.")) + "}"
        case list() | tuple():
            # With no spaces, the server can warn that [4,900] may be one number, however Python had it spaced.
            return "[" + ",".join(_value(each, f"{key}[{index}]") for index, each in enumerate(value)) + "]"
        case date() | time():
            return value.isoformat()
        case Decimal():
            return number_text(value)
        case os.PathLike():
            return _value(str(Path(value).absolute()))
        case float():
            return str(float(value))  # JSON spells nan and inf in a way that TOML does not take.
        case str() | int():
            return json.dumps(value, ensure_ascii=False)
    raise ServerError(f"{key}: must be text, a number, a date, a list or a dict")
