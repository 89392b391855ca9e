"""The configuration in the engine's and the session layer's own terms."""

from exchange.market import Equity, Market, OptionClass
from gateway.fix.session.roster import Roster
from gateway.fix.session.session import Profile
from gateway.settings import schema
from gateway.settings.types import millionths


def market_of(settings: schema.Settings) -> Market:
    return Market(
        equities=tuple(
            Equity(equity.symbol, millionths(equity.reference_price), equity.round_lot, equity.high_priced)
            for equity in settings.equities
        ),
        option_classes=tuple(_option_class(option_class) for option_class in settings.option_classes),
        max_open_orders=settings.exchange.max_open_orders,
    )


def _option_class(listed: schema.OptionClass) -> OptionClass:
    return OptionClass(
        root=listed.root,
        underlying=listed.underlying,
        strikes=tuple(sorted(map(millionths, listed.strikes))),
        expiries=listed.expiries,
        monthly_expiries=listed.monthly_expiries,
        platform=listed.platform,
        multiplier=listed.multiplier,
        ticks=listed.ticks,
    )


def roster_of(settings: schema.Settings) -> Roster:
    profiles = [_profile(session) for session in settings.sessions]
    reserved = {mpid for profile in profiles for mpid in profile.mpids}
    reserved |= {name for firm in settings.firms for name in (firm.name, *(mpid.mpid for mpid in firm.mpids))}
    return Roster(settings.exchange.comp_id, profiles, settings.welcomes_guests, reserved)


def _profile(session: schema.Session) -> Profile:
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
    )
