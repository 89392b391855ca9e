"""Each kind of message on NATS is described by its docstring."""

from collections.abc import Iterator

from gateway.storage.jetstream.entries import Kind
from tools.reference_pages.markdown import table
from tools.reference_pages.source import meaning_of


def kinds() -> Iterator[str]:
    yield table(("Kind", "Name", "Meaning"), ((str(kind.value), kind.name.lower(), meaning_of(kind)) for kind in Kind))
