"""Post only, minimum quantity, expiry by time, complex book only and no auction, on complex orders."""

import pytest

from engine.prices import SELL
from engine.reasons import RefusedError
from tests.engine.pit import MS
from tests.rules.complex.desk import Desk, any_book, any_spread


@any_spread
def test_a_post_only_order_is_not_auctioned_and_is_refused_if_it_would_take(desk):
    pit = desk(auction_ms=100).quoted()
    assert pit.sell("s", 5, "1.15", post_only=True) == []
    for price in ("1.15", "1.20"):
        with pytest.raises(RefusedError, match="POST_ONLY"):
            pit.buy("b", 5, price, post_only=True)
    assert pit.buy("b", 5, "1.15", auction=False) == ["b filled 5 at 1.15", "s filled 5 at 1.15"]


@any_spread
def test_a_post_only_order_is_cancelled_when_the_legs_come_to_it(desk):
    pit = desk().quoted()
    pit.buy("b", 5, "1.15", post_only=True)
    pit.buy("behind", 5, "1.15")
    lines = pit.quote("mm", "2.00x10", "2.05x10", pit.long)
    assert lines == ["b cancelled POST_ONLY", "behind filled 5 at 1.15"]


@any_spread
def test_a_minimum_quantity_counts_the_legs_and_the_complex_book(desk):
    pit = desk().quoted()
    pit.sell("s", 2, "1.15")
    assert pit.buy("b", 20, "1.20", time_in_force="ioc", min_quantity=13) == ["b cancelled UNFILLED"]
    assert pit.buy("c", 20, "1.20", time_in_force="ioc", min_quantity=12) == [
        *("c filled 2 at 1.15", "s filled 2 at 1.15", "c filled 10 at 1.20", "c cancelled UNFILLED")
    ]


@any_spread
def test_an_order_expires_at_its_time(desk):
    pit = desk().quoted()
    pit.buy("b", 5, "1.10", time_in_force="gtd", expire_ns=pit.now_ns + 100 * MS)
    assert pit.wait(100) == ["b expired EXPIRED"]
    assert pit.market.floor.strategies == {}


@any_spread
def test_an_expired_order_in_a_leg_is_not_traded_with_before_its_timer(desk):
    pit = desk().quoted()
    pit.sell("leg", 5, "2.05", series=pit.long, expire_ns=pit.now_ns + 100 * MS)
    pit.skip(100)
    assert pit.buy("b", 5, "1.20") == ["leg expired EXPIRED", "b filled 5 at 1.20"]


@any_spread
def test_an_order_for_the_complex_book_only_leaves_the_legs_alone_and_trades_within_them(desk):
    pit = desk().quoted()
    assert pit.buy("b", 5, "1.30", complex_only=True) == []
    assert pit.buy("ioc", 5, "1.30", complex_only=True, time_in_force="ioc") == ["ioc cancelled UNFILLED"]
    assert pit.sell("s", 2, "1.10") == ["s filled 2 at 1.20", "b filled 2 at 1.20"]
    pit.sell("beyond", 2, "1.25")
    assert sorted(pit.resting()) == ["b 3", "beyond 2"]


@any_spread
def test_it_does_not_keep_the_orders_behind_it_from_the_legs(desk):
    pit = desk().quoted()
    pit.buy("b", 5, "1.16", complex_only=True)
    pit.buy("behind", 5, "1.15")
    assert pit.quote("mm", "2.00x10", "2.05x10", pit.long) == ["behind filled 5 at 1.15"]


@any_spread
def test_it_may_be_auctioned_and_then_takes_only_responses(desk):
    pit = desk(auction_ms=100).quoted()
    pit.buy("b", 5, "1.20", complex_only=True)
    pit.respond("r", SELL, 2, "1.20")
    assert pit.wait(100) == ["b auction ended", "b filled 2 at 1.20", "r filled 2 at 1.20"]


def test_only_a_complex_order_can_be_for_the_complex_book():
    with pytest.raises(RefusedError, match="BAD_TERMS"):
        Desk().buy("b", 5, "1.00", series="45C", complex_only=True)


@any_book
@pytest.mark.parametrize("terms", [{"post_only": True}, {"min_quantity": 1}, {"expire_ns": 10**18}])
def test_a_paired_order_has_none_of_these_terms(desk, terms):
    with pytest.raises(RefusedError, match="BAD_TERMS"):
        desk().quoted().pair("improvement", 10, "1.10", contra=terms)
