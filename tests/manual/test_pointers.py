"""What the product says about the manual, and what the manual says about orders that name a venue, is true."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = re.compile(r"docs/[\w/-]+\.md")


def test_every_page_that_the_source_points_to_exists():
    files = [path for package in ("exchange", "gateway", "fixvenue") for path in (ROOT / package).rglob("*.py")]
    pages = {page for path in files for page in PAGE.findall(path.read_text(encoding="utf-8"))}
    assert pages and not [page for page in pages if not (ROOT / page).is_file()]


@pytest.mark.parametrize("msg_type", ["AB", "AC", "E", "s", "R"])
def test_an_unsupported_message_is_named_on_the_page_that_its_refusal_points_to(venue, msg_type):
    client = venue.connect()
    client.send(msg_type, {"ClOrdID": "A"})
    client.sync()
    [refusal] = [message for message in client.traffic if message.type == "j"]
    assert refusal["BusinessRejectReason"] == "3"
    page = (ROOT / PAGE.search(refusal.text)[0]).read_text(encoding="utf-8")
    assert f"(`{msg_type}`)" in page.partition("## Messages that are not supported")[2]


@pytest.mark.parametrize("field", [{100: "ARCX"}, {207: "EAST"}])
def test_an_order_that_names_another_venue_trades_here(venue, field):
    venue.enter_order("sell", "XYZ", 100, "10.00")
    assert venue.connect().buy("XYZ", 100, "10.00", extra=field).status == "filled"
