"""Rule 6.17: market width, tick distance and limit price."""

import pytest

from engine.reasons import RefusedError
from engine.rules import MIN_WIDTHS
from tests.engine.sides import BuySide, both_sides


@pytest.mark.parametrize(
    ("bid", "widest", "too_wide"),
    [
        ("1.99", "2.36", "2.37"),
        ("2.00", "2.60", "2.61"),
        ("5.00", "5.60", "5.61"),
        ("5.01", "5.76", "5.77"),
        ("10.00", "10.75", "10.76"),
        ("10.01", "11.21", "11.22"),
        ("20.00", "21.20", "21.21"),
        ("20.01", "21.51", "21.52"),
    ],
)
def test_the_acceptable_width_goes_by_the_bid(bid, widest, too_wide):
    pit = BuySide(increments="penny_all", width_for_market=True)
    pit.quote("mm", f"{bid}x10", f"{too_wide}x10")
    assert pit.buy("b", 1) == ["b accepted", "b cancelled MARKET_WIDTH"]
    assert pit.sell("s", 1) == ["s accepted", "s cancelled MARKET_WIDTH"]
    pit.quote("mm", f"{bid}x10", f"{widest}x10")
    assert pit.buy("b2", 1) == ["b2 accepted", f"trade b2/mm 1 at {widest}"]
    assert pit.sell("s2", 1) == ["s2 accepted", f"trade mm/s2 1 at {bid}"]


def wide_market(new_pit, **rules):
    pit = new_pit(**rules)
    pit.quote("mm", "0.70x10", "1.20x10")
    return pit


@both_sides
def test_width_applies_to_market_orders_limit_orders_or_both(new_pit):
    pit = wide_market(new_pit, width_for_limit=True)
    assert pit.buy("m", 1) == ["m accepted", "trade m/mm 1 at 1.20"]
    assert pit.buy("b", 1, "1.20") == ["b accepted", "b cancelled MARKET_WIDTH"]
    assert pit.events[-1].text == "the NBBO is 0.50 wide, limit 0.375"
    assert pit.buy("passive", 1, "0.71") == ["passive accepted"]
    assert pit.quote("mm2", "1.20x1", None) == ["trade mm2/mm 1 at 1.20"]


@both_sides
def test_it_is_the_national_width_that_counts(new_pit):
    pit = wide_market(new_pit, width_for_market=True)
    pit.away("A", "0.90x10", None)
    assert pit.buy("b", 1) == ["b accepted", "trade b/mm 1 at 1.20"]


@both_sides
def test_nothing_is_routed_in_a_wide_market_either(new_pit):
    pit = wide_market(new_pit, width_for_market=True)
    pit.away("A", None, "1.15x10")
    assert pit.buy("b", 1) == ["b accepted", "b cancelled MARKET_WIDTH"]


@both_sides
def test_the_range_may_be_widened_during_the_day(new_pit):
    pit = wide_market(new_pit, width_for_market=True)
    assert pit.change_rules(widths=(5000, *MIN_WIDTHS[1:])) == ["circular XYZ: widths"]
    assert pit.buy("b", 1) == ["b accepted", "trade b/mm 1 at 1.20"]


@both_sides
def test_no_fill_is_further_from_the_first_than_the_tick_distance(new_pit):
    pit = new_pit(tick_distance=2)
    for name, price in (("s0", "1.00"), ("s2", "1.02"), ("s3", "1.03")):
        pit.sell(name, 5, price)
    assert pit.buy("all", 15, "1.03", time_in_force="fok") == ["all accepted", "all cancelled UNFILLED"]
    assert pit.buy("b", 15, "1.03") == [
        "b accepted",
        "trade b/s0 5 at 1.00",
        "trade b/s2 5 at 1.02",
        "b cancelled TICK_DISTANCE",
    ]


def test_ticks_are_counted_across_the_change_of_increment():
    pit = BuySide(tick_distance=2)
    for name, price in (("s0", "2.99"), ("s2", "3.05"), ("s3", "3.10")):
        pit.sell(name, 5, price)
    assert pit.buy("b", 15) == [
        "b accepted",
        "trade b/s0 5 at 2.99",
        "trade b/s2 5 at 3.05",
        "b cancelled TICK_DISTANCE",
    ]


@both_sides
def test_a_limit_too_far_through_our_quote_is_rejected(new_pit):
    pit = new_pit(limit_price_ticks=5)
    pit.sell("s", 10, "1.00")
    pit.buy("low", 1, "0.90")
    with pytest.raises(RefusedError, match="LIMIT_PRICE"):
        pit.buy("b", 1, "1.06")
    with pytest.raises(RefusedError, match="LIMIT_PRICE"):
        pit.replace("low", "high", 1, "1.06")
    assert pit.buy("b", 1, "1.05") == ["b accepted", "trade b/s 1 at 1.00"]
