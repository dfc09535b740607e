"""Rule 6.52: the solicitation auction, for a series and for a spread."""

import pytest

from engine.prices import SELL
from engine.reasons import RefusedError
from engine.terms import SelfTrade
from tests.rules.complex.desk import any_book, any_spread
from tests.rules.paired.test_improvement import ENDED, UNUSED, fill


def started(desk):
    pit = desk().quoted(1000)
    assert pit.pair("solicitation", 500, "1.10") == ["agency solicitation: buy 500 at 1.10"]
    return pit


def cancelled(reason):
    return [ENDED, f"agency cancelled {reason}", f"contra cancelled {reason}"]


@any_book
def test_it_takes_five_hundred(desk):
    with pytest.raises(RefusedError, match="BAD_QUANTITY: a solicitation is for 500 or more"):
        desk().quoted().pair("solicitation", 499, "1.10")


@any_book
def test_equal_prices_and_too_few_better_ones_leave_the_solicited_order_it_all(desk):
    pit = started(desk)
    pit.respond("better", SELL, 499, "1.09")
    pit.sell("equal", 500, "1.10")
    assert pit.wait(100) == [ENDED, *fill("contra", 500, "1.10"), "better cancelled AUCTION_ENDED"]


@any_book
def test_better_prices_for_the_whole_size_displace_it(desk):
    pit = started(desk)
    pit.respond("r", SELL, 300, "1.09")
    pit.sell("s", 200, "1.08")
    assert pit.wait(100) == [ENDED, *fill("s", 200, "1.08"), *fill("r", 300, "1.09"), UNUSED]


@any_book
def test_with_a_customer_at_the_price_the_book_fills_it_if_it_can(desk):
    pit = started(desk)
    pit.sell("s", 499, "1.10")
    pit.sell("customer", 1, "1.10", origin="customer")
    assert pit.wait(100) == [ENDED, *fill("customer", 1, "1.10"), *fill("s", 499, "1.10"), UNUSED]


@any_book
@pytest.mark.parametrize(("price", "reason"), [("1.10", "CUSTOMER_PRIORITY"), ("1.09", "OUTSIDE_NBBO")])
def test_and_otherwise_both_sides_are_cancelled(desk, price, reason):
    pit = started(desk)
    pit.sell("s", 498, "1.10")
    pit.sell("customer", 1, price, origin="customer")
    assert pit.wait(100) == cancelled(reason)


@any_spread
def test_every_level_of_the_legs_counts_together_with_the_responses(desk):
    pit = started(desk)
    pit.quote("m1", "0.99x1000", None, pit.short)
    pit.quote("m1", None, "2.06x100", pit.long)
    pit.quote("m2", None, "2.07x100", pit.long)
    pit.respond("r", SELL, 300, "1.09")
    legs = ["agency filled 100 at 1.07", "agency filled 100 at 1.08"]
    assert pit.wait(100) == [ENDED, *legs, *fill("r", 300, "1.09"), UNUSED]


@any_spread
@pytest.mark.parametrize(
    ("size", "origin", "outcome"),
    [
        (500, "customer", [ENDED, "leg filled 500 at 2.05", "agency filled 500 at 1.10", UNUSED]),
        (499, "customer", cancelled("CUSTOMER_PRIORITY")),
        (500, "broker_dealer", [ENDED, *fill("contra", 500, "1.10")]),
    ],
)
def test_a_customer_in_a_leg_counts_as_one_at_the_net_price(desk, size, origin, outcome):
    pit = started(desk)
    pit.quote("m1", "0.95x1000", None, pit.short)
    pit.sell("leg", size, "2.05", series=pit.long, origin=origin)
    assert pit.wait(100) == outcome


@any_book
def test_a_prevented_self_trade_never_leaves_it_part_filled(desk):
    pit = started(desk)
    pit.prevent("firm", SelfTrade.CANCEL_NEWEST)
    pit.respond("r", SELL, 300, "1.08")
    pit.respond("own", SELL, 200, "1.09", member="firm")
    outcome = ["own cancelled SELF_TRADE", *fill("contra", 500, "1.10"), "r cancelled AUCTION_ENDED"]
    assert pit.wait(100) == [ENDED, *outcome]
