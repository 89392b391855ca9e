"""Describes the configuration from its schema: for `fixvenue init`, and for the reference page."""

import json
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal
from enum import Enum
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from gateway.settings.loading import built_in_path
from gateway.settings.schema import Settings

PLAIN_TABLES = ("exchange", "clock", "fix", "http", "storage", "nats", "mail")
EXAMPLES = """
# Firms own MPIDs, and MPIDs have the risk settings.
#
# [[firms]]
# name = "ALPHA"
# qrm_incidents = { limit = 5, interval_ms = 60000 }
#
# [[firms.mpids]]
# mpid = "ALFA"
# market_maker = true
# emails = ["risk@alpha.example"]
# self_trade = "cancel_older"
# kill_switch = { limit = "5000000", basis = "gross" }
# pre_trade = { max_quantity = 10000, restricted_symbols = ["BIG"] }
# qrm.XYZ = { contracts = { limit = 500, interval_ms = 1000 }, percent = { limit = 300, interval_ms = 1000 } }

# Once there are sessions, only they may log on, unless exchange.guests is true.
#
# [[sessions]]
# comp_id = "ALFA1"
# mpids = ["ALFA"]
# password = "change-me"
# cancel_on_disconnect = true
#
# [[sessions]]
# comp_id = "ALFA-COPY"
# mpids = ["ALFA"]
# role = "drop_copy"

# Fees are dollars for each share or contract, and a rebate is negative.
#
# [fees]
# add = "-0.002"
# remove = "0.003"
# route = "0.0035"
# options = { add = "-0.25", remove = "0.45", route = "0.60" }

# A scenario scripts the answers to the orders that it matches.
#
# [[scenarios]]
# when = { session = "ALFA1", quantity = 176 }
# on_order = ["accept", "fill 50%", "wait 100", "cancel Out of stock"]
"""


@dataclass(frozen=True)
class Key:
    name: str
    default: str
    """The default value as TOML, or "" if there is none."""
    required: bool
    description: str
    table: type[BaseModel] | None
    """The model of the key's value, if that is a table or several tables."""
    shape: Literal["one", "list", "named"]
    choices: tuple[str, ...]
    """The values that the key may take. Empty if the description names them all."""


def keys_of(model: type[BaseModel]) -> Iterator[Key]:
    for name, field in model.model_fields.items():
        table = _table_in(field.annotation)
        default = "" if field.is_required() or table else _toml(field.get_default(call_default_factory=True))
        description = " ".join((field.description or "").split())
        choices = _choices_in(field.annotation)
        if all(f"`{choice}`" in description for choice in choices):
            choices = ()
        origin = get_origin(field.annotation)
        shape: Literal["one", "list", "named"] = "list" if origin is tuple else "named" if origin is dict else "one"
        yield Key(name, default, field.is_required(), description, table, shape, choices)


def commented_configuration() -> str:
    tables = {key.name: key.table for key in keys_of(Settings) if key.table}
    lines = [
        "# A fixvenue configuration. Every table is optional.",
        "# A key that is commented out shows its default, or ... if it has none.",
    ]
    for name in PLAIN_TABLES:
        lines += ["", f"[{name}]"]
        for key in keys_of(tables[name]):
            lines += [*_comment(key.description), f"# {key.name} = {key.default or '...'}"]
    for name in ("equities", "option_classes", "away_markets", "sessions"):
        lines += ["", f"# Keys of [[{name}]]:"]
        for key in keys_of(tables[name]):
            lines += _comment(f"{key.name}{f' ({key.default})' if key.default else ''}: {key.description}", "#   ")
    return "\n".join([*lines, EXAMPLES, built_in_path().read_text(encoding="utf-8")])


def _comment(text: str, indent: str = "# ") -> list[str]:
    return textwrap.wrap(text, 110, initial_indent=indent, subsequent_indent=indent)


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if hasattr(annotation, "model_fields"):
        table: type[BaseModel] = annotation
        return table
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _choices_in(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return tuple(member.value for member in annotation)
    return tuple(choice for inner in get_args(annotation) for choice in _choices_in(inner))


def _toml(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, time):
        return f'"{value:%H:%M}"'
    if isinstance(value, Decimal | Enum):
        return json.dumps(str(value))
    return "" if value is None else json.dumps(value)
