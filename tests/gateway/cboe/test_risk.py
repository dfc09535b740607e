"""Mass cancels, lockouts, resets and busts in the Cboe-style dialect."""

from datetime import timedelta

import pytest

from engine.model.limits import FirmConfig, RiskLimits
from fixwire import timestamp
from router.commands import BustTrade, CorrectTrade
from strikeline.core.commands import NextDay
from strikeline.journal import JournalReader
from strikeline.records.deals import recorded_deal
from tests.core.rig import CALL, TODAY
from tests.gateway.cboe.scene import Trader, told
from tests.gateway.scene import HIGHER, shown
from tests.records.story import records, save


def orders_of(messages):
    return told([each for each in messages if each.type != "B"])


@pytest.fixture
def busy(firm):
    firm.buy(1, "0.10", {11: "day", 115: "A"})
    firm.buy(1, "0.10", {11: "gtc", 115: "A", 59: 1})
    firm.sell(1, "9.00", {11: "other", 115: "B"})
    firm.spread(1, "0.05", {11: "spread", 115: "A"})
    return firm


@pytest.mark.parametrize(
    ("letters", "tags", "gone"),
    [
        ("A", {}, "day gtc other spread"),
        ("A", {115: "B", 55: "XYZ"}, "day gtc other spread"),
        ("A", {54: 2}, "other"),
        ("F", {115: "A"}, "day gtc spread"),
        ("AMNS", {}, "day gtc other"),
        ("AMNC", {}, "spread"),
        ("FMNBP", {115: "A"}, "day spread"),
    ],
)
def test_a_mass_cancels_letters(busy, letters, tags, gone):
    assert told(busy.mass_cancel(letters, tags)) == [f"4 {name} U MASS_CANCEL" for name in gone.split()]


@pytest.mark.parametrize(("letters", "reports"), [("AS", 0), ("AB", 4)])
def test_a_summary_has_the_count_and_a_drop_copy_hears_of_each_order(rig, busy, letters, reports):
    copy = rig.member("COPYC")
    copy.take()
    summary, *others = busy.mass_cancel(letters, {7695: "M1"})
    assert (shown([summary], 150, 7695, 7696), len(others)) == ([("8", "M", "M1", "4")], reports)
    assert [each[150] for each in copy.take()] == ["4"] * 4


def test_a_held_orders_end_is_reported_after_a_summary_and_a_restart(rig, firm):
    away = rig.venue("AWAY1")
    away.quote(offer=("1.00", 5))
    firm.buy(5, "1.00")
    [route] = away.take()
    assert told(firm.mass_cancel("AS", {7695: "M1"})) == ["M C2", "6 C1 U MASS_CANCEL"]
    rig.restart()
    away.cancel(route)
    assert told(firm.take()) == ["4 C1 U MASS_CANCEL"]


@pytest.mark.parametrize(
    ("letters", "tags"),
    [
        *((letters, {115: "A", 7695: "M1"}) for letters in ("X", "AX", "AMNBCC", "AML", "FMLS", "FMLBP")),
        ("F", {7695: "M1"}),
        ("AS", {}),
        *(
            ("A", {tag: value})
            for tag, value in {41: "day", 202: 45, 55: "NONE", 1: "ACCT", 167: "MLEG"}.items()
        ),
    ],
    ids=str,
)
def test_a_mass_cancel_that_cannot_be_obeyed_exactly_cancels_nothing(busy, letters, tags):
    assert shown(busy.mass_cancel(letters, tags), 7695, 434) == [("9", tags.get(7695), "1")]


@pytest.mark.parametrize(
    ("symbol", "useless", "letters"),
    [(None, "ST", "F"), (None, "ST", "E"), ("XYZ", "FE", "S"), ("XYZ", "FE", "T"), ("XYZ", "F", "FS")],
)
def test_a_lockout_lasts_until_the_right_letter_lifts_it(rig, firm, symbol, useless, letters):
    sibling = Trader(rig, "CBOE2")
    firm.buy(1, "1.00")
    sibling.buy(1, "1.00")
    assert orders_of(firm.mass_cancel("FSL", {115: "A", 7695: "M1", 55: symbol})) == ["M C2"]
    assert orders_of(sibling.take()) == ["4 C1 f LOCKED_OUT"]
    rig.restart()
    assert orders_of(firm.buy(1, "1.00") + firm.buy(1, "1.00", {7692: useless})) == [
        "8 C3 f LOCKED_OUT",
        "8 C4 f LOCKED_OUT",
    ]
    assert orders_of(firm.buy(1, "1.00", {7692: letters}) + firm.buy(1, "1.00")) == ["0 C5", "0 C6"]


@pytest.fixture
def limited(start):
    rig = start(firms=(FirmConfig("ACME", (), RiskLimits(window_ms=60_000, contracts=10), 5_000 * 10_000),))
    return Trader(rig), rig.member("FIRMA")


def test_only_s_clears_a_trip(limited):
    firm, other = limited
    assert told(firm.buy(100, "1.00")) == ["8 C1 m ORDER_NOTIONAL"]
    firm.buy(20, "1.00")
    other.sell(10, "1.00")
    assert orders_of(firm.take()) == ["1 C2", "4 C2 s RISK_LIMIT"]
    assert orders_of(firm.buy(1, "1.00", {7692: "FTE"})) == ["8 C3 s RISK_LIMIT"]
    assert orders_of(firm.buy(1, "1.00", {7692: "S"})) == ["0 C4"]


@pytest.mark.parametrize(("letters", "trips"), [("S", False), ("F", False), ("T", True), ("E", True)])
def test_s_and_f_zero_the_counters(limited, letters, trips):
    firm, other = limited
    firm.buy(6, "1.00")
    other.sell(12, "1.00")
    firm.take()
    assert ("4 C2 s RISK_LIMIT" in orders_of(firm.buy(8, "1.00", {7692: letters}))) == trips


def first_deal(rig, folder):
    with records(save(rig, folder)) as db:
        return recorded_deal(db, JournalReader(folder), 1)


def test_a_correction_and_a_bust_come_as_ucc_even_across_a_reset(rig, firm, tmp_path):
    rig.member("FIRMA").sell(10, "1.05")
    _, fill = firm.buy(10, "1.05", {77: "C"})
    traded_at, deal = timestamp(rig.now_ns), first_deal(rig, tmp_path)
    rig.advance(1000)
    rig.execute(CorrectTrade("operator", "a slip", deal.id, deal, 6, 10_000))
    firm.peer.disconnect()
    rig.execute(BustTrade("operator", "in error", deal.id, deal))
    rig.execute(NextDay("operator", "", TODAY + timedelta(1)))
    firm.peer.session.reset(rig.now_ns)
    firm.peer.connect()
    messages = {each[17]: each for each in firm.take() if each.type == "UCC"}.values()
    same = ("UCC", fill[17], fill[37], "C1", "XYZ", "45.00", "C", "1", "R", traded_at)
    assert shown(messages, 19, 37, 11, 55, 202, 77, 54, 9730, 42, 20, 32, 31, 6655, 9620) == [
        (*same, "2", "10", "1.05", "6", "1.00"),
        (*same, "1", "6", "1.00", None, None),
    ]


def test_a_complex_trade_is_adjusted_leg_by_leg(rig, firm, tmp_path):
    maker = rig.member("MM1")
    maker.quote(CALL, offer=("2.00", 10))
    maker.quote(HIGHER, bid=("1.00", 10))
    *_, first, second = firm.spread(3, "1.00")
    rig.execute(BustTrade("operator", "in error", 1, first_deal(rig, tmp_path)))
    assert shown(firm.take(), 20, 19, 654, 202, 54, 77, 32, 31) == [
        ("UCC", "1", first[17], "L1", "45.00", "1", "O", "3", "2.00"),
        ("UCC", "1", second[17], "L2", "50.00", "2", "C", "3", "1.00"),
    ]
