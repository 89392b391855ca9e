"""The metrics are those of a real scrape, with the help text that Prometheus is given."""

from collections.abc import Iterator

from prometheus_client.parser import text_string_to_metric_families

from gateway.http.metrics import scrape
from gateway.settings.schema import Settings
from gateway.storage.journal import MemoryJournal
from gateway.venue import Venue
from tools.reference_pages.markdown import listed, sentences, table


def metrics() -> Iterator[str]:
    rows = []
    for family in text_string_to_metric_families(scrape(Venue(Settings(), MemoryJournal(0))).decode()):
        if family.name.startswith("fixvenue_"):
            labels = [
                f"The label `{label}` is {listed(each.labels[label] for each in family.samples if each.labels)}."
                for label in family.samples[0].labels
            ]
            name = family.name + "_total" * (family.type == "counter")
            rows.append((f"`{name}`", family.type, sentences(f"{family.documentation}.", *labels)))
    yield table(("Metric", "Type", "What it measures"), rows)
