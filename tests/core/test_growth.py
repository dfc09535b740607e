"""A short run of the search for stalls, and each stall that is known. `growth` says what fails."""

import pytest

from tests.core import growth

pytestmark = pytest.mark.skipif(not growth.IS_COUNTABLE, reason="compiled code runs no lines to count")

KNOWN = [
    ({}, growth.crossed_strategies_that_cannot_trade, "an away quote's new size"),
    ({}, growth.slid_orders, "an away quote's new size"),
    ({}, growth.slid_orders, "an away quote's new price"),
    ({"pro_rata": True}, growth.one_large_order_in_a_long_queue, "a small buy"),
    ({}, growth.reserve_orders, "a buy of everything"),
    ({}, growth.strategies_on_the_leg, "a quote's new prices"),
    ({}, growth.a_series_that_waits_to_open, "a far offer"),
    ({}, growth.orders_that_expire_together, "an order as they expire"),
]


@pytest.mark.parametrize(("rules", "state", "asked"), KNOWN, ids=lambda each: getattr(each, "__name__", None))
def test_a_known_stall_stays_away(rules, state, asked):
    assert growth.check(rules, [state], asked) == ""


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_no_stall(seed):
    assert growth.search(seed) == ""


def test_the_search_can_fail(monkeypatch):
    monkeypatch.setattr("engine.allocation.LONG_QUEUE", 10**6)
    finding = growth.check({"pro_rata": True}, [growth.a_long_queue], "a small buy")
    assert finding.startswith("its cost grows with the market")
