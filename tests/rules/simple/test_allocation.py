"""Rule 6.12: priority, allocation and its overlays."""

import pytest

from engine.prices import SELL
from tests.engine.sides import both_sides

pytestmark = both_sides


def offers(pit, **sizes):
    """Offers at 1.00 in this order: quotes from mm..., customers' orders from c..., else broker-dealers'."""
    for name, size in sizes.items():
        if name.startswith("mm"):
            pit.quote(name, None, f"1.00x{size}")
        else:
            pit.sell(name, size, "1.00", origin="customer" if name.startswith("c") else "broker_dealer")
    return pit


def filled(**shares):
    return ["b accepted", *[f"trade b/{name} {size} at 1.00" for name, size in shares.items()]]


def test_best_price_then_time_each_at_the_resting_price(new_pit):
    pit = new_pit()
    pit.sell("dear", 10, "1.01")
    offers(pit, x=10, y=10)
    assert pit.buy("b", 25, "1.05") == [*filled(x=10, y=10), "trade b/dear 5 at 1.01"]


def test_pro_rata_rounds_down_and_hands_out_the_rest_in_time_order(new_pit):
    assert offers(new_pit(pro_rata=True), x=10, y=20, z=70).buy("b", 25, "1.00") == filled(x=3, y=5, z=17)


@pytest.mark.parametrize("pro_rata", [False, True])
def test_customers_go_first_in_time_order(new_pit, pro_rata):
    pit = offers(new_pit(customer_priority=True, pro_rata=pro_rata), x=50, c1=10, c2=30)
    assert pit.buy("b", 15, "1.00") == filled(c1=10, c2=5)


def test_a_professional_is_not_a_customer(new_pit):
    pit = offers(new_pit(customer_priority=True), x=50)
    pit.sell("p", 10, "1.00", origin="professional")
    assert pit.buy("b", 15, "1.00") == filled(x=15)


@pytest.mark.parametrize(
    ("book", "shares"),
    [
        ({"mm1": 50, "mmp": 50}, {"mmp": 10, "mm1": 10}),
        ({"mm1": 50, "mm2": 50, "mmp": 50}, {"mmp": 8, "mm1": 12}),
        ({"mm1": 50, "mmp": 3}, {"mmp": 3, "mm1": 17}),
        ({"mmp": 50, "mm1": 50}, {"mmp": 20}),
        ({"x": 50, "mmp": 50}, {"x": 20}),
        ({"mm1": 50, "mmp": 50, "c": 10}, {"c": 10, "mmp": 5, "mm1": 5}),
    ],
    ids=["half", "two-fifths", "capped", "ordinary-share", "no-rival", "after-customers"],
)
def test_the_preferred_market_makers_entitlement(new_pit, book, shares):
    pit = offers(new_pit(preferred_market_maker="mmp", customer_priority=True), **book)
    assert pit.buy("b", 20, "1.00") == filled(**shares)


def test_whoever_made_the_price_has_a_set_share(new_pit):
    pit = offers(new_pit(pro_rata=True, market_turner_percent=50), x=20, y=40, z=40)
    assert pit.buy("b", 20, "1.00") == filled(x=10, y=5, z=5)


def test_a_price_first_bid_behind_a_better_one_has_no_turner(new_pit):
    pit = new_pit(pro_rata=True, market_turner_percent=50)
    pit.sell("better", 1, "0.99")
    offers(pit, x=20, y=80).cancel("better")
    assert pit.buy("b", 20, "1.00") == filled(x=4, y=16)


def test_hidden_reserve_ranks_last_and_what_it_shows_next_goes_to_the_back(new_pit):
    pit = new_pit()
    pit.sell("r", 30, "1.00", display=5)
    offers(pit, x=10)
    assert pit.buy("b", 7, "1.00") == filled(r=5, x=2)
    assert pit.depth(SELL) == ["x 1.00x8", "r 1.00x25"]
    assert pit.buy("b2", 20, "1.00") == ["b2 accepted", "trade b2/x 8 at 1.00", "trade b2/r 12 at 1.00"]


@pytest.mark.parametrize(
    ("quantity", "price", "depth"),
    [
        (5, "1.00", ["x2 1.00x5", "y 1.00x10"]),
        (11, "1.00", ["y 1.00x10", "x2 1.00x11"]),
        (5, "1.01", ["y 1.00x10", "x2 1.01x5"]),
    ],
)
def test_only_a_smaller_size_keeps_an_orders_place(new_pit, quantity, price, depth):
    pit = offers(new_pit(), x=10, y=10)
    assert pit.replace("x", "x2", quantity, price) == ["x2 replaced"]
    assert pit.depth(SELL) == depth


def test_only_a_smaller_size_keeps_a_quotes_place(new_pit):
    pit = offers(new_pit(), mm=10, y=10)
    assert offers(pit, mm=9).depth(SELL) == ["mm 1.00x9", "y 1.00x10"]
    assert offers(pit, mm=10).depth(SELL) == ["y 1.00x10", "mm 1.00x10"]
