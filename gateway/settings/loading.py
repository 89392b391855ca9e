"""The configuration is read once, at start-up, from the file that `--config` names.

A `fixvenue.toml` in the working folder is not picked up by itself. The file is TOML, in UTF-8, or in UTF-16 with a
byte-order mark. Paths in it are relative to it, and a price may be a string or a number. Options such as `--fix-port`
and `--clock` override the file.

Every table is optional. A file with neither `[[equities]]` nor `[[option_classes]]` takes the tables that it lacks from
the built-in market. A file with either takes nothing from it.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from gateway.settings.consistency import problems
from gateway.settings.lint import lint_settings, lint_tables
from gateway.settings.schema import Settings
from gateway.settings.security_master import read_security_master
from gateway.settings.source import SettingsError as SettingsError
from gateway.settings.source import Source
from gateway.settings.wording import describe
from gateway.spreadsheets import SpreadsheetError

Overrides = Mapping[str, Mapping[str, object]]
FLAGS = {
    ("playback", "files"): "--playback",
    ("playback", "speed"): "--speed",
    ("exchange", "symbols_file"): "--symbols",
    ("exchange", "dictionary"): "--dictionary",
    ("exchange", "linked"): "--linked",
}
"""The command-line flag for each (table, key) whose value the command line does not check by itself."""
PATH_KEYS = {
    "fix": ("tls_cert", "tls_key"),
    "mail": ("ca_file",),
    "nats": ("ca_file",),
    "exchange": ("symbols_file", "dictionary"),
}
"""By table, the keys whose paths are relative to the configuration file."""
INSTRUMENTS = ("equities", "option_classes")
ACCEPT_ANY = ("any_symbol", "any_target_comp_id", "lenient")
LINKED_QUOTE_DELAYS_MS = {"EAST": 1, "WEST": 3, "SOUTH": 8}
LINKED_FEES = {
    "EAST": {"add": "-0.0020", "remove": "0.0030", "options": {"add": "-0.25", "remove": "0.50"}},
    "WEST": {"add": "0.0018", "remove": "-0.0010", "options": {"add": "0.35", "remove": "-0.15"}},
    "SOUTH": {"add": "0.0003", "remove": "0.0009", "options": {"add": "0.10", "remove": "0.20"}},
}
"""The built-in away markets have these delays and fees only when linked, since otherwise they would draw warnings."""


class Configuration(NamedTuple):
    settings: Settings
    source: Source
    warnings: list[str]


def built_in_path() -> Path:
    """Returns the path of the built-in market's `config/default.toml`, in a wheel or a checkout."""
    return Path(__file__).parents[2] / "config" / "default.toml"


def load(path: Path | None = None, overrides: Overrides | None = None, accept_any: bool = False) -> Settings:
    return read(path, overrides, accept_any).settings


def read(path: Path | None = None, overrides: Overrides | None = None, accept_any: bool = False) -> Configuration:
    """Reads and validates a configuration file, with `overrides` applied, or raises `SettingsError`.

    A file that lists no instruments, and plays no recording, takes the tables that it lacks from the built-in market.
    """
    source = Source(path or built_in_path())
    tables = source.tables() if path else {}
    folder = source.path.parent
    overrides = overrides or {}
    warnings = list(lint_tables(tables, source))
    playback = tables.get("playback")
    if isinstance(playback, dict) and "files" in playback:
        playback["files"] = find_recordings(playback["files"], folder)
    files = find_recordings(overrides.get("playback", {}).get("files"), Path())
    is_playing = files or (isinstance(playback, dict) and playback.get("files"))
    has_own_markets = "away_markets" in tables
    if is_built_in := not is_playing and not any(key in tables for key in INSTRUMENTS):
        tables = Source(built_in_path()).tables() | tables
    for name, values in overrides.items():
        if isinstance(table := tables.setdefault(name, {}), dict):
            table.update({key: value for key, value in values.items() if value is not None})
    if is_built_in and not has_own_markets:
        _add_linked_terms(tables)
    if files and isinstance(playback := tables["playback"], dict):
        playback["files"] = files
    if accept_any and isinstance(exchange := tables.setdefault("exchange", {}), dict):
        tables["exchange"] = {"guests": True} | exchange | dict.fromkeys(ACCEPT_ANY, True)
    for name, keys in PATH_KEYS.items():
        if isinstance(table := tables.get(name), dict):
            table.update({key: folder / table[key] for key in keys if isinstance(table.get(key), str)})
    sessions = tables.get("sessions")
    for session in sessions if isinstance(sessions, list) else []:
        if isinstance(session, dict) and isinstance(session.get("dictionary"), str):
            session["dictionary"] = overrides.get("exchange", {}).get("dictionary") or folder / session["dictionary"]
    try:
        settings = _with_security_master(Settings.model_validate(tables), is_built_in)
    except SpreadsheetError as error:
        found = [f"exchange.symbols_file: {error}"]
    except ValidationError as error:
        found = describe(error.errors(), Settings)
    else:
        found = list(problems(settings))
    if found:
        # A likely typing mistake is often the cause of an error, so its warning is shown too.
        lines = [_locate(problem, source, overrides) for problem in found]
        raise SettingsError("\n".join([*lines, *(f"Warning: {source.locate(each)}" for each in warnings)]))
    return Configuration(settings, source, [source.locate(each) for each in (*warnings, *lint_settings(settings))])


def _add_linked_terms(tables: dict[str, Any]) -> None:
    """Gives the built-in away markets their delays and fees if they are linked. A user's `[fees]` wins."""
    if isinstance(exchange := tables.get("exchange"), dict) and exchange.get("linked"):
        for market in tables["away_markets"]:
            market["quote_delay_ms"] = LINKED_QUOTE_DELAYS_MS[market["name"]]
            if "fees" not in tables:
                market["fees"] = LINKED_FEES[market["name"]]


def _locate(problem: str, source: Source, overrides: Overrides) -> str:
    """Prefixes an error message with where the bad value came from: a command-line flag, or the file and line."""
    for (table, key), flag in FLAGS.items():
        if problem.startswith(f"{table}.{key}") and overrides.get(table, {}).get(key) is not None:
            return f"{flag}:{problem.partition(':')[2]}"
    return source.locate(problem)


def _with_security_master(settings: Settings, is_built_in: bool) -> Settings:
    """Returns the settings with the equities of `exchange.symbols_file` added.

    For a symbol in both, the user's own [[equities]] win over that file, and the file wins over the built-in market.
    """
    if settings.exchange.symbols_file is None:
        return settings
    master = read_security_master(settings.exchange.symbols_file)
    own = [master.get(each.symbol, each) if is_built_in else each for each in settings.equities]
    symbols = {each.symbol for each in own}
    added = [each for symbol, each in master.items() if symbol not in symbols]
    return settings.model_copy(update={"equities": (*own, *added)})


def find_recordings(names: object, folder: Path) -> object:
    """Expands a file name or glob pattern, or a list of them, into a list of paths relative to `folder`.

    A shell may not have done so. Any other value is returned unchanged, for the schema to refuse.
    """
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        return names
    return list(dict.fromkeys(path for name in names for path in _matches(name, folder)))


def _matches(name: str, folder: Path) -> list[Path]:
    """Returns the sorted paths that a file name or glob pattern matches in `folder`.

    A pattern that matches nothing is returned as a path, so that the user is told that there is no such file.
    """
    path = folder / name
    pattern = Path(name)
    with suppress(OSError, ValueError):
        if not path.exists():
            return sorted((folder / pattern.anchor).glob(str(pattern.relative_to(pattern.anchor)))) or [path]
    return [path]
