"""This module writes a fitted configuration as commented TOML. The log's text is escaped, in values and comments."""

import json
import os
import textwrap
from pathlib import Path
from typing import Any

from gateway.fix.wire import tags as tag
from gateway.mimic.fitting import Fit
from gateway.terminal import plain

WIDTH = 120
MAX_NAMED = 3
"""The most orders that a scenario's comment names."""
COMMENTS = {
    "any_symbol": "Lists options, and any stock that is not below.",
    "echo_tags": "These come back from each order.",
    "report_tags": "What the broker adds to each kind of report. An empty value leaves the field out.",
    "translate": "Dropped from requests: OrderIDs that the steps make up, and suffixes that the Symbol already has.",
}


def as_toml(fit: Fit, notes: list[str], folder: Path) -> str:
    """Returns the text of the configuration, for a file in this folder. The notes head it as comments."""
    lines = [line for note in notes for line in _comment(note)]
    lines += ["", "[exchange]", *_pairs(fit.tables["exchange"])]
    for equity in fit.tables["equities"]:
        lines += ["", "[[equities]]", *_pairs(equity)]
    for session in fit.tables["sessions"]:
        own = {key: value for key, value in session.items() if key not in ("report_tags", "translate")}
        if "dictionary" in own:
            own["dictionary"] = os.path.relpath(own["dictionary"].resolve(), folder.resolve())
        lines += ["", "[[sessions]]", *_pairs(own)]
        if "report_tags" in session:
            lines += [*_comment(COMMENTS["report_tags"]), "[sessions.report_tags]", *_pairs(session["report_tags"])]
        if "translate" in session:
            rules = {_value(old): new for old, new in session["translate"].items()}
            lines += [*_comment(COMMENTS["translate"]), "[sessions.translate]", *_pairs(rules)]
    for orders, scenario in fit.groups():
        names = ", ".join(order.first[tag.ClOrdID][:64] for order in orders[:MAX_NAMED])
        more = f" and {len(orders) - MAX_NAMED} more" if len(orders) > MAX_NAMED else ""
        lines += ["", *_comment(f"As the log answered {names}{more}.")]
        for order in orders:
            if any(found := fit.differences[order]):
                share = f"{len(found) - found.count('')} of {len(found)}"
                lines += _comment(f"Not reproduced: {share} replies to {order.first[tag.ClOrdID][:64]}.")
        lines += ["[[scenarios]]", *_pairs(scenario)]
    return "\n".join([*lines, ""])


def _comment(text: str) -> list[str]:
    return textwrap.wrap(plain(text), WIDTH, initial_indent="# ", subsequent_indent="#   ")


def _pairs(table: dict[str, Any]) -> list[str]:
    lines = []
    for key, value in table.items():
        line = f"{key} = {_value(value)}"
        if len(line) > WIDTH and isinstance(value, list):
            line = "\n".join([f"{key} = [", *(f"    {_value(each)}," for each in value), "]"])
        lines.append(f"{line}  # {COMMENTS[key]}" if key in COMMENTS else line)
    return lines


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        items = ", ".join(map(_value, value))
        is_long = len(items) > WIDTH and isinstance(value[0], int)
        return f"[\n{textwrap.indent(textwrap.fill(items, WIDTH - 4), '    ')}\n]" if is_long else f"[{items}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
