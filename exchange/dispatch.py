"""One command is run on one exchange here. `HANDLERS` says what each command does."""

from collections.abc import Callable
from typing import Any, Final

from exchange import commands
from exchange.commands import NewOrder
from exchange.configuration.configuring import configure
from exchange.day import circuit_breakers, halts, passing_time, pauses, trade_breaks, trading_day
from exchange.events import Event
from exchange.lifecycle import away_quotes, cancel, price_bands, quotes, returning_routes, short_sales
from exchange.lifecycle.arrival import enter
from exchange.lifecycle.cancel_replace import cancel_replace
from exchange.lifecycle.follow_up import follow_up
from exchange.persistence.editions import adopt_rules
from exchange.persistence.saved_orders import order_of
from exchange.playback import rows
from exchange.risk import kill_switch, quote_risk_monitor
from exchange.scenarios import by_hand, playing, requests
from exchange.speed.order_request import OrderRequest
from exchange.state.listing import list_during_day, set_listing_price
from exchange.state.state import State


def run(state: State, command: commands.Command) -> list[Event]:
    """Runs the timers that are due, each at its own time, and then the command. Returns the events."""
    if isinstance(command, NewOrder):
        request = OrderRequest(command)
        passing_time.pass_time(state, request.time_ms)
        if state.matchers is None or not requests.take_order(state, state.matchers, request):
            enter(state, request)
    else:
        kind = type(command)
        if kind is not commands.RunTimer and kind is not commands.AbandonTimer:
            passing_time.pass_time(state, command.time_ms)
        HANDLERS[kind](state, command)
    return finish(state)


def finish(state: State) -> list[Event]:
    """Runs all that follows from a change to the state, and takes the events so far."""
    follow_up(state)
    if state.deferred.has_scripts:
        playing.clean_up_finished(state)
    events, state.events = state.events, []
    return events


def _cancel(state: State, request: commands.CancelOrder) -> None:
    if not (state.scripted and requests.take_change(state, request, request.orig_cl_ord_id)):
        cancel.cancel_on_request(state, request)


def _replace(state: State, request: commands.ReplaceOrder) -> None:
    if not (state.scripted and requests.take_change(state, request.replacement, request.orig_cl_ord_id)):
        cancel_replace(state, request)


def _list(state: State, command: commands.ListInstruments) -> None:
    list_during_day(state, command)
    for equity in command.equities:
        price_bands.update_bands(state, state.books[equity.symbol])


def _amend_trade(state: State, command: commands.AmendTrade) -> None:
    trade_breaks.amend_trade(state, command, [order_of(state, side) for side in command.sides])


def _request_arrived(state: State, command: commands.RequestArrived) -> None:
    state.delayed.popleft()


def _set_away_market(state: State, command: commands.SetAwayMarket) -> None:
    state.away_markets[command.settings.name] = command.settings


def _start_simulation(state: State, command: commands.StartSimulation) -> None:
    state.simulation.started_ms = command.time_ms


def _set_moves(state: State, command: commands.SetMoves) -> None:
    state.simulation.moves[command.symbol] = command.moves


def _note_stale_prices(state: State, command: commands.NoteStalePrices) -> None:
    state.simulation.stale = command.prices


def _set_self_trade(state: State, command: commands.SetSelfTrade) -> None:
    state.participant(command.mpid).self_trade = command.prevention


def _set_incident_limit(state: State, command: commands.SetIncidentLimit) -> None:
    state.party(command.name, command.is_firm).incident_limit = command.limit


# The gateway has checked the names in an operator's commands.
HANDLERS: Final[dict[type, Callable[[State, Any], None]]] = {
    # Sessions. A NewOrder, being the commonest, is handled in `apply`.
    commands.CancelOrder: _cancel,
    commands.ReplaceOrder: _replace,
    commands.MassCancel: cancel.mass_cancel,
    commands.MassQuote: quotes.mass_quote,
    commands.CancelQuotes: quotes.cancel_quotes,
    commands.Disconnect: lambda state, it: cancel.cancel_on_disconnect(state, it.session),
    commands.DelayRequest: lambda state, it: state.delayed.append(it),
    commands.RequestArrived: _request_arrived,
    # The away markets
    commands.AwayQuote: away_quotes.take_away_quote,
    commands.RouteAnswer: returning_routes.take_answer,
    commands.SetAwayMarket: _set_away_market,
    commands.StartSimulation: _start_simulation,
    commands.SetMoves: _set_moves,
    commands.NoteStalePrices: _note_stale_prices,
    # Time
    commands.Tick: lambda state, it: None,
    commands.RunTimer: lambda state, it: passing_time.run_next_timer(state),
    commands.AbandonTimer: lambda state, it: passing_time.abandon_next_timer(state, it.does_nothing_else),
    commands.RollDay: lambda state, it: trading_day.roll_day(state),
    # Operations
    commands.Configure: lambda state, it: configure(state, it.market),
    commands.ListInstruments: _list,
    commands.SetListingPrice: set_listing_price,
    commands.AdoptRules: lambda state, it: adopt_rules(state, it.edition),
    commands.Halt: lambda state, it: halts.halt(state, it.symbol, it.reason),
    commands.Reopen: lambda state, it: pauses.reopen_by_operator(state, it.symbol),
    commands.SetLuldTier: lambda state, it: price_bands.set_tier(state, it.symbol, it.tier),
    commands.SetShortSaleTest: lambda state, it: short_sales.set_by_operator(state, it.symbol, it.is_on),
    commands.TripCircuitBreaker: lambda state, it: circuit_breakers.trip(state, it.level),
    commands.AmendTrade: _amend_trade,
    commands.CancelByOperator: lambda state, it: by_hand.cancel(state, it.order_id),
    # Scenarios
    commands.SetScenarios: lambda state, it: state.set_scenarios(it.scenarios),
    commands.ReleaseHeld: lambda state, it: by_hand.release(state, it.order_id),
    commands.RefuseHeld: lambda state, it: by_hand.refuse(state, it.order_id, it.text),
    commands.FillByHand: by_hand.fill,
    # Playback
    commands.StartPlayback: rows.start_playback,
    commands.SetPlayback: rows.set_playback,
    commands.PlayRows: rows.play_rows,
    # Risk
    commands.SetKillSwitch: kill_switch.change_settings,
    commands.Kill: lambda state, it: kill_switch.kill(state, state.participant(it.mpid), it.reason),
    commands.Reactivate: lambda state, it: kill_switch.reactivate(state, state.participant(it.mpid), it.reason),
    commands.SetPreTrade: lambda state, it: state.participant(it.mpid).ledger.set_limits(it.limits),
    commands.SetSessionPreTrade: lambda state, it: state.blotter(it.session).ledger.set_limits(it.limits),
    commands.ShareLimits: lambda state, it: state.share_limits(it.session, it.first),
    commands.SetSelfTrade: _set_self_trade,
    commands.SetIncidentLimit: _set_incident_limit,
    commands.SetQuoteLimits: lambda state, it: quote_risk_monitor.set_limits(
        state, state.party(it.name, it.is_firm), it.root, it.limits
    ),
    commands.ReactivateQuoting: lambda state, it: quote_risk_monitor.reactivate(
        state, state.party(it.name, it.is_firm), it.reason
    ),
}
