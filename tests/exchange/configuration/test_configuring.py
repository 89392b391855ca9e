"""A setting that an operator has changed stands, unless the configuration has changed it too."""

import msgspec
import pytest

from exchange import commands
from exchange.commands import Scope
from exchange.engine import Engine
from exchange.model.prices import DOLLAR
from exchange.model.risk_settings import Basis, Limits, MpidSettings, PreTradeLimits, QuoteLimits, SelfTrade, Window
from exchange.model.terms import Side, Terms
from tests.support.floor import MARKET, START_MS, Floor
from tests.support.markets import CALL


def settings(figure, basis, self_trade):
    window = Window(figure, 1000)
    return {
        "kill_limit": figure,
        "kill_basis": basis,
        "pre_trade": PreTradeLimits(Limits(figure)),
        "self_trade": self_trade,
        "qrm": {"XYZ": QuoteLimits(window)},
        "qrm_incidents": window,
    }


FILE = settings(1, Basis.GROSS, SelfTrade.ALLOW)
OPERATOR = settings(2, Basis.NET, SelfTrade.CANCEL_BOTH)
EDITED = settings(3, Basis.NET, SelfTrade.CANCEL_OLDER)


def market(given):
    return msgspec.structs.replace(MARKET, mpids=(MpidSettings("MMA", "MAKERS", **given),))


@pytest.mark.parametrize("edited", FILE)
def test_only_the_setting_that_the_file_changes_overrides_the_operators(edited):
    floor = Floor(market(FILE))
    floor.do(commands.SetKillSwitch, "MMA", OPERATOR["kill_limit"], OPERATOR["kill_basis"])
    floor.do(commands.SetPreTrade, "MMA", OPERATOR["pre_trade"])
    floor.do(commands.SetSelfTrade, "MMA", OPERATOR["self_trade"])
    floor.do(commands.SetQuoteLimits, "MMA", False, "XYZ", OPERATOR["qrm"]["XYZ"])
    floor.do(commands.SetIncidentLimit, "MMA", False, OPERATOR["qrm_incidents"])
    floor.do(commands.Configure, market(FILE | {edited: EDITED[edited]}))
    now = floor.state.participants["MMA"]
    in_force = [now.kill_limit, now.kill_basis, now.ledger.limits, now.self_trade, now.quote_limits, now.incident_limit]
    assert in_force == list((OPERATOR | {edited: EDITED[edited]}).values())


def test_what_is_found_by_underlying_or_by_firm_follows_a_new_configuration():
    def cancels(underlying):
        return [
            order.instrument.symbol for order in engine.queries.orders_in_scope("ALFA", Scope(underlying=underlying))
        ]

    def members():
        return [member.name for member in engine.queries.members(engine.queries.firms["MAKERS"])]

    engine = Engine()
    engine.apply(commands.Configure(START_MS, market(FILE)))
    engine.apply(commands.NewOrder(START_MS, "ALFA", "A", "ALFA", CALL, Side.BUY, 1, DOLLAR, Terms()))
    assert (cancels("XYZ"), cancels("IDX"), members()) == ([CALL], [], ["MMA"])
    classes = tuple(msgspec.structs.replace(each, underlying="IDX") for each in MARKET.option_classes)
    moved = msgspec.structs.replace(MARKET, option_classes=classes, mpids=(MpidSettings("MMB", "MAKERS"),))
    engine.apply(commands.Configure(START_MS, moved))
    assert (cancels("XYZ"), cancels("IDX"), members()) == ([], [CALL], ["MMB"])
    assert (engine.queries.has_options("XYZ"), engine.queries.has_options("IDX")) == (False, True)
