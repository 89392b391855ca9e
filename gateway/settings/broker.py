"""The types of a session's `dictionary`, `translate` and `report_tags`."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator

from gateway.settings.fields import parse_fields
from gateway.settings.types import File

MAX_ECHO_TAGS = 50
MAX_TRANSLATIONS = 200

# fmt: off
ReportKind = Literal[
    "accepted", "fill", "cancelled", "replaced", "pending_cancel", "pending_replace", "rejected", "expired", "restated",
    "status", "refused", "busted", "corrected", "pending_new", "done_for_day", "other",
]
# fmt: on


def _is_a_file(path: Path) -> Path:
    if not path.is_file():
        raise ValueError(f"must be a QuickFIX XML file, and there is none at {path}")
    return path


def _are_fields(text: str) -> str:
    parse_fields(text)
    return text


def _are_rules(rules: dict[str, str]) -> dict[str, str]:
    for old, new in rules.items():
        matched = parse_fields(old)
        if len(matched) > 1 or not matched[0][1]:
            raise ValueError(f'{old[:40]!r} must be one tag and its value, as in {{ "9303=P" = "18=6" }}')
        if new:
            parse_fields(new)
    return rules


DictionaryFile = Annotated[File, AfterValidator(_is_a_file)]
ReportTags = dict[ReportKind, Annotated[str, AfterValidator(_are_fields)]]
Translations = Annotated[dict[str, str], AfterValidator(_are_rules)]
