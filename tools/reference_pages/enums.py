"""These tables list the members of an enum, each with its docstring as its meaning."""

from collections.abc import Iterator

from exchange.model.scenarios import Verb
from exchange.model.terms import Reason
from gateway.fix.session import findings
from gateway.storage.jetstream import entries
from tools.reference_pages.markdown import table
from tools.reference_pages.source import meaning_of


def finding_kinds() -> Iterator[str]:
    rows = ((f"`{kind.value}`", meaning_of(kind), f"{findings.ADVICE[kind]}.") for kind in findings.Kind)
    yield table(("Kind", "What the client did", "What it should do"), rows)


def nats_entry_kinds() -> Iterator[str]:
    rows = ((str(kind.value), kind.name.lower(), meaning_of(kind)) for kind in entries.Kind)
    yield table(("Kind", "Name", "Meaning"), rows)


def reject_reasons() -> Iterator[str]:
    yield table(("Reason", "Meaning"), ((f"`{reason}`", meaning_of(reason)) for reason in Reason))


def scenario_steps() -> Iterator[str]:
    yield table(("Step", "What it does"), ((f"`{verb}`", meaning_of(verb)) for verb in Verb))
