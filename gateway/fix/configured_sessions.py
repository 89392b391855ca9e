"""The configuration's `[[sessions]]` become the FIX sessions that may log on."""

import structlog

from gateway.fix import own_tags
from gateway.fix.broker.broker import OwnBroker
from gateway.fix.broker.configured import Brokers
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Profile
from gateway.fix.wire.writing import text_field
from gateway.settings import schema
from gateway.settings.loading import SettingsError
from gateway.settings.own_names import OWN_NAMES


def fix_sessions_of(settings: schema.Settings) -> FixSessions:
    """Builds the registry of FIX sessions from the settings. Raises SettingsError if a custom tag is not allowed."""
    brokers = Brokers(settings)
    if found := list(own_tags.problems(settings, brokers)):
        raise SettingsError("\n".join(found))
    for warning in brokers.warnings:
        structlog.get_logger().warning(warning, about="configuration")
    profiles = [_profile(*each, settings.exchange) for each in zip(settings.sessions, brokers.of_sessions, strict=True)]
    reserved = {mpid for profile in profiles for mpid in profile.mpids} | OWN_NAMES
    reserved |= {name for firm in settings.firms for name in (firm.name, *(mpid.mpid for mpid in firm.mpids))}
    if settings.linked_names:
        reserved |= {settings.exchange.comp_id, *settings.linked_names}  # They are the MPIDs of routes.
    sessions = FixSessions(settings.exchange.comp_id, profiles, settings.welcomes_guests, reserved)
    sessions.guests_are_lenient = settings.exchange.lenient
    sessions.any_target_comp_id = settings.exchange.any_target_comp_id
    if broker := brokers.of_guests:
        sessions.guest_profile = Profile(
            "", (), echo_tags=broker.kept_tags, broker=broker, echoes_symbol=broker.echoes_symbol
        )
    for name in settings.linked_names:
        sessions.link(name)
    return sessions


def _profile(session: schema.Session, broker: OwnBroker | None, exchange: schema.Exchange) -> Profile:
    return Profile(
        comp_id=session.comp_id,
        mpids=session.mpids or (session.comp_id,),
        version=f"FIX.{session.fix_version}" if session.fix_version else "",
        password=session.password.get_secret_value() if session.password else "",
        drop_copy=session.role == "drop_copy",
        reset_on_logon=session.reset_on_logon,
        reset_daily=session.reset_daily,
        cancel_on_disconnect=session.cancel_on_disconnect,
        reject_unknown_tags=session.unknown_tags == "reject",
        lenient=session.lenient or exchange.lenient,
        echo_tags=broker.kept_tags if broker else frozenset(session.echo_tags),
        added_fields="".join(text_field(value, number) for number, value in own_tags.constant_tags(session).items()),
        liquidity_tag=session.liquidity_tag or 0,
        last_update_time=session.last_update_time,
        broker=broker,
        echoes_symbol=broker is not None and broker.echoes_symbol,
    )
