"""Converts the configuration to the engine's types: its listings, its members and their limits."""

from msgspec.structs import replace

from exchange.model.choices import AllocationRule
from exchange.model.market import (
    LINKED,
    AwayMarket,
    Calendar,
    Equity,
    FeeRates,
    Fees,
    Market,
    OptionClass,
    round_lot_for,
)
from exchange.model.risk_settings import Basis, FirmSettings, MpidSettings, QuoteLimits
from gateway.nyse_calendar import expiry_holidays, nyse_calendar
from gateway.settings import schema
from gateway.settings.risk import window_of
from gateway.settings.scenarios import scenarios_of
from gateway.settings.types import millionths, optional_millionths


def market_of(settings: schema.Settings) -> Market:
    has_monthlies = any(each.monthly_expiries for each in settings.option_classes)
    return Market(
        equities=tuple(equity_of(equity, settings.exchange) for equity in settings.equities),
        option_classes=tuple(_option_class(option_class) for option_class in settings.option_classes),
        max_open_orders=settings.exchange.max_open_orders,
        route_timer_ms=settings.exchange.route_timer_ms,
        away_markets=tuple(_away_market(away, settings) for away in settings.away_markets),
        firms=tuple(
            FirmSettings(firm.name, _quote_limits(firm), window_of(firm.qrm_incidents)) for firm in settings.firms
        ),
        mpids=tuple(_mpid(firm, mpid) for firm in settings.firms for mpid in firm.mpids),
        calendar=_calendar(settings.exchange),
        expiry_holidays=expiry_holidays() if has_monthlies else frozenset(),
        session_limits={each.comp_id: limits for each in settings.sessions if (limits := each.pre_trade.to_engine())},
        scenarios=scenarios_of(settings.scenarios),
        fees=_fees(settings.fees),
        lots_by_price=settings.exchange.round_lots == "by_price",
        home=_home(settings.exchange) if settings.linked_names or settings.exchange.order_delay_ms else None,
    )


def _home(exchange: schema.Exchange) -> AwayMarket:
    return AwayMarket(
        exchange.comp_id, LINKED, exchange.latency_ms, "1", exchange.quote_delay_ms, exchange.order_delay_ms
    )


def _away_market(away: schema.AwayMarket, settings: schema.Settings) -> AwayMarket:
    if away.name not in settings.linked_names:
        return AwayMarket(away.name, away.mode, away.latency_ms, format(away.fill_ratio, "f"))
    fees = _fees(away.fees or settings.fees)
    return AwayMarket(away.name, LINKED, away.latency_ms, "1", away.quote_delay_ms, away.order_delay_ms, fees)


def _fees(fees: schema.Fees) -> Fees | None:
    return None if fees == schema.Fees() else Fees(_rates(fees), _rates(fees.options))


def _calendar(exchange: schema.Exchange) -> Calendar | None:
    if exchange.hours != "us":
        return None
    start = exchange.pre_market_from
    return replace(nyse_calendar(), pre_market_minute=60 * start.hour + start.minute)


def _rates(rates: schema.FeeRates) -> FeeRates:
    return FeeRates(millionths(rates.add), millionths(rates.remove), millionths(rates.route))


def equity_of(equity: schema.Equity, exchange: schema.Exchange) -> Equity:
    price = millionths(equity.reference_price)
    names_a_lot = "round_lot" in equity.model_fields_set
    round_lot = equity.round_lot if names_a_lot else round_lot_for(exchange.round_lots == "by_price", price)
    return Equity(
        equity.symbol,
        price,
        round_lot,
        equity.high_priced,
        equity.luld_tier,
        equity.short_sale_test,
        float(equity.volatility),
    )


def _mpid(firm: schema.Firm, mpid: schema.Mpid) -> MpidSettings:
    return MpidSettings(
        mpid=mpid.mpid,
        firm=firm.name,
        market_maker=mpid.market_maker,
        kill_limit=optional_millionths(mpid.kill_switch.limit),
        kill_basis=mpid.kill_switch.basis or Basis.GROSS,
        pre_trade=mpid.pre_trade.to_engine(),
        self_trade=mpid.self_trade,
        qrm=_quote_limits(mpid),
        qrm_incidents=window_of(mpid.qrm_incidents),
        disable_ports=mpid.kill_switch.disable_ports,
    )


def _quote_limits(party: schema.QuoteRisk) -> dict[str, QuoteLimits]:
    return {root: limits.to_engine() for root, limits in party.qrm.items()}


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
        allocation=AllocationRule(listed.allocation),
    )
