"""The start-up banner prints all that a client needs to connect."""

import sys
from pathlib import Path

import structlog

from exchange import WHY_INTERPRETED
from gateway.sequencing.clock import time_text
from gateway.terminal import plain
from gateway.venue import Venue

log = structlog.get_logger()
MAX_NOTES = 5
LOOPBACK = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}
QUOTES_HERE = "any order can take them, as [playback] quotes_here is on"
QUOTES_AWAY = "only a routed order can take them. For any order to, use --quotes-here or [playback] quotes_here"


def addresses(venue: Venue, http_port: int) -> dict[str, object]:
    """Returns where a client on this machine connects. Loopback stands in for a host that means every address."""
    settings = venue.settings
    fix_host, http_host = (LOOPBACK.get(host, host) for host in (settings.fix.host, settings.http.host))
    return {
        "fix_host": fix_host,
        "fix_port": venue.fix_port,
        "http_port": http_port,
        "comp_id": settings.exchange.comp_id,
        "url": _url(http_host, http_port),
    }


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def announce(venue: Venue, fix_port: int, http_port: int, data_dir: Path | None) -> None:
    """Prints the start-up banner, with ports, CompIDs and symbols, and logs any start-up warnings."""
    settings = venue.settings
    senders = [session.comp_id for session in settings.sessions] + ["any other"] * settings.welcomes_guests
    series = [symbol for symbol, book in venue.queries.books.items() if book.instrument.series]
    equities = [symbol for symbol, book in venue.queries.books.items() if not book.instrument.series]
    linked = ", ".join(settings.linked_names)
    lines = {
        "FIX 4.0-4.4": f"{settings.fix.host}:{fix_port}" + (" (TLS)" if settings.fix.tls_cert else ""),
        "FIX 5.0 SP2": "the same port, over FIXT.1.1",
        "TargetCompID": settings.exchange.comp_id + (f", or for a linked exchange {linked}" if linked else ""),
        "SenderCompID": _abridged(senders) if settings.sessions else "any that you like",
        "Console, API": _url(settings.http.host, http_port) + (" (with the token)" if settings.http.token else ""),
        "Equities": _abridged(equities),
        "Options": f"{len(series)} series, such as {series[len(series) // 2]}" if series else "none",
        "Clock": settings.clock.mode,
        "Data": f"in the NATS stream {settings.nats.stream}" if settings.nats.servers else str(data_dir or "not kept"),
    }
    if venue.player is not None:
        pace = f"at speed {venue.player.speed}".removesuffix(".0")
        pace = "paused until `fixvenue playback --resume`" if venue.player.is_paused else pace
        pace = "as the clock is advanced" if venue.clock.is_manual else pace
        if not venue.clock.is_manual:
            lines["Clock"] = "the recording's"
        files = _abridged([path.name for path in settings.playback.files])
        lines["Playback"] = f"{files}, from {time_text(venue.queries.now_ms)}, {pace}"
        lines["Quotes"] = QUOTES_HERE if venue.player.cursor.quotes_here else QUOTES_AWAY
    exchange = settings.exchange
    accepted = {
        f"any symbol (up to {exchange.max_listings:,} new ones)": exchange.any_symbol,
        "any TargetCompID": exchange.any_target_comp_id,
        "clients that bend FIX": exchange.lenient,
    }
    if any(accepted.values()):
        lines["Accepts"] = ", ".join(what for what, is_on in accepted.items() if is_on)
    print(
        "fixvenue, a simulated exchange, is ready",
        *(f"  {name:<14}{plain(value)}" for name, value in lines.items()),
        *map(plain, _playback_notes(venue)),
        sep="\n",
    )
    sys.stdout.flush()
    roots = {book.instrument.series.root for book in venue.queries.books.values() if book.instrument.series}
    for root in (each.root for each in settings.option_classes if each.root not in roots):
        log.warning("every series of an option class has expired: change its expiries", root=root)
    if WHY_INTERPRETED:
        log.warning("running interpreted, which is much slower but behaves the same", why=WHY_INTERPRETED)
    if not sys.stderr.isatty():
        log.info("ready", fix_port=fix_port, http_port=http_port, comp_id=settings.exchange.comp_id)


def _playback_notes(venue: Venue) -> list[str]:
    """Returns the banner's lines about the playback files: how they are read, and any warnings so far."""
    if venue.player is None:
        return []
    recording = venue.player.cursor.recording
    warnings = [f"Warning: {warning}" for warning in recording.warnings]
    lines = [*recording.notes[:MAX_NOTES], *warnings[:MAX_NOTES]]
    is_cut = len(lines) < len(recording.notes) + len(warnings)
    return [*lines, "`fixvenue check --playback` has the rest."] if is_cut else lines


def _abridged(names: list[str]) -> str:
    """Joins the first twelve names with commas, and says how many more there are."""
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "") or "none"
