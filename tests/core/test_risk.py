"""Risk limits and lockouts as a member sees them over FIX, across restarts and in a large class."""

import pytest
from msgspec.structs import replace

from engine.events import Trade
from engine.model.limits import FirmConfig, RiskLimits
from engine.rules import ClassRules, ComplexRules
from engine.series import Series
from engine.terms import Origin
from fixwire import timestamp
from gateway.config import MemberConfig, Role
from strikeline.core.commands import LockOutFirm
from strikeline.core.config import ClassConfig
from tests.core.rig import EXPIRATION, MS, Rig, config

MEMBERS = (
    MemberConfig("FIRMA"),
    MemberConfig("MM1", role=Role.MARKET_MAKER, origin=Origin.MARKET_MAKER, firm="ACME"),
    MemberConfig("DESK", firm="ACME"),
    MemberConfig("COPY", role=Role.DROP_COPY, copies=("MM1", "DESK")),
)
TRIP = "RISK_LIMIT: ACME has traded 200 contracts in XYZ within 1000 ms, limit 150"


def listing(count):
    strikes = tuple(10_000 * (1 + number) for number in range(count // 2))
    symbols = [Series("XYZ", EXPIRATION, right, strike).symbol for strike in strikes for right in "CP"]
    return ClassConfig("XYZ", expirations=(EXPIRATION,), strikes=strikes), symbols


def quoted(count=8, members=MEMBERS):
    """ACME may trade 150 contracts, and offers 100 in every series."""
    listed, symbols = listing(count)
    settings = config(members=members, venues=(), classes=(listed,))
    firms = (FirmConfig("ACME", risk=RiskLimits(contracts=150)),)
    rig = Rig(replace(settings, gateway=replace(settings.gateway, firms=firms)))
    for start in range(0, count, 500):
        some = symbols[start : start + 500]
        entries = [
            each for symbol in some for each in ((299, symbol), (55, symbol), (133, "1.00"), (135, 100))
        ]
        rig.member("MM1").send(
            "i", [(117, start), (296, 1), (302, 1), (304, len(some)), (295, len(some)), *entries]
        )
    rig.member("MM1").take()
    return rig, symbols


def buy_together(rig, symbols):
    buyer = rig.member("FIRMA")
    for symbol in symbols:
        terms = {11: f"b{next(buyer.numbers)}", 55: symbol, 54: 1, 38: 100, 40: 2, 44: "1.00", 59: 3}
        buyer.send("D", terms, settle=False)


def heard(member):
    """The text of each News message, and the ExecType and reason code of each report."""
    return [each[58] if each.type == "B" else in_brief(each) for each in member.take()]


def in_brief(report):
    return f"{report[150]} {(report.get(58) or '').partition(':')[0]}".strip()


def test_each_member_of_the_firm_is_told_of_a_trip_once_and_before_the_cancels():
    rig, symbols = quoted()
    copy = rig.member("COPY")
    rig.member("DESK").disconnect()
    buy_together(rig, symbols)
    rig.settle()
    assert heard(rig.member("MM1")) == heard(copy) == ["F", "F", TRIP, *["4 RISK_LIMIT"] * 6]
    assert heard(rig.member("FIRMA")) == ["0", "F"] * 2 + ["0", "4 UNFILLED"] * 6
    rig.member("DESK").connect()
    assert heard(rig.member("DESK")) == [TRIP]
    rig.check()


def test_counters_trips_and_lockouts_survive_restarts():
    rig, symbols = quoted()
    desk = rig.member("DESK")
    for symbol in symbols[:2]:
        rig.restart(down_ms=400)
        rig.member("FIRMA").buy(100, "1.00", symbol)
    rig.restart(down_ms=5000)
    desk.buy(1, "0.50", symbols[0])
    assert heard(desk) == [TRIP, "8 RISK_LIMIT"]
    rig.execute(LockOutFirm("ann", "", "ACME", False))
    desk.buy(1, "0.50", symbols[0])
    rig.execute(LockOutFirm("ann", "a runaway", "ACME", True))
    rig.restart()
    desk.buy(1, "0.50", symbols[0])
    assert heard(desk) == [
        *("RISK_RESET: ACME may trade in XYZ again", "0"),
        *("LOCKED_OUT: ACME is locked out of every class: a runaway", "4 LOCKED_OUT", "8 LOCKED_OUT"),
    ]
    rig.check()


def test_limits_that_the_settings_drop_are_gone_at_the_next_start():
    rig, symbols = quoted()
    rig.restart(exchange_config=replace(rig.config, gateway=replace(rig.config.gateway, firms=())))
    buy_together(rig, symbols)
    rig.settle()
    assert heard(rig.member("MM1")) == ["F"] * 8


def test_in_four_thousand_series_the_trip_takes_effect_before_its_reports_and_outlasts_a_crash():
    rig, symbols = quoted(4000, MEMBERS[:2])
    maker = rig.member("MM1")
    buy_together(rig, [*symbols[:2], *symbols[-3:]])
    rig.pump()
    rig.turn()
    rig.pump()
    early = heard(maker)
    assert early[:3] == ["F", "F", TRIP] and len(early) < 1100
    rig.restart()
    buy_together(rig, symbols[-6:-3])
    rig.settle()
    assert early[3:] + heard(maker) == ["4 RISK_LIMIT"] * 3998
    assert len(rig.take_events(Trade)) == 2


def test_a_member_sets_its_firms_kill_switch_and_lifts_it_with_an_order_or_a_quote():
    rig, symbols = quoted(2)
    desk, maker = rig.member("DESK"), rig.member("MM1")
    desk.request("q", {530: 7, 7700: "FML"})
    assert heard(maker) == [
        "LOCKED_OUT: ACME is locked out of every class: DESK asked for it",
        *["4 LOCKED_OUT"] * 2,
    ]
    desk.take()
    desk.buy(1, "0.50", symbols[0])
    desk.buy(1, "0.50", symbols[0], {7692: "F"})
    assert heard(desk) == ["8 LOCKED_OUT", "RISK_RESET: ACME's lockout has ended", "0"]
    maker.quote(symbols[0], offer=("1.00", 200))
    rig.member("FIRMA").buy(200, "1.00", symbols[0])
    maker.take()
    maker.send("S", {117: "back", 55: symbols[0], 133: "1.00", 135: 5, 7692: "S"})
    assert maker.take()[-1][58] == "RISK_RESET: ACME may trade in XYZ again"
    assert rig.market.series(symbols[0]).offers.best == 10_000
    rig.check()


@pytest.mark.parametrize("cause", ["trip", "lockout", "expiry", "lockout, and a spread"])
def test_a_book_full_of_void_orders_is_cleared_in_slices_while_the_order_that_met_them_waits(cause):
    listed, (call, _, higher, _) = listing(4)
    listed = replace(listed, rules=ClassRules(complex=ComplexRules()))
    settings = config(members=MEMBERS[:3], venues=(), classes=(listed,), effort_a_turn=1000)
    firms = (FirmConfig("ACME", risk=RiskLimits(executions=1)),)
    rig = Rig(replace(settings, gateway=replace(settings.gateway, firms=firms)))
    buyer, desk = rig.member("FIRMA"), rig.member("DESK")
    terms = {55: call, 54: 2, 38: 1, 40: 2, 44: "1.00", 59: 6, 126: timestamp(rig.now_ns + 1000 * MS)}
    for number in range(700):
        desk.send("D", {11: number} | terms, settle=False)
    buyer.buy(5, "0.10", higher)
    rig.settle()
    buyer.sell(5, "1.05", call)
    rig.take_events()
    if cause == "expiry":
        rig.now_ns += 1000 * MS
    elif cause != "trip":
        rig.exchange.request(LockOutFirm("ann", "", "ACME", True))
    if "spread" in cause:
        legs = [(555, 2), (600, call), (623, 1), (624, 1), (600, higher), (623, 1), (624, 2)]
        buyer.send(
            "AB", [(11, "b"), (55, "XYZ"), (54, 1), (38, 3), (40, 2), (44, "0.95"), *legs], settle=False
        )
    else:
        buyer.send("D", {11: "b", 55: call, 54: 1, 38: 3, 40: 2, 44: "1.05"}, settle=False)
    rig.pump()
    for _ in range(3):
        assert len(rig.turn().events) < 400  # a share each for the job, the input and the catching up
    rig.restart()
    prices = [each.price for each in rig.take_events(Trade) if each.symbol == call]
    assert prices == ([10_000, 10_500] if cause == "trip" else [10_500])
    assert len(rig.market.member("DESK").open_orders) == 0
    rig.check()
