"""The configuration is read once, at start-up, from the file that `--config` names.

A `fixvenue.toml` in the working folder is not picked up by itself. The file is TOML, in UTF-8, or in UTF-16 with a
byte-order mark. Paths in it are relative to it, and a price may be a string or a number. An unknown key or a bad value
stops start-up, with a line that names the key. Options such as `--fix-port` and `--clock` override the file.

Every table is optional. A file with neither `[[equities]]` nor `[[option_classes]]` takes the tables that it lacks from
the built-in market. A file with either takes nothing from it.
"""

import codecs
import difflib
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from gateway.settings.consistency import problems
from gateway.settings.recording_names import find_recordings
from gateway.settings.schema import Settings
from gateway.settings.security_master import read_security_master
from gateway.spreadsheets import SpreadsheetError

INSTRUMENTS = ("equities", "option_classes")
ACCEPT_ANY = ("any_symbol", "any_target_comp_id", "lenient")


class SettingsError(Exception):
    pass


def built_in_path() -> Path:
    """A wheel carries `config/default.toml` beside this package, as the checkout does."""
    return Path(__file__).parents[2] / "config" / "default.toml"


def load(
    path: Path | None = None, overrides: Mapping[str, Mapping[str, object]] | None = None, accept_any: bool = False
) -> Settings:
    """A file that lists no instruments, and plays none, takes the tables that it lacks from the built-in market."""
    tables = _read(path) if path else {}
    path = path or built_in_path()
    playback = tables.get("playback")
    if isinstance(playback, dict) and "files" in playback:
        playback["files"] = find_recordings(playback["files"], path.parent)
    files = find_recordings((overrides or {}).get("playback", {}).get("files"), Path())
    is_playing = files or (isinstance(playback, dict) and playback.get("files"))
    if is_built_in := not is_playing and not any(key in tables for key in INSTRUMENTS):
        tables = _read(built_in_path()) | tables
    for name, values in (overrides or {}).items():
        if isinstance(table := tables.setdefault(name, {}), dict):
            table.update({key: value for key, value in values.items() if value is not None})
    if files and isinstance(playback := tables["playback"], dict):
        playback["files"] = files
    if accept_any and isinstance(exchange := tables.setdefault("exchange", {}), dict):
        tables["exchange"] = {"guests": True} | exchange | dict.fromkeys(ACCEPT_ANY, True)
    if isinstance(fix := tables.get("fix"), dict):
        fix.update({key: path.parent / fix[key] for key in ("tls_cert", "tls_key") if isinstance(fix.get(key), str)})
    for name, key in (("mail", "ca_file"), ("nats", "ca_file"), ("exchange", "symbols_file")):
        if isinstance(table := tables.get(name), dict) and isinstance(table.get(key), str):
            table[key] = path.parent / table[key]
    try:
        settings = _with_security_master(Settings.model_validate(tables), is_built_in)
    except SpreadsheetError as error:
        if (overrides or {}).get("exchange", {}).get("symbols_file"):
            raise SettingsError(f"--symbols: {error}") from error
        found = [f"exchange.symbols_file: {error}"]
    except ValidationError as error:
        found = [describe(problem, Settings) for problem in _first_causes(error.errors())]
    else:
        found = list(problems(settings))
    if found:
        raise SettingsError("\n".join(_blame(problem, path, overrides or {}) for problem in found))
    return settings


def _blame(problem: str, path: Path, overrides: Mapping[str, Mapping[str, object]]) -> str:
    """A value that came from a flag is named by that flag, and not by the file."""
    for key, flag in (("files", "--playback"), ("speed", "--speed")):
        if problem.startswith(f"playback.{key}") and overrides.get("playback", {}).get(key) is not None:
            return f"{flag}:{problem.partition(':')[2]}"
    return f"{path}: {problem}"


def _with_security_master(settings: Settings, is_built_in: bool) -> Settings:
    """For a symbol that both list, the user's own [[equities]] win, and the built-in market's give way."""
    if settings.exchange.symbols_file is None:
        return settings
    master = read_security_master(settings.exchange.symbols_file)
    own = [master.get(each.symbol, each) if is_built_in else each for each in settings.equities]
    symbols = {each.symbol for each in own}
    added = [each for symbol, each in master.items() if symbol not in symbols]
    return settings.model_copy(update={"equities": (*own, *added)})


def _read(path: Path) -> dict[str, Any]:
    text = _read_text(path)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path} is not valid TOML: {_explain(str(error), text)}") from error
    except (ValueError, ArithmeticError) as error:
        raise SettingsError(f"{path}: a number has too many digits") from error
    except RecursionError:
        raise SettingsError(f"{path}: lists or tables are nested too deeply") from None


def _read_text(path: Path) -> str:
    advice = "save it as UTF-8, or as UTF-16 with a byte-order mark"
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8")
    except OSError as error:
        raise SettingsError(f"Cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise SettingsError(f"{path}: line {line} is in another encoding: {advice}") from error
    if "\0" in text:
        raise SettingsError(f"{path}: {advice}")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _explain(complaint: str, text: str) -> str:
    """Adds the key and the likely cause to tomllib's complaint. It never quotes the line, which may hold a password."""
    lines = text.split("\n")
    place = re.search(r"at line (\d+), column (\d+)", complaint)
    line = lines[int(place[1]) - 1] if place else lines[-1]
    character = line[int(place[2]) - 1 :][:1] if place else ""
    if key := re.match(r"\s*([\w.-]+)\s*=", line):
        complaint = f"{key[1]}: {complaint}"
    if not character.isascii() and not character.isalnum():
        name = unicodedata.name(character, f"U+{ord(character):04X}")
        return f"{complaint}. There is a {name} there: type it again as plain ASCII"
    if line.startswith("```"):
        return f"{complaint}. Remove the ``` lines that came with it"
    if "\\" in line:
        return f"{complaint}. Text with a backslash goes in 'single quotes'"
    if "Invalid value" in complaint and character.isalpha():
        return f"{complaint}. Text goes in quotes, and true and false are in lower case"
    return complaint


def _first_causes(errors: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """pydantic also calls a list too short when it has thrown out the entries."""
    parents = {error["loc"][:depth] for error in errors for depth in range(len(error["loc"]))}
    return [error for error in errors if error["type"] != "too_short" or error["loc"] not in parents]


def describe(problem: Mapping[str, Any], model: type[BaseModel] | None = None) -> str:
    """One of pydantic's errors, naming the key. It never quotes the value, which may be a password."""
    place = problem["loc"]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    if problem["type"] == "extra_forbidden":
        near = difflib.get_close_matches(str(place[-1]), _keys_at(model, place[:-1]), n=1)
        return f"{key}: unknown key. " + (f"Did you mean {near[0]}?" if near else "Remove it, or check its table")
    text = {
        "missing": "is required",
        "tuple_type": "must be a list; a list of tables is written [[name]]",
        "int_type": "must be a whole number, without quotes",
        "model_type": "must be a table",
    }.get(problem["type"], problem["msg"].removeprefix("Value error, ").replace("Input should", "must"))
    return f"{key}: {text}" if key else text


def _keys_at(model: type[BaseModel] | None, place: Iterable[str | int]) -> list[str]:
    for part in place:
        if model is not None and part in model.model_fields:
            annotation = model.model_fields[str(part)].annotation
            kinds = (annotation, *get_args(annotation))
            model = next((kind for kind in kinds if hasattr(kind, "model_fields")), None)
    return list(model.model_fields) if model else []
