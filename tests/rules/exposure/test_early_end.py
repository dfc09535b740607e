"""Rule 6.18(d): what unrelated interest does to an exposure."""

import pytest

from engine.prices import BUY, SELL
from engine.rules import ExposureRules
from engine.terms import SelfTrade
from tests.engine.sides import both_sides
from tests.rules.exposure.market import ENDED, exposing, market

pytestmark = both_sides


def test_a_response_for_the_whole_order_at_the_nbbo_ends_it(new_pit):
    pit = exposing(new_pit)
    assert pit.respond("r", SELL, 30, "1.00") == ["r accepted", "trade b/r 30 at 1.00", "b auction ended"]


@pytest.mark.parametrize(
    ("origin", "limit", "price"),
    [
        ("broker_dealer", "0.96", "1.00"),
        ("professional", "0.96", "1.00"),
        ("customer", "0.96", "0.98"),
        ("customer", "1.00", "1.00"),
        ("customer", "0.97", "0.98"),  # rounded in the exposed order's favour
        ("customer", "0.50", "0.90"),  # kept inside the NBBO
        ("customer", None, "1.00"),
    ],
)
def test_an_opposite_order_trades_at_the_nbbo_or_for_a_customer_the_midpoint(new_pit, origin, limit, price):
    pit = exposing(new_pit)
    assert pit.sell("s", 4, limit, origin=origin) == ["s accepted", f"trade b/s 4 at {price}"]
    assert pit.wait(149) == []
    assert pit.wait(1) == [*ENDED, "trade b/mm 16 at 1.10 (swept)"]


def test_an_opposite_quote_trades_at_the_nbbo_and_ends_it_when_nothing_is_left(new_pit):
    pit = exposing(new_pit)
    assert pit.quote("mm2", None, "0.97x50") == ["trade b/mm2 30 at 1.00", "b auction ended"]
    assert pit.depth(SELL) == ["mm2 0.97x20", "mm 1.10x50"]


def test_the_midpoint_is_taken_from_the_prevailing_nbbo(new_pit):
    pit = exposing(new_pit)
    pit.away("A", None, "1.04x10")
    assert pit.sell("s", 4, "1.02") == ["s accepted", "trade b/s 4 at 1.03"]


def test_an_opposite_order_worse_than_the_nbbo_is_booked_and_waits_for_the_end(new_pit):
    pit = exposing(new_pit)
    assert pit.sell("s", 25, "1.01") == ["s accepted"]
    assert pit.wait(150) == [*ENDED, "trade b/s 20 at 1.01 (swept)"]


def test_an_opposite_order_does_not_jump_the_book_at_our_own_price(new_pit):
    pit = exposing(new_pit)
    pit.away("A", None, None)
    assert pit.sell("s", 5, "1.10") == ["s accepted", "trade b/mm 30 at 1.10", "b auction ended"]


def test_a_fill_or_kill_order_counts_the_exposed_size(new_pit):
    pit = exposing(new_pit)
    terms = {"time_in_force": "fok", "origin": "broker_dealer"}
    assert pit.sell("big", 81, "0.90", **terms) == ["big accepted", "big cancelled UNFILLED"]
    assert pit.sell("s", 80, "0.90", **terms) == [
        "s accepted",
        "trade b/s 30 at 1.00",
        "trade mm/s 50 at 0.90",
        "b auction ended",
    ]


def test_self_trade_prevention_covers_the_exposed_order(new_pit):
    pit = exposing(new_pit)
    pit.market.member("b").self_trade = SelfTrade.CANCEL_NEWEST
    assert pit.sell("s", 4, "1.00", member="b") == ["s accepted", "s cancelled SELF_TRADE"]


@pytest.mark.parametrize("limit", ["1.10", "1.15", None])
def test_a_same_side_order_at_an_equal_or_better_price_ends_it_and_goes_second(new_pit, limit):
    pit = exposing(new_pit)
    pit.respond("r", SELL, 5, "1.05")
    assert pit.buy("b2", 5, limit) == [
        "b2 accepted",
        *ENDED,
        "trade b/r 5 at 1.05 (swept)",
        "trade b/mm 15 at 1.10 (swept)",
        "trade b2/mm 5 at 1.10 (swept)",
    ]


def test_the_price_to_match_is_the_one_the_order_is_exposed_at(new_pit):
    pit = exposing(new_pit)
    assert pit.buy("worse", 5, "0.99") == ["worse accepted"]
    assert pit.buy("equal", 5, "1.00") == ["equal accepted", *ENDED, "trade b/mm 20 at 1.10 (swept)"]


def test_it_ends_when_market_makers_size_at_our_initial_price_falls_to_the_orders(new_pit):
    pit = exposing(new_pit)
    assert pit.quote("mm", "0.90x50", "1.10x31") == []
    assert pit.quote("mm", "0.90x50", "1.10x30") == [*ENDED, "trade b/mm 20 at 1.10 (swept)"]


def test_it_is_the_unfilled_size_that_market_makers_must_cover(new_pit):
    pit = exposing(new_pit)
    pit.respond("r", SELL, 10, "1.00")
    assert pit.quote("mm", "0.90x50", "1.10x21") == []
    assert pit.quote("mm", "0.90x50", "1.10x20") == [*ENDED, "trade b/mm 10 at 1.10 (swept)"]


def test_it_ends_when_the_market_maker_moves_away(new_pit):
    pit = exposing(new_pit)
    assert pit.quote("mm", "0.90x50", "1.11x50") == ENDED
    assert pit.depth(BUY) == ["b 1.10x20", "mm 0.90x50"]


def test_market_makers_size_is_nothing_to_an_order_that_was_not_marketable_here(new_pit):
    pit = market(new_pit)
    pit.buy("b", 30, "1.02")
    assert pit.quote("mm", None, None) == []


def test_the_owner_may_cancel(new_pit):
    pit = exposing(new_pit)
    pit.respond("r", SELL, 5, "1.05")
    assert pit.cancel("b", "c") == ["c cancelled", "c auction ended", "r cancelled AUCTION_ENDED"]
    assert pit.wait(150) == []


def test_a_smaller_size_keeps_the_exposure_and_a_new_price_starts_another(new_pit):
    pit = exposing(new_pit)
    assert pit.replace("b", "b2", 20, "1.10") == ["b2 replaced"]
    assert pit.replace("b2", "b3", 20, "1.05") == [
        "b3 replaced",
        "b3 auction ended",
        "b3 exposure: buy 20 at 1.00",
    ]


def test_an_opposite_order_that_comes_back_from_a_venue_meets_it_instead_of_a_worse_quote(new_pit):
    pit = market(new_pit)
    pit.away("B", "0.95x10", None)
    pit.sell("s", 10, "0.90", origin="broker_dealer")
    assert pit.wait(150) == ["s auction ended", "s routed 10 to B at 0.95"]
    pit.buy("b", 30, "1.10")
    assert pit.away_returns("B") == ["s returned", "trade b/s 10 at 1.00"]


def test_an_opposite_order_that_narrows_a_wide_market_trades_with_it_at_once(new_pit):
    pit = new_pit(exposure=ExposureRules(), width_for_market=True)
    pit.quote("mm", "0.50x10", "1.50x10")
    assert pit.buy("b", 10) == ["b accepted", "b exposure: buy 10 at 1.50"]
    assert pit.sell("wide", 4, "1.20", origin="broker_dealer") == ["wide accepted"]
    assert pit.sell("s", 4, "0.70", origin="broker_dealer") == ["s accepted", "trade b/s 4 at 0.70"]
    assert pit.wait(150) == ["b auction ended", "b cancelled MARKET_WIDTH"]


@pytest.mark.parametrize(
    ("time_in_force", "outcome"),
    [
        ("ioc", ["trade b/s 30 at 1.00", "s cancelled UNFILLED", "b auction ended"]),
        ("fok", ["s cancelled UNFILLED"]),
    ],
)
def test_an_order_that_meets_two_exposures_keeps_its_tick_distance(new_pit, time_in_force, outcome):
    pit = exposing(new_pit, tick_distance=2)
    pit.away("A", None, "0.95x10")
    assert pit.buy("b2", 5, "0.95") == ["b2 accepted", "b2 exposure: buy 5 at 0.95"]
    pit.away("A", None, "1.00x10")
    lines = pit.sell("s", 35, "0.95", origin="broker_dealer", time_in_force=time_in_force)
    assert lines == ["s accepted", *outcome]
