"""Rules 6.12(h) and 6.11.03: market sells in a series with no bid."""

import pytest

from engine.prices import SELL
from tests.engine.sides import BuySide


def no_bid(offer="0.30x10", **rules):
    pit = BuySide(**rules)
    pit.quote("mm", None, offer)
    return pit


@pytest.mark.parametrize(("increments", "price"), [("penny", "0.01"), ("standard", "0.05")])
def test_a_market_sell_rests_at_the_minimum_increment(increments, price):
    pit = no_bid(increments=increments)
    assert pit.sell("s", 5) == ["s accepted", "s restated NO_BID"]
    assert pit.depth(SELL) == [f"s {price}x5", "mm 0.30x10"]
    assert pit.buy("b", 5, "0.10") == ["b accepted", f"trade b/s 5 at {price}"]


@pytest.mark.parametrize("offer", ["0.31x10", None])
def test_it_is_cancelled_if_the_series_is_not_plainly_cheap(offer):
    assert no_bid(offer).sell("s", 5) == ["s accepted", "s cancelled NO_BID"]


def test_an_ioc_order_does_not_rest():
    assert no_bid().sell("s", 5, time_in_force="ioc") == ["s accepted", "s cancelled UNFILLED"]


def test_bids_here_and_away_are_taken_first_and_the_balance_rests():
    pit = no_bid()
    pit.buy("b", 2, "0.05")
    pit.away("A", "0.02x3", None)
    assert pit.sell("s", 9) == ["s accepted", "trade b/s 2 at 0.05", "s routed 3 to A at 0.02"]
    assert pit.away_fills("A") == ["trade away/s 3 at 0.02", "s restated NO_BID"]
    assert pit.depth(SELL) == ["s 0.01x4", "mm 0.30x10"]


def overnight():
    pit = no_bid()
    pit.sell("old", 5, time_in_force="gtc")
    pit.sell("limit", 5, "0.01", time_in_force="gtc")
    pit.sell("day", 5)
    assert pit.next_day()[1:] == ["day expired EXPIRED"]
    pit.quote("mm", None, "0.30x10")
    pit.sell("new", 5)
    return pit


def test_yesterdays_no_bid_order_survives_a_limit_state_at_the_rotation_in_its_place():
    pit = overnight()
    pit.limit_state("limit")
    assert pit.open() == ["new cancelled LIMIT_STATE"]
    assert pit.replace("old", "old2", 4) == ["old2 replaced"]
    assert pit.depth(SELL) == ["old2 0.01x4", "limit 0.01x5", "mm 0.30x10"]


def test_it_keeps_its_priority_over_todays_market_orders_at_the_opening():
    pit = overnight()
    pit.buy("b", 3, "0.01")
    assert pit.open() == ["45C opened at 0.01", "trade b/old 3 at 0.01 (opening)", "new restated NO_BID"]
    assert pit.depth(SELL) == ["old 0.01x2", "limit 0.01x5", "new 0.01x5", "mm 0.30x10"]


def test_todays_no_bid_order_is_cancelled_like_any_market_order():
    pit = no_bid()
    pit.sell("s", 5)
    pit.phase("halted")
    assert pit.limit_state("limit") == ["XYZ halted, limit state limit"]
    assert pit.open() == ["s cancelled LIMIT_STATE"]
