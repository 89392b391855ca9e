"""Reads a configuration file, however it was saved, and says plainly what is wrong with it."""

import codecs
import difflib
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from gateway.settings.consistency import problems
from gateway.settings.schema import Settings

INSTRUMENTS = ("equities", "option_classes")


class SettingsError(Exception):
    pass


def built_in_path() -> Path:
    """A wheel carries a copy of the checkout's `config/default.toml`."""
    package = Path(__file__).parent.parent
    shipped = package / "default.toml"
    return shipped if shipped.exists() else package.parent / "config" / "default.toml"


def load(path: Path | None = None, overrides: Mapping[str, Mapping[str, object]] | None = None) -> Settings:
    """A file that lists no instruments takes the tables that it lacks from the built-in market."""
    path = path or built_in_path()
    tables = _read(path)
    if not any(key in tables for key in INSTRUMENTS):
        tables = _read(built_in_path()) | tables
    for name, values in (overrides or {}).items():
        if isinstance(table := tables.setdefault(name, {}), dict):
            table.update({key: value for key, value in values.items() if value is not None})
    if isinstance(fix := tables.get("fix"), dict):
        fix.update({key: path.parent / fix[key] for key in ("tls_cert", "tls_key") if isinstance(fix.get(key), str)})
    try:
        settings = Settings.model_validate(tables)
    except ValidationError as error:
        found = [describe(problem, Settings) for problem in error.errors()]
    else:
        found = list(problems(settings))
    if found:
        raise SettingsError("\n".join(f"{path}: {problem}" for problem in found))
    return settings


def _read(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
        if "\0" in text:
            raise UnicodeError
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"), parse_float=Decimal)
    except OSError as error:
        raise SettingsError(f"Cannot read {path}: {error.strerror}") from error
    except UnicodeError as error:
        raise SettingsError(f"{path}: save it as UTF-8, or as UTF-16 with a byte-order mark") from error
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path} is not valid TOML: {error}") from error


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
