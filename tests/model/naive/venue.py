"""The naive exchange: takes the engine's commands, and says what the rules make of them."""

from collections import Counter
from datetime import datetime
from itertools import count

from exchange import commands
from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.market import OptionSeries
from exchange.model.order import Status
from tests.model.naive import (
    bands,
    breakers,
    busts,
    cancel_replace,
    day,
    halts,
    iso,
    kill_switch,
    matching,
    orders,
    pre_trade,
    protection,
    quote_risk,
    quotes,
    routing,
    short_sales,
)
from tests.model.naive.cases import Case
from tests.model.naive.records import Account, Listing, Report

HANDLERS = {
    commands.Tick: lambda venue, command: None,
    commands.NewOrder: orders.enter,
    commands.CancelOrder: cancel_replace.cancel,
    commands.ReplaceOrder: cancel_replace.replace,
    commands.MassCancel: cancel_replace.cancel_many,
    commands.CancelByOperator: cancel_replace.cancel_by_operator,
    commands.Disconnect: cancel_replace.disconnect,
    commands.AwayQuote: iso.publish,
    commands.RouteAnswer: routing.answer,
    commands.SetKillSwitch: kill_switch.set_limit,
    commands.Kill: kill_switch.kill,
    commands.Reactivate: kill_switch.reactivate,
    commands.SetPreTrade: lambda venue, command: setattr(venue.mpids[command.mpid], "pre_trade", command.limits),
    commands.SetSessionPreTrade: pre_trade.set_for_session,
    commands.SetSelfTrade: lambda venue, command: setattr(venue.mpids[command.mpid], "self_trade", command.prevention),
    commands.MassQuote: quotes.mass_quote,
    commands.CancelQuotes: quotes.cancel,
    commands.SetQuoteLimits: quote_risk.set_limits,
    commands.SetIncidentLimit: quote_risk.set_incident_limit,
    commands.ReactivateQuoting: quote_risk.reactivate,
    commands.Halt: halts.halt,
    commands.Reopen: halts.reopen,
    commands.ListInstruments: lambda venue, command: venue.list_series(command.series),
    commands.TripCircuitBreaker: breakers.trip,
    commands.SetLuldTier: bands.set_tier,
    commands.SetShortSaleTest: short_sales.set_by_operator,
    commands.RollDay: day.roll,
    commands.AmendTrade: busts.amend,
}


def equity_listing(equity):
    listing = Listing(equity.symbol, "equity", equity.round_lot, 1, equity.high_priced)
    listing.reference_price = listing.previous_close = equity.reference_price
    listing.tier, listing.short_sale_test = equity.luld_tier, equity.short_sale_test
    return listing


def configured_series(market):
    for each in market.option_classes:
        for expiry in each.expiries:
            for strike in each.strikes:
                for right in "CP":
                    yield OptionSeries(f"{each.root}{expiry:%y%m%d}{right}{strike // 1000:08}")


class Venue:
    def __init__(self, market, now):
        self.market, self.now = market, now
        self.day, self.phase = day.date_at(now), day.phase_at(market, now)
        self.bells = [bell for bell in day.bells(market, self.day) if bell[0] > now]
        self.listings = {each.symbol: equity_listing(each) for each in market.equities}
        self.firms = {each.name: Account(each.name) for each in market.firms}
        self.mpids = {each.mpid: Account(each.mpid, self.firms[each.firm], each.market_maker) for each in market.mpids}
        self.session_limits = dict(market.session_limits)
        self.order_ids, self.route_ids, self.stamps = count(1), count(1), count(1)
        self.names, self.quotes_hit, self.incidents_now, self.said = {}, [], [], []
        self.shown_parts_hit, self.yet_to_open, self.stirred = [], [], []
        self.breaker_level, self.breaker_ends, self.all_halted = 0, None, False
        self.is_near_the_close = False
        self.is_near_the_close = any(time_ms <= now for time_ms in self.doubling())
        self.cases = Counter()
        self.equities = list(self.listings.values())
        for listing in self.equities:
            bands.start_afresh(self, listing, listing.previous_close)
        self.list_series(configured_series(market))

    def list_series(self, series):
        for each in series:
            root, expiry, right, strike = each.symbol[:-15], each.symbol[-15:-9], each.symbol[-9], each.symbol[-8:]
            option_class = next(
                option_class for option_class in self.market.option_classes if option_class.root == root
            )
            listing = Listing(each.symbol, option_class.ticks, 1, option_class.multiplier, option_class=option_class)
            listing.expiry = datetime.strptime(expiry, "%y%m%d").date()
            listing.strike, listing.is_call = int(strike) * 1000, right == "C"
            listing.underlying = self.listings.get(option_class.underlying)
            listing.reference_price = listing.previous_close = each.reference_price or None
            self.listings.setdefault(each.symbol, listing)
            self.count(Case.SERIES_IS_LISTED_HALTED, halts.reason(listing))

    def count(self, case, is_met=True):
        if is_met:
            self.cases[case] += 1

    def apply(self, command):
        self.said = []
        self.pass_time(command.time_ms)
        HANDLERS[type(command)](self, command)
        self.settle()
        return self.said

    def doubling(self):
        is_to_come = self.market.calendar and self.phase == "regular" and not self.is_near_the_close
        return [self.bells[0][0] - 25 * bands.MINUTE] if is_to_come else []

    def market_timers(self):
        """(time, rank, rank among its kind, action, subject) of all that is due, but for orders' own timers."""
        due = [(self.bells[0][0], 1, "", self.ring, None)]
        due += [(self.breaker_ends, 2, "", breakers.time_is_up, None)] if self.breaker_ends else []
        due += [(time_ms, 3, "", bands.double, None) for time_ms in self.doubling()]
        for listing in self.equities:
            if listing.bands or listing.pause_ends:
                due += [(time_ms, 4, listing.symbol, action, listing) for time_ms, action in bands.timers(listing)]
        return due

    def pass_time(self, until):
        while True:
            # Decision: at one instant, expiries come first, then the market's timers, then Route Timers.
            due = self.market_timers()
            for order in self.open_orders():
                if order.timer:
                    due.append((order.timer[0], 5, order.timer[1], routing.timer_ends, order))
                if order.terms.expire_time_ms and not order.ending:
                    due.append((order.terms.expire_time_ms, 0, order.expiry_stamp, expire, order))
            time_ms, _, _, action, subject = min(due, key=lambda each: each[:3])
            if time_ms > until:
                break
            self.now = time_ms
            action(self, subject)
            self.settle()
        self.now = until

    def ring(self, *_):
        _, name = self.bells.pop(0)
        self.bells = self.bells or day.bells(self.market, day.next_day(self.market, day.date_at(self.now - 1)))
        day.ring(self, name)

    def settle(self):
        """All that follows once an event has finished."""
        self.reprice()
        while day.release_a_stop(self):
            self.reprice()

    def finish_arrival(self):
        quote_risk.check(self)
        matching.refill(self)

    def reprice(self):
        """Decision: symbols re-price in the order in which the event reached them."""
        self.finish_arrival()
        moved = True
        while moved:
            moved = False
            listings, self.stirred = dict.fromkeys([*self.stirred, *self.listings.values()]), []
            for listing in listings:
                while (listing.orders and protection.reprice(self, listing)) or self.review(listing):
                    moved = True

    def review(self, listing):
        """12.4. Returns whether orders may have to move again."""
        return (listing.has_fallen and short_sales.review(listing)) or (listing.tier and bands.review(self, listing))

    def open_orders(self):
        return sorted((order for each in self.listings.values() for order in each.orders), key=lambda order: order.id)

    def claim(self, session, name):
        """Uses up a ClOrdID. Returns whether it was free."""
        is_free = (session, name) not in self.names
        self.names.setdefault((session, name))
        return is_free

    def say(self, *words):
        self.said.append((self.now, *words))

    def report(self, order, step, cause, name=None, **more):
        self.stirred.append(order.listing)
        if order.done and order.final_status is None:
            order.final_status = Status.FILLED if step is Step.FILL else Status[step.name]
        state = (order.id, name or order.name, order.quantity, order.filled, order.leaves, status(order))
        self.said.append(Report(self.now, step, cause, *state, **more))

    def refuse(self, request, name, reason):
        self.say("refused", request, name, reason)

    def notice(self, kind, account, percent=None, cancelled=None, still_open=None):
        self.say("notice", kind, account.name, percent, cancelled, still_open)


def status(order):
    if order.done:
        return order.final_status
    if order.request:
        return Status.PENDING_CANCEL if isinstance(order.request, commands.CancelOrder) else Status.PENDING_REPLACE
    return Status.PARTIALLY_FILLED if order.filled else Status.NEW


def expire(venue, order):
    orders.end(venue, order, Cause.GTD_REACHED)
