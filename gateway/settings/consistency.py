"""Checks across configuration keys: names that repeat or refer to nothing, and ports left open to the network.

Each problem starts with the key to change, from which its line in the file is found.
"""

import ipaddress
import os
from collections.abc import Iterable, Iterator, Mapping

from exchange.model.instruments import OCC_TAIL
from gateway.recordings import sample
from gateway.settings.date_limit import date_limit, date_limit_text
from gateway.settings.own_names import OWN_NAMES
from gateway.settings.risk import PreTrade
from gateway.settings.schema import Settings

MAX_EXCHANGES = 32
"""The most exchanges that may be linked, the home exchange included."""


def problems(settings: Settings) -> Iterator[str]:
    mpids = {
        f"firms[{firm_index}].mpids[{index}].mpid": mpid.mpid
        for firm_index, firm in enumerate(settings.firms)
        for index, mpid in enumerate(firm.mpids)
    }
    comp_ids = _by_key("sessions[{}].comp_id", (session.comp_id for session in settings.sessions))
    yield from _repeats(_by_key("equities[{}].symbol", (equity.symbol for equity in settings.equities)))
    yield from _repeats(_by_key("option_classes[{}].root", (each.root for each in settings.option_classes)))
    yield from _repeats(_by_key("away_markets[{}].name", (market.name for market in settings.away_markets)))
    yield from _repeats(_by_key("firms[{}].name", (firm.name for firm in settings.firms)))
    yield from _repeats(mpids)
    yield from _repeats(comp_ids)
    names = {**mpids, **comp_ids}
    members = set(mpids.values())
    for index, option_class in enumerate(settings.option_classes):
        yield from _repeats(_by_key(f"option_classes[{index}].strikes[{{}}]", option_class.strikes))
        if not (option_class.expiries or option_class.monthly_expiries):
            yield f"option_classes[{index}].expiries: give some dates, or set monthly_expiries"
    for index, session in enumerate(settings.sessions):
        own = _by_key(f"sessions[{index}].mpids[{{}}]", session.mpids)
        names |= own
        yield from _repeats(own)
        for key, mpid in own.items():
            if settings.firms and mpid not in members:
                yield f"{key}: {mpid} belongs to no firm. Add it to one of the [[firms]]"
    if settings.clock.mode == "manual" and settings.clock.start >= date_limit(settings):
        yield f"clock.start: {date_limit_text(settings)}. Start earlier, or lower monthly_expiries"
    if settings.fix.tls_key and not settings.fix.tls_cert:
        yield "fix.tls_cert: is required with fix.tls_key. Add it, or remove the key"
    for key, name in names.items():
        if name in OWN_NAMES:
            yield f"{key}: {name} is a name that the exchange itself uses. Choose another"
    yield from _linked(settings, names)
    yield from _risk(settings)
    yield from _mail(settings)
    for table, ca_file in (("mail", settings.mail.ca_file), ("nats", settings.nats.ca_file)):
        if ca_file and not ca_file.is_file():
            yield f"{table}.ca_file: there is no file {ca_file}. Correct the path"
    for file in settings.playback.files:
        if not file.is_file() and file.name != sample.NAME:
            yield f"playback.files: there is no file {file}. Correct the path"
    yield from _open_ports(settings)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _by_key(pattern: str, values: Iterable[object]) -> dict[str, object]:
    return {pattern.format(index): value for index, value in enumerate(values)}


def _repeats(values: Mapping[str, object]) -> Iterator[str]:
    keys: dict[object, list[str]] = {}
    for key, value in values.items():
        keys.setdefault(value, []).append(key)
    for value, places in keys.items():
        if len(places) > 1:
            yield f"{places[1]}: {value} is given {len(places)} times, first as {places[0]}. Keep one"


def _linked(settings: Settings, members: Mapping[str, object]) -> Iterator[str]:
    """Checks the linked exchanges. `members` has every CompID and MPID by its key."""
    linked = settings.linked_names
    home = settings.exchange.comp_id
    for index, market in enumerate(settings.away_markets):
        key = f"away_markets[{index}]"
        if linked and market.name == home:
            yield f"{key}.name: {home} is the home exchange's CompID. Choose another"
        if market.name in linked and ("@" in market.name or market.name in OWN_NAMES):
            yield f"{key}.name: a linked exchange's name cannot have an @, or be one that the exchange itself uses"
    if settings.exchange.linked and not linked:
        yield "exchange.linked: there is no away market to link. Add some [[away_markets]]"
    if len(linked) >= MAX_EXCHANGES:
        yield f"away_markets: at most {MAX_EXCHANGES - 1} may be linked exchanges"
    if linked and settings.playback.files:
        yield "playback.files: a recording plays on one exchange. Leave it out, or link no exchange"
    for key, name in members.items() if linked else ():
        if name in (home, *linked) or ("@" in str(name) and str(name).rpartition("@")[2] in linked):
            yield f"{key}: {name} is the name of a linked exchange, or of a session with one. Choose another"


def _risk(settings: Settings) -> Iterator[str]:
    roots = {option_class.root for option_class in settings.option_classes}
    names = {*(equity.symbol for equity in settings.equities), *(each.underlying for each in settings.option_classes)}
    for firm_index, firm in enumerate(settings.firms):
        yield from _unknown_roots(f"firms[{firm_index}]", firm.qrm, roots)
        for index, mpid in enumerate(firm.mpids):
            key = f"firms[{firm_index}].mpids[{index}]"
            yield from _unknown_roots(key, mpid.qrm, roots)
            if (mpid.qrm or mpid.qrm_incidents) and not mpid.market_maker:
                limit = "qrm" if mpid.qrm else "qrm_incidents"
                yield f"{key}.{limit}: {mpid.mpid} cannot quote. Set market_maker = true"
            yield from _unlisted(settings, key, mpid.pre_trade, names, roots)
    for index, session in enumerate(settings.sessions):
        yield from _unlisted(settings, f"sessions[{index}]", session.pre_trade, names, roots)


def _unknown_roots(key: str, given: Iterable[str], roots: set[str]) -> Iterator[str]:
    for root in given:
        if root not in roots:
            yield f"{key}.qrm.{root}: no option class has this root. Correct it, or add it to the [[option_classes]]"


def _unlisted(settings: Settings, key: str, checks: PreTrade, names: set[str], roots: set[str]) -> Iterator[str]:
    places = [(f"symbols.{symbol}", symbol) for symbol in checks.symbols]
    places += [(f"restricted_symbols[{index}]", symbol) for index, symbol in enumerate(checks.restricted_symbols)]
    for place, symbol in places:
        if symbol not in names and symbol[:-OCC_TAIL] not in roots and not settings.exchange.any_symbol:
            yield f"{key}.pre_trade.{place}: {symbol} is not listed. Correct it, or add it to the [[equities]]"


def _mail(settings: Settings) -> Iterator[str]:
    mail = settings.mail
    if mail.username and mail.password_env not in os.environ:
        yield f"mail.username: put its password in the environment variable {mail.password_env}"
    if mail.starttls and mail.implicit_tls:
        yield "mail.starttls, mail.implicit_tls: set only one. Port 587 usually takes the first, and 465 the second"


def _open_ports(settings: Settings) -> Iterator[str]:
    fix = settings.fix
    http = settings.http
    anyone = settings.welcomes_guests or any(session.password is None for session in settings.sessions)
    if anyone and not (is_loopback(fix.host) or fix.allow_unauthenticated):
        yield (
            f"fix.host: {fix.host} is open to the network. Give every session a password and allow no guests, "
            "or set fix.allow_unauthenticated = true"
        )
    if http.token is None and not (is_loopback(http.host) or http.allow_unauthenticated):
        yield f"http.host: {http.host} is open to the network. Set http.token, or http.allow_unauthenticated = true"
