"""Rule 6.13.04(b) to (e), with the filing's examples and their twins."""

import pytest

from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from tests.rules.complex.desk import Desk, any_spread, any_writing

NATURAL_DEBITS = ["+1 45C -1 50C", "+1 50P -1 45P", "+1 45C -2 50C +1 55C", "+1 45P -2 50P +1 55P"]
calls_and_puts = pytest.mark.parametrize(("cheap", "dear"), [("45C", "40C"), ("40P", "45P")])


@any_writing
@pytest.mark.parametrize("legs", NATURAL_DEBITS)
def test_examples_1_and_2_a_vertical_or_butterfly_with_the_wrong_sign_is_rejected(desk, legs):
    pit = desk(same_expiration=True)
    with pytest.raises(RefusedError, match=r"SAME_EXPIRATION: .* a debit by nature, .* a 0\.01 credit"):
        pit.buy("b", 50, "-0.01", legs=legs)
    with pytest.raises(RefusedError, match=r"SAME_EXPIRATION: .* a credit by nature, .* a 0\.01 debit"):
        pit.sell("s", 50, "-0.01", legs=legs)
    assert pit.buy("b", 50, "0.00", legs=legs) + pit.sell("s", 50, "0.01", legs=legs) == []
    with pytest.raises(RefusedError, match="SAME_EXPIRATION"):
        pit.replace("b", "b2", 50, "-0.01")
    assert sorted(pit.resting()) == ["b 50", "s 50"]


@pytest.mark.parametrize(
    "legs", ["+1 45C -2 50C", "+1 40C -2 45C +1 55C", "+1 45C -1 feb50C", "+1 45C -1 feb45C", "+1 45C -1 50P"]
)
def test_ratios_unequal_wings_and_mixed_expirations_may_have_either_sign(legs):
    pit = Desk(same_expiration=True)
    assert pit.buy("b", 1, "-0.50", legs=legs) + pit.buy("c", 1, "0.50", legs=legs) == []
    assert pit.resting() == ["c 1", "b 1"]


def example_3(pit, cheap, dear):
    pit.quote("mm", "4.00x10", "4.10x10", cheap)
    pit.quote("deep", None, "4.30x100", cheap)
    pit.quote("mm", "4.50x10", "4.60x10", dear)
    pit.quote("deep", "4.20x100", None, dear)
    return f"+1 {cheap} -1 {dear}"


@any_writing
@calls_and_puts
@pytest.mark.parametrize("check", ["same_expiration", "credit_to_debit"])
def test_example_3_ten_trade_at_a_credit_and_forty_are_cancelled(desk, cheap, dear, check):
    pit = desk(**{check: True})
    legs = example_3(pit, cheap, dear)
    assert pit.buy("b", 50, legs=legs) == ["b filled 10 at -0.40", f"b cancelled {check.upper()}"]
    assert set(pit.prints) == {f"b/mm 10 {cheap} at 4.10", f"mm/b 10 {dear} at 4.50"}


@any_writing
@calls_and_puts
@pytest.mark.parametrize("check", ["same_expiration", "credit_to_debit"])
def test_example_4_the_same_after_an_auction(desk, cheap, dear, check):
    pit = desk(auction_ms=100, **{check: True})
    assert pit.buy("b", 50, legs=example_3(pit, cheap, dear)) == ["b complex: buy 50 at -0.40"]
    assert pit.wait(100) == ["b auction ended", "b filled 10 at -0.40", f"b cancelled {check.upper()}"]


def test_checks_are_off_until_the_class_asks_for_them():
    pit = Desk()
    legs = example_3(pit, "45C", "40C")
    assert pit.buy("b", 50, legs=legs) == ["b filled 10 at -0.40", "b filled 40 at 0.10"]
    assert pit.buy("c", 1, "-0.01") + pit.buy("d", 1, "0.00", legs="+1 50C +1 50P") == []
    assert pit.resting() == ["c 1", "d 1"]


@any_writing
def test_a_first_price_at_a_debit_stops_a_natural_credit_but_is_no_turn_from_credit_to_debit(desk):
    for check, outcome in (
        ("same_expiration", "cancelled SAME_EXPIRATION"),
        ("credit_to_debit", "filled 5 at 0.10"),
    ):
        pit = desk(**{check: True})
        legs = example_3(pit, "45C", "40C")
        pit.buy("first", 10, legs=legs)
        assert pit.buy("b", 5, legs=legs) == [f"b {outcome}"]


@any_writing
def test_a_market_order_for_a_natural_debit_may_trade_at_a_credit(desk):
    pit = desk(same_expiration=True)
    pit.quote("mm", None, "1.00x5", "45C")
    pit.quote("mm", "1.10x5", None, "50C")
    assert pit.buy("b", 5) == ["b filled 5 at -0.10"]


@any_writing
def test_even_money_is_no_debit_and_a_limit_order_may_turn_to_one(desk):
    pit = desk(credit_to_debit=True, same_expiration=True)
    pit.quote("mm", "1.00x99", None, "feb45C")
    for price in ("0.99", "1.00", "1.01"):
        pit.sell(price, 2, price, series="45C")
    legs = "+1 45C -1 feb45C"
    assert pit.buy("fok", 6, legs=legs, time_in_force="fok") == ["fok cancelled CREDIT_TO_DEBIT"]
    assert pit.buy("b", 6, legs=legs) == [
        *("0.99 filled 2 at 0.99", "b filled 2 at -0.01", "1.00 filled 2 at 1.00", "b filled 2 at 0.00"),
        "b cancelled CREDIT_TO_DEBIT",
    ]
    pit.quote("mm", None, "0.99x1", "45C")
    assert pit.buy("c", 2, "0.01", legs=legs) == [
        "c filled 1 at -0.01",
        "1.01 filled 1 at 1.01",
        "c filled 1 at 0.01",
    ]


@any_writing
@pytest.mark.parametrize(("side", "reason"), [(BUY, "BUY_BUY"), (SELL, "SELL_SELL")])
@pytest.mark.parametrize(
    ("legs", "short", "least"),
    [
        ("+1 45C +1 45P", "0.01", "0.02"),
        ("+1 45C +2 50C", "0.02", "0.03"),
        ("+1 45C +1 50C +2 55P", "0.03", "0.04"),
    ],
)
def test_an_order_all_on_one_side_is_worth_a_cent_a_contract(desk, side, reason, legs, short, least):
    pit = desk(buy_buy=True)
    for price in ("-1.00", "0.00", short):
        with pytest.raises(RefusedError, match=f"{reason}: .* at least {least}"):
            pit.order("o", side, 1, price, legs=legs)
    assert pit.order("o", side, 1, least, legs=legs) == []
    assert pit.resting() == ["o 1"]


@any_writing
def test_a_response_all_on_one_side_is_checked_too(desk):
    pit = desk(buy_buy=True, auction_ms=100)
    pit.legs = "+1 45C +1 45P"
    pit.buy("b", 1, "0.05")
    with pytest.raises(RefusedError, match="SELL_SELL"):
        pit.respond("r", SELL, 1, "0.01")
    pit.respond("r", SELL, 1, "0.02")
    assert pit.wait(100) == ["b auction ended", "b filled 1 at 0.02", "r filled 1 at 0.02"]


@any_spread
@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize(
    ("legs", "last", "beyond"),
    [
        ((("2.00x9", "2.20x9"), ("1.00x9", "1.20x9")), "1.26", "1.27"),
        ((("1.00x9", "1.20x9"), ("2.00x9", "2.20x9")), "-0.76", "-0.75"),
        ((("1.60x9", "1.80x9"), ("1.00x9", "1.20x9")), "0.84", "0.85"),
    ],
)
def test_the_filings_five_percent_from_the_legs_at_the_auctions_start(desk, limited, legs, last, beyond):
    pit = desk(auction_ms=100, percent_distance_bp=500)
    pit.quote("mm", *legs[0], pit.long)
    pit.quote("mm", *legs[1], pit.short)
    pit.buy("b", 2, "1.50" if limited else None)
    pit.quote("mm", legs[0][0], "3.00x9", pit.long)
    pit.respond("near", SELL, 1, last)
    pit.respond("far", SELL, 1, beyond)
    assert pit.wait(100) == [
        *("b auction ended", f"b filled 1 at {last}", f"near filled 1 at {last}"),
        *("b cancelled PERCENT_DISTANCE", "far cancelled AUCTION_ENDED"),
    ]


def waiting_after_its_auction(desk, offer):
    """At 5% from a net offer of 1.20, a buy at 1.50 may pay 1.26. A leg moved during its auction."""
    pit = desk(auction_ms=100, percent_distance_bp=500, market_width=True).quoted()
    pit.buy("b", 5, "1.50")
    pit.quote("mm", *offer, pit.long)
    assert pit.wait(100)[0] == "b auction ended" and pit.resting() == ["b 5"]
    return pit


@any_spread
@pytest.mark.parametrize("moved", [("1.00x10", "2.10x10"), ("2.40x10", "2.50x10")], ids=["wide", "away"])
@pytest.mark.parametrize(
    ("offer", "outcome"), [("2.16x10", "b filled 5 at 1.26"), ("2.30x10", "b cancelled PERCENT_DISTANCE")]
)
def test_the_distance_still_holds_after_a_wait(desk, moved, offer, outcome):
    pit = waiting_after_its_auction(desk, moved)
    assert pit.quote("mm", "2.10x10", offer, pit.long) == [outcome]


@any_spread
def test_it_holds_when_another_order_comes_to_the_resting_one_but_not_after_a_new_day(desk):
    pit = waiting_after_its_auction(desk, ("2.40x10", "2.50x10"))
    lines = pit.sell("s", 5, "1.50", time_in_force="ioc")
    assert lines == ["b cancelled PERCENT_DISTANCE", "s cancelled UNFILLED"]
    pit.quoted().buy("gtc", 5, "1.50", time_in_force="gtc")
    pit.next_day()
    assert pit.find("gtc").auction_price is None


@any_spread
def test_any_better_price_passes_and_an_order_not_auctioned_is_not_measured(desk):
    pit = desk(auction_ms=100, percent_distance_bp=300).quoted()
    pit.buy("b", 1)
    pit.respond("r", SELL, 1, "1.01")
    assert pit.wait(100) == ["b auction ended", "b filled 1 at 1.01", "r filled 1 at 1.01"]
    pit.quote("deep", None, "2.50x9", pit.long)
    pit.quote("deep", "0.90x9", None, pit.short)
    assert pit.buy("c", 11, time_in_force="ioc") == ["c filled 10 at 1.20", "c filled 1 at 1.60"]
