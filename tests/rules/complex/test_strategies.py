"""What makes a strategy, and how long one is kept."""

from datetime import date

import pytest

from engine.complex.strategy import MAX_RATIO
from engine.model.books import Leg
from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from engine.rules import ClassRules
from engine.series import Series
from engine.terms import Phase
from tests.engine.pit import JANUARY
from tests.rules.complex.desk import Desk


@pytest.mark.parametrize(
    ("legs", "why"),
    [
        ("+1 45C", "2 to 4 legs, not 1"),
        ("+1 40C -1 45C +1 50C -1 55C +1 60C", "2 to 4 legs, not 5"),
        ("+1 45C -1 50C +1 45C", "more than one leg"),
        ("+1 45C -4 50C", "within 1:3, not 1:4"),
        ("+1 45C 0 50C", "within 1:3, not 1:0"),
        ("+2 45C -4 50C", "2:4 is not in lowest terms"),
        (f"+{MAX_RATIO} 45C -{MAX_RATIO + 1} 50C", f"ratios are 1 to {MAX_RATIO}"),
    ],
)
def test_a_malformed_strategy_is_rejected_with_its_reason(legs, why):
    with pytest.raises(RefusedError, match=f"BAD_STRATEGY: .*{why}"):
        Desk().buy("b", 1, "1.00", legs=legs)


def test_the_legs_are_of_one_class_that_takes_complex_orders():
    pit = Desk()
    abc = pit.market.set_class("ABC", ClassRules(), Phase.OPEN)
    for right in "CP":
        pit.market.list_series(abc, Series("ABC", JANUARY, right, 450_000))
    call, put = (Leg(book, 1) for book in abc.series.values())
    with pytest.raises(RefusedError, match=r"BAD_STRATEGY: .* one class"):
        pit.market.strategy([call, Leg(pit.book(), 1)])
    with pytest.raises(RefusedError, match="NOT_PERMITTED: ABC takes no complex orders"):
        pit.market.strategy([call, put])


@pytest.mark.parametrize(
    ("price", "terms", "reason"),
    [
        ("1.005", {}, "BAD_INCREMENT"),
        ("1.00", {"display": 1}, "BAD_TERMS"),
        ("1.00", {"iso": True}, "BAD_TERMS"),
        ("1.00", {"stop": "1.00"}, "BAD_TERMS"),
        ("1.00", {"time_in_force": "opening"}, "BAD_TERMS"),
        ("1.00", {"time_in_force": "ioc"}, "NOT_OPEN"),
        (None, {}, "NOT_OPEN"),
    ],
)
def test_terms_that_a_complex_order_cannot_have_leave_nothing_behind(price, terms, reason):
    pit = Desk(Phase.PREOPEN)
    with pytest.raises(RefusedError, match=reason):
        pit.buy("b", 5, price, **terms)
    assert (pit.done(), pit.market.floor.strategies) == ([], {})


def test_net_prices_go_in_cents_whatever_the_classs_increment_and_however_large_the_ratio():
    pit = Desk(rules={"increments": "standard"}).quoted()
    legs = f"+{MAX_RATIO} 45C -{MAX_RATIO - 1} 50C"
    pit.sell("s", 1, "110.97", legs=legs)
    assert pit.buy("b", 1, "110.97", legs=legs) == ["b filled 1 at 110.97", "s filled 1 at 110.97"]
    assert pit.prints == ["b/s 100 45C at 2.07", "s/b 99 50C at 0.97"]


def test_another_order_of_legs_and_the_mirror_image_share_one_book():
    pit = Desk(restarts=False).quoted()
    orders = [
        pit.make("a", BUY, 1, "1.10", legs="+1 45C -1 50C"),
        pit.make("b", SELL, 1, "-1.10", legs="+1 50C -1 45C"),
        pit.make("c", BUY, 2, "-1.10", legs="-1 45C +1 50C"),
    ]
    for order in orders:
        pit.market.submit(order)
    assert pit.done() == [
        "c filled 1 at -1.10",
        "a filled 1 at 1.10",
        "c filled 1 at -1.10",
        "b filled 1 at -1.10",
    ]


@pytest.mark.parametrize("restarts", [False, True])
def test_a_leg_wakes_no_strategy_that_cannot_trade_and_an_unused_one_is_forgotten(restarts):
    pit = Desk(restarts=restarts).quoted()
    pit.buy("calls", 1, "1.10")
    pit.buy("puts", 1, "1.10", legs="+1 50P -1 45P")
    pit.market.take_moved_books()
    pit.market.submit(pit.make("leg", BUY, 1, "2.01", series="45C"))
    pit.market.take_events()
    assert pit.market.take_moved_books() == [pit.book()]
    pit.sell("s", 1, "1.10")
    pit.cancel("puts")
    pit.buy("ioc", 1, "0.10", legs="+1 55C -1 60C", time_in_force="ioc")
    assert pit.market.floor.strategies == {}
    assert not any(book.strategies for book in pit.xyz.series.values())


def test_an_order_expires_with_its_first_leg_and_a_restart_outlives_the_delisting():
    pit = Desk().quoted()
    pit.buy("filled", 1)
    pit.buy("calendar", 1, "0.50", legs="+1 feb45C -1 45C", time_in_force="gtc")
    pit.buy("february", 1, "0.50", legs="+1 feb45C -1 feb50C", time_in_force="gtc")
    assert pit.next_day(JANUARY)[1:] == []
    pit.buy("day", 1, "0.50")
    assert pit.next_day(date(2030, 1, 21))[1:] == ["calendar expired EXPIRED", "day expired EXPIRED"]
    assert [order.client_id for order in pit.market.floor.orders.values()] == ["february"]
    assert pit.resting() == ["february 1"]


def test_a_members_size_limit_holds_for_each_leg():
    pit = Desk()
    pit.market.member("firm").max_quantity = 10
    pit.buy("b", 5, "1.00", legs="+1 45C -2 50C", member="firm")
    with pytest.raises(RefusedError, match="ORDER_SIZE: a leg of 12 contracts is above the limit of 10"):
        pit.buy("c", 6, "1.00", legs="+1 45C -2 50C", member="firm")
    with pytest.raises(RefusedError, match="ORDER_SIZE"):
        pit.replace("b", "b2", 6, "1.00")
