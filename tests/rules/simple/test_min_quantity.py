"""An IOC order with a minimum quantity trades at least that much here at once, or nothing."""

import pytest

from engine.reasons import RefusedError
from engine.rules import ExposureRules
from tests.engine.sides import both_sides

pytestmark = both_sides
NOTHING = ["b accepted", "b cancelled UNFILLED"]


def offered(new_pit, **rules):
    pit = new_pit(**rules)
    pit.sell("s1", 3, "1.00")
    pit.sell("s2", 4, "1.03", display=1)
    return pit


def buy(pit, least, **terms):
    return pit.buy("b", 10, "1.05", time_in_force="ioc", min_quantity=least, **terms)


def test_several_prices_and_hidden_size_count_and_all_that_can_then_trades(new_pit):
    traded = ["b accepted", "trade b/s1 3 at 1.00", "trade b/s2 4 at 1.03", "b cancelled UNFILLED"]
    assert buy(offered(new_pit), 2) == buy(offered(new_pit), 7) == traded
    assert buy(offered(new_pit), 8) == NOTHING


def test_size_behind_an_away_quote_a_price_check_or_its_own_order_does_not_count(new_pit):
    pit = offered(new_pit)
    pit.away("A", None, "1.01x50")
    assert buy(pit, 4) == NOTHING
    assert buy(offered(new_pit, tick_distance=2), 4) == NOTHING
    assert buy(offered(new_pit), 4, member="s2", self_trade="cancel_newest") == NOTHING


def test_its_own_order_that_would_stop_it_only_after_the_minimum_is_no_obstacle(new_pit):
    lines = buy(offered(new_pit), 3, member="s2", self_trade="cancel_newest")
    assert lines == ["b accepted", "trade b/s1 3 at 1.00", "b cancelled SELF_TRADE"]


def test_an_exposed_order_counts(new_pit):
    pit = new_pit(exposure=ExposureRules())
    pit.away("A", "1.00x10", None)
    pit.sell("s", 6, "0.95")
    assert buy(pit, 7, origin="professional") == NOTHING
    lines = pit.buy("c", 10, "1.00", time_in_force="ioc", min_quantity=6)
    assert lines == ["c accepted", "trade c/s 6 at 1.00", "c cancelled UNFILLED", "s auction ended"]


def test_a_stop_order_is_judged_when_it_is_elected(new_pit):
    pit = offered(new_pit)
    assert buy(pit, 7, stop="1.00") == ["b accepted"]
    with pytest.raises(RefusedError, match="BAD_QUANTITY"):
        pit.replace("b", "b2", 6, "1.05", stop="1.00")
    assert pit.buy("first", 1, "1.00")[2:] == ["b elected", "b cancelled UNFILLED"]


@pytest.mark.parametrize(
    ("time_in_force", "least", "code"),
    [
        ("day", 5, "BAD_TERMS"),
        ("gtc", 5, "BAD_TERMS"),
        ("ioc", 11, "BAD_QUANTITY"),
        ("ioc", -1, "BAD_QUANTITY"),
    ],
)
def test_it_needs_an_immediate_order_of_at_least_that_size(new_pit, time_in_force, least, code):
    with pytest.raises(RefusedError, match=code):
        offered(new_pit).buy("b", 10, "1.05", time_in_force=time_in_force, min_quantity=least)
