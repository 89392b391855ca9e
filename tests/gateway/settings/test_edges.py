"""Edge values in every key of the configuration. The keys come from its schema. Nothing here listens or connects."""

import pytest
from structlog.testing import capture_logs

from fixvenue.markets import to_toml
from gateway.fix.configured_sessions import fix_sessions_of
from gateway.http import away, books, orders, risk, ticket
from gateway.settings.loading import SettingsError, load
from gateway.settings.schema import Settings
from gateway.storage.journal import MemoryJournal
from gateway.storage.recovery import snapshot_pieces
from gateway.venue import Venue
from tests.support import edges
from tests.support.insides import state_of

pytestmark = pytest.mark.once
SCHEMA = Settings.model_json_schema()
MARKET = {
    "clock": {"mode": "manual"},
    "background": {"enabled": True},
    "equities": [{"symbol": "XYZ"}, {"symbol": "ABC"}],
    "option_classes": [{"root": "XYZ", "underlying": "XYZ", "strikes": [100], "monthly_expiries": 1}],
    "away_markets": [{"name": "EAST", "mode": "random_walk"}],
    "firms": [{"name": "ALPHA", "mpids": [{"mpid": "ALFA", "market_maker": True}]}],
}
ONLY_IN_TOML = ["nan", "-inf", "0x" + "f" * 50_000, "9999-12-31", "0001-01-01T00:00:00+23:59", "23:59:59"]


async def trade(settings):
    """Runs the market for a moment, and gives the status of an order that should fill."""
    venue = Venue(settings, MemoryJournal(1 << 24))
    await venue.open()
    try:
        mpid = settings.firms[0].mpids[0].mpid
        for symbol in (settings.equities[0].symbol, list(state_of(venue).books)[-1]):
            order = ticket.Ticket(side="buy", symbol=symbol, quantity=5000, price=900_000, mpid=mpid, routing="seek")
            await ticket.enter_order(venue, order)
            await books.get_book(venue, symbol)
        await venue.advance(20)
        assert await risk.mpids(venue) and await risk.firms(venue) and await away.markets(venue)
        assert snapshot_pieces(venue.sequencer.engine, venue.recorder, venue.fix_sessions)
        for order_id in [
            order.id for order in state_of(venue).open_orders() if order.session == ticket.CONSOLE_SESSION
        ]:
            await ticket.cancel_order(venue, str(order_id))
        last = await ticket.enter_order(venue, ticket.Ticket(side="buy", symbol="ABC", quantity=1, routing="seek"))
        await venue.advance(settings.away_markets[0].latency_ms if last.away else 0)
        return (await orders.get_order(venue, last.order_id)).status
    finally:
        await venue.close()


@pytest.mark.parametrize("table", SCHEMA["properties"])
async def test_an_edge_value_is_refused_by_its_key_or_gives_a_market_that_trades(table, tmp_path):
    path, tried = tmp_path / "venue.toml", []
    for name, tables, values in edges.holes(SCHEMA, SCHEMA, MARKET):
        for edge in (*values, *ONLY_IN_TOML) if name.startswith(table) else ():
            path.unlink(missing_ok=True)  # Some file systems wait for the disk when a file is overwritten.
            path.write_text(edges.fill(to_toml(tables), edge), encoding="utf-8")
            label = f"{name} = {edge!a:.40}"
            try:
                settings = load(path)
                fix_sessions_of(settings)
            except SettingsError as error:
                assert any(
                    each in str(error) for each in (f": {table}", f"{table}[0].", "not valid TOML", "too many digits")
                ), label
                continue
            if settings not in tried and settings.clock.mode == "manual" and settings.background.enabled:
                tried.append(settings)
                # An order that a scenario keeps off the book meets no other order.
                status = "new" if any(scenario.off_book for scenario in settings.scenarios) else "filled"
                with capture_logs() as logs:
                    assert await trade(settings) == status, label
                assert [entry for entry in logs if entry["log_level"] == "error"] == [], label
    assert tried
