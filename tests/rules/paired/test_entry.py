"""Customer crosses, and the checks on every pair."""

import pytest

from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from engine.terms import Phase, SelfTrade
from tests.rules.complex.desk import Desk, Single, any_book, any_spread, any_writing
from tests.rules.paired.test_improvement import fill

KINDS = ["improvement", "solicitation", "customer_cross"]


@any_book
@pytest.mark.parametrize("price", ["1.00", "1.10", "1.20"])
def test_customers_cross_at_once_anywhere_inside_the_market(desk, price):
    pit = desk().quoted()
    pit.prevent("firm", SelfTrade.CANCEL_BOTH)
    assert pit.pair("customer_cross", 7, price) == fill("contra", 7, price)


@any_book
@pytest.mark.parametrize("side", [BUY, SELL])
def test_but_never_at_a_resting_customers_price(desk, side):
    pit = desk().quoted()
    pit.order("customer", side, 1, "1.10", origin="customer")
    with pytest.raises(RefusedError, match="CUSTOMER_PRIORITY"):
        pit.pair("customer_cross", 7, "1.10")
    with pytest.raises(RefusedError, match="OUTSIDE_NBBO"):
        pit.pair("customer_cross", 7, "1.09" if side == BUY else "1.11")


@any_spread
def test_nor_at_a_net_price_that_a_customer_in_a_leg_makes(desk):
    pit = desk().quoted()
    pit.buy("customer", 1, "2.00", series=pit.long, origin="customer")
    with pytest.raises(RefusedError, match="CUSTOMER_PRIORITY"):
        pit.pair("customer_cross", 7, "1.00")
    assert pit.pair("customer_cross", 7, "1.01") == fill("contra", 7, "1.01")


@pytest.mark.parametrize("kind", KINDS)
def test_an_away_quote_is_part_of_the_market(kind):
    pit = Single().quoted()
    pit.away("A", "1.05x1", "1.15x1")
    for price in ("1.04", "1.16"):
        with pytest.raises(RefusedError, match=f"OUTSIDE_NBBO: {price} is not inside the market"):
            pit.pair(kind, 500, price)


@pytest.mark.parametrize("desk", [Single, Desk])
@pytest.mark.parametrize(
    ("price", "terms", "reason"),
    [
        ("0.99", {}, "OUTSIDE_NBBO"),
        ("1.21", {}, "OUTSIDE_NBBO"),
        ("1.105", {}, "BAD_INCREMENT"),
        ("1.10", {"limit": "1.09"}, "BAD_PRICE"),
        (None, {}, "BAD_TERMS"),
        ("1.10", {"contra": {"quantity": 499}}, "BAD_TERMS"),
        ("1.10", {"contra": {"side": BUY}}, "BAD_TERMS"),
        ("1.10", {"contra": {"series": "60P"}}, "BAD_TERMS"),
        ("1.10", {"contra": {"stop": "1.10"}}, "BAD_TERMS"),
        ("1.10", {"display": 5}, "BAD_TERMS"),
        ("1.10", {"iso": True}, "BAD_TERMS"),
        ("1.10", {"time_in_force": "opening"}, "BAD_TERMS"),
        ("1.10", {"contra": {"name": "agency"}}, "DUPLICATE_ORDER"),
    ],
)
def test_a_bad_pair_is_refused_whole(desk, price, terms, reason):
    pit = desk().quoted()
    for kind in KINDS:
        with pytest.raises(RefusedError, match=reason):
            pit.pair(kind, 500, price, **terms)
    assert (pit.market.take_events(), pit.market.floor.strategies) == ([], {})


@pytest.mark.parametrize("desk", [Single, Desk])
def test_the_class_the_phase_and_the_member_must_allow_it(desk):
    with pytest.raises(RefusedError, match="NOT_PERMITTED"):
        desk(rules={"paired": None}).pair("improvement", 5, "1.10")
    with pytest.raises(RefusedError, match="NOT_OPEN"):
        desk(Phase.PREOPEN).pair("improvement", 5, "1.10")
    pit = desk().quoted()
    with pytest.raises(RefusedError, match="must be customers"):
        pit.pair("customer_cross", 5, "1.10", contra={"origin": "professional"})
    pit.limit_state("limit")
    with pytest.raises(RefusedError, match="LIMIT_STATE"):
        pit.pair("improvement", 5, "1.10")
    pit.market.member("firm").max_open_orders = 1
    with pytest.raises(RefusedError, match="OPEN_ORDERS"):
        pit.pair("improvement", 5, "1.10", "1.10")


@any_writing
@pytest.mark.parametrize("kind", KINDS)
def test_rule_6_13_04_d_covers_both_sides_and_the_firm_chooses_whether_to_go_on_alone(desk, kind):
    pit = desk(buy_buy=True)
    pit.legs = "+1 45C +1 45P"
    alone = {"go_on_unpaired": True}
    with pytest.raises(RefusedError, match="BUY_BUY"):
        pit.pair(kind, 500, "0.01", "0.01", options=alone)
    with pytest.raises(RefusedError, match="SELL_SELL"):
        pit.pair(kind, 500, "0.01", "0.05")
    if kind == "customer_cross":
        with pytest.raises(RefusedError, match="SELL_SELL"):
            pit.pair(kind, 500, "0.01", "0.05", options=alone)
    else:
        assert pit.pair(kind, 500, "0.01", "0.05", options=alone) == ["contra rejected SELL_SELL"]
        assert pit.resting() == ["agency 500"]


@any_writing
@pytest.mark.parametrize("kind", KINDS[:2])
def test_and_the_responses(desk, kind):
    pit = desk(buy_buy=True)
    pit.legs = "+1 45C +1 45P"
    pit.pair(kind, 500, "0.05")
    with pytest.raises(RefusedError, match="SELL_SELL"):
        pit.respond("r", SELL, 500, "0.01")
