"""Rule 6.13.04(a): market width."""

import pytest

from engine.rules import MIN_WIDTHS
from tests.rules.complex.desk import Desk, any_spread, any_writing


def wide(desk, **rules):
    """The long leg is 0.61 wide, a cent too much. The legs make 1.00 bid, 1.71 offered."""
    pit = desk(market_width=True, **rules).quoted()
    pit.quote("mm", "2.00x10", "2.61x10", pit.long)
    return pit


@pytest.mark.parametrize(
    ("bid", "widest", "too_wide"),
    [
        *((None, "0.37", "0.38"), ("1.99", "2.36", "2.37"), ("2.00", "2.60", "2.61")),
        *(("5.00", "5.60", "5.61"), ("5.01", "5.76", "5.77"), ("10.00", "10.75", "10.76")),
        *(("10.01", "11.21", "11.22"), ("20.00", "21.20", "21.21"), ("20.01", "21.51", "21.52")),
    ],
)
def test_each_boundary_of_the_table(bid, widest, too_wide):
    pit = Desk(market_width=True)
    pit.legs = "+1 45C +1 45P"
    pit.quote("mm", "0.90x9", "1.00x9", "45P")
    pit.quote("mm", bid and f"{bid}x9", f"{too_wide}x9")
    assert pit.buy("b", 1) == ["b cancelled MARKET_WIDTH"]
    pit.quote("mm", bid and f"{bid}x9", f"{widest}x9")
    assert pit.buy("c", 1) == [f"c filled 1 at {float(widest) + 1:.2f}"]


@any_spread
def test_a_limit_order_is_held_in_the_book_until_the_width_is_back(desk):
    pit = wide(desk, auction_ms=100)
    assert pit.buy("b", 5, "1.80") == ["b held_for_width"]
    assert pit.buy("ioc", 5, "1.80", time_in_force="ioc") == ["ioc cancelled MARKET_WIDTH"]
    assert pit.resting() == ["b 5"]
    assert pit.quote("mm", "2.01x10", "2.61x10", pit.long) == ["b filled 5 at 1.71"]


@any_spread
def test_it_is_our_own_quote_that_counts_and_in_either_leg(desk):
    pit = desk(market_width=True).quoted()
    pit.quote("mm", "0.90x10", "1.28x10", pit.short)
    pit.away("A", "0.90x10", "0.95x10", pit.short)
    assert pit.buy("b", 1) == ["b cancelled MARKET_WIDTH"]
    pit.quote("mm", "0.90x10", None, pit.short)
    assert pit.buy("c", 1) == ["c cancelled MARKET_WIDTH"]


@any_spread
def test_complex_orders_do_not_trade_with_each_other_in_a_wide_market(desk):
    pit = wide(desk)
    assert pit.sell("s", 5, "1.10") == []
    assert pit.buy("b", 5, "1.15") == ["b held_for_width"]
    assert pit.quote("mm", "2.00x10", "2.10x10", pit.long) == ["b filled 5 at 1.10", "s filled 5 at 1.10"]


@any_spread
@pytest.mark.parametrize("limit", [None, "2.00"])
def test_the_part_within_the_range_trades_and_the_rest_is_cancelled(desk, limit):
    pit = wide(desk)
    pit.quote("near", None, "2.10x4", pit.long)
    assert pit.buy("fok", 9, limit, time_in_force="fok") == ["fok cancelled MARKET_WIDTH"]
    assert pit.buy("b", 9, limit) == ["b filled 4 at 1.20", "b cancelled MARKET_WIDTH"]


@any_spread
def test_a_balance_that_is_not_marketable_rests(desk):
    pit = wide(desk)
    pit.quote("near", None, "2.10x4", pit.long)
    assert pit.buy("b", 9, "1.20") == ["b filled 4 at 1.20"]
    assert pit.resting() == ["b 5"]


@any_writing
def test_one_package_cannot_reach_past_the_range_for_its_second_contract(desk):
    pit = wide(desk)
    pit.quote("near", None, "2.10x1")
    assert pit.buy("b", 1, legs="+2 45C -1 50C") == ["b cancelled MARKET_WIDTH"]


@any_writing
@pytest.mark.parametrize(
    ("legs", "widest", "too_wide", "price"),
    [("+1 45C -1 50C", "2.87", "2.88", "1.97"), ("+1 45C -2 50C", "3.15", "3.16", "1.35")],
)
def test_a_class_may_hold_the_net_quote_against_the_sum_of_the_ranges(desk, legs, widest, too_wide, price):
    pit = desk(market_width=True, width_on_net=True).quoted()
    pit.quote("mm", "2.00x10", f"{too_wide}x10")
    assert pit.buy("b", 1, legs=legs) == ["b cancelled MARKET_WIDTH"]
    pit.quote("mm", "2.00x10", f"{widest}x10")
    assert pit.buy("c", 1, legs=legs) == [f"c filled 1 at {price}"]


@any_spread
def test_it_may_apply_to_market_orders_alone(desk):
    pit = wide(desk, width_for_limit=False)
    assert pit.buy("b", 1) + pit.buy("c", 1, "1.71") == ["b cancelled MARKET_WIDTH", "c filled 1 at 1.71"]


@any_spread
def test_or_to_limit_orders_alone_and_a_market_order_then_passes_over_a_held_one(desk):
    pit = wide(desk, width_for_market=False)
    assert pit.buy("held", 1, "1.71") + pit.buy("low", 1, "1.05") == ["held held_for_width"]
    assert pit.sell("s", 2) == ["s filled 1 at 1.05", "low filled 1 at 1.05", "s filled 1 at 1.00"]
    assert pit.resting() == ["held 1"]


def test_the_help_desk_widens_the_range_and_a_held_order_trades():
    pit = wide(Desk)
    pit.buy("b", 5, "1.80")
    widths = (MIN_WIDTHS[0], 7000, *MIN_WIDTHS[2:])
    assert pit.change_rules(widths=widths) == ["circular XYZ: widths", "b filled 5 at 1.71"]


@any_spread
def test_a_market_that_widens_during_the_auction_stops_the_order_at_its_end(desk):
    pit = desk(market_width=True, auction_ms=100).quoted()
    pit.buy("market", 1)
    pit.buy("limit", 1, "1.80")
    pit.quote("mm", "2.00x10", "2.61x10", pit.long)
    assert pit.wait(100) == [
        *("market auction ended", "market cancelled MARKET_WIDTH"),
        *("limit auction ended", "limit held_for_width"),
    ]


def test_when_the_range_is_widened_the_oldest_held_order_goes_first():
    pit = wide(Desk)
    pit.quote("mm", "0.40x10", "0.50x10", "55C")
    pit.buy("idle", 1, "0.10", legs="+1 45C -1 55C")
    pit.buy("old", 10, "1.80")
    pit.buy("new", 10, "2.30", legs="+1 45C -1 55C")
    widths = (MIN_WIDTHS[0], 7000, *MIN_WIDTHS[2:])
    assert pit.change_rules(widths=widths) == ["circular XYZ: widths", "old filled 10 at 1.71"]
