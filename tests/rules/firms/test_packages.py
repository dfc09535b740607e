"""Risk limits where complex orders and paired auctions trade."""

import pytest

from engine.prices import SELL
from tests.rules.complex.desk import any_book, any_spread

TRIPPED = "ACME tripped in XYZ"


@any_spread
def test_a_package_trades_whole_though_its_first_leg_trips_the_maker(desk):
    pit = desk()
    pit.firm("ACME", "mm", contracts=5)
    pit.quoted()
    pit.sell("deeper", 10, "2.11", series=pit.long, member="mm")
    pit.buy("bid", 10, "0.90", series=pit.short)
    lines = pit.buy("b", 20, "1.25", time_in_force="ioc")
    assert lines[:2] == ["b filled 10 at 1.20", TRIPPED]
    assert sorted(lines[2:]) == [
        "b cancelled UNFILLED",
        "deeper cancelled RISK_LIMIT",
        *["mm cancelled RISK_LIMIT"] * 2,
    ]


@any_spread
def test_the_firms_next_order_in_a_leg_does_not_trade_in_the_same_batch(desk):
    pit = desk().quoted(100)
    pit.firm("ACME", "me", contracts=3)
    for name, member in (("first", "me"), ("second", "me"), ("other", None)):
        pit.sell(name, 3, "2.05", series=pit.long, member=member)
    assert pit.buy("b", 9, "1.15") == [
        *("first filled 3 at 2.05", "b filled 3 at 1.15", TRIPPED, "second cancelled RISK_LIMIT"),
        *("other filled 3 at 2.05", "b filled 3 at 1.15"),
    ]


@any_spread
@pytest.mark.parametrize("limit", [{"contracts": 6}, {"executions": 2}, {"percent": 100}])
def test_a_complex_order_counts_by_its_legs_and_is_pulled_like_any_other(desk, limit):
    pit = desk().quoted()
    pit.firm("ACME", "me", **limit)
    pit.sell("s1", 3, "1.10", member="me")
    pit.sell("s2", 3, "1.10", member="me")
    assert pit.buy("b", 9, "1.20") == [
        *("b filled 3 at 1.10", "s1 filled 3 at 1.10", TRIPPED, "s2 cancelled RISK_LIMIT"),
        "b filled 6 at 1.20",
    ]


@any_spread
@pytest.mark.parametrize(("quantity", "filled"), [(3, 3), (6, 0)])
def test_a_fill_or_kill_order_is_never_cut_short_by_a_trip(desk, quantity, filled):
    pit = desk().quoted()
    pit.firm("ACME", "me", executions=1)
    pit.sell("s1", 3, "1.10", member="me")
    pit.sell("s2", 3, "1.10", member="me")
    pit.buy("b", quantity, "1.10", time_in_force="fok")
    assert pit.find("b").filled == filled


@any_book
def test_a_responder_that_trips_gives_way_to_the_initiator(desk):
    pit = desk().quoted()
    pit.firm("ACME", "me", executions=1)
    pit.pair("improvement", 10, "1.15")
    pit.respond("r1", SELL, 3, "1.12", member="me")
    pit.respond("r2", SELL, 3, "1.12", member="me")
    assert pit.wait(100) == [
        *("agency auction ended", "agency filled 3 at 1.12", "r1 filled 3 at 1.12", TRIPPED),
        *("r2 cancelled RISK_LIMIT", "agency filled 7 at 1.15", "contra filled 7 at 1.15"),
        "contra cancelled AUCTION_ENDED",
    ]


@any_book
def test_a_trip_ends_the_firms_own_pair(desk):
    pit = desk().quoted()
    pit.firm("ACME", "firm", executions=1)
    pit.pair("improvement", 10, "1.15")
    pit.sell("s", 1, "1.00", series="60P")
    assert pit.buy("b", 1, "1.00", series="60P", member="firm")[2:] == [
        *(TRIPPED, "agency cancelled RISK_LIMIT", "contra cancelled RISK_LIMIT", "agency auction ended")
    ]


@any_book
def test_a_solicitation_is_not_displaced_by_responses_that_a_trip_would_cut_short(desk):
    pit = desk().quoted()
    pit.firm("ACME", "me", executions=1)
    pit.pair("solicitation", 500, "1.15")
    pit.respond("r1", SELL, 250, "1.12", member="me")
    pit.respond("r2", SELL, 250, "1.12", member="me")
    assert pit.wait(100)[1:3] == ["agency filled 500 at 1.15", "contra filled 500 at 1.15"]
