"""Rule 6.13(b): trading with the legs and in the complex book."""

import pytest

from engine.terms import Phase, SelfTrade
from tests.rules.complex.desk import Desk, any_spread, any_writing


@any_spread
def test_best_net_price_first_and_the_legs_first_at_an_equal_one(desk):
    pit = desk().quoted()
    pit.sell("equal", 5, "1.20", origin="customer")
    pit.sell("better", 5, "1.15")
    assert pit.buy("b", 25, "1.20") == [
        *("b filled 5 at 1.15", "better filled 5 at 1.15", "b filled 10 at 1.20"),
        *("b filled 5 at 1.20", "equal filled 5 at 1.20"),
    ]
    assert pit.resting() == ["b 5"]


@any_writing
def test_the_legs_share_the_distance_from_their_midpoints(desk):
    pit = desk().quoted()
    pit.sell("s", 5, "1.14")
    pit.buy("b", 5, "1.14")
    assert pit.prints == ["b/s 5 45C at 2.07", "s/b 5 50C at 0.93"]


@any_spread
def test_the_classs_algorithm_shares_a_price(desk):
    pit = desk(rules={"pro_rata": True}).quoted()
    pit.sell("small", 10, "1.10")
    pit.sell("large", 30, "1.10")
    assert pit.buy("b", 8, "1.10") == [
        *("b filled 2 at 1.10", "small filled 2 at 1.10", "b filled 6 at 1.10", "large filled 6 at 1.10")
    ]


@any_spread
def test_a_customer_at_the_back_goes_first_where_the_class_says_so(desk):
    pit = desk(rules={"customer_priority": True}).quoted()
    pit.sell("firm", 10, "1.10")
    pit.sell("customer", 2, "1.10", origin="customer")
    assert pit.buy("b", 3, "1.10") == [
        *("b filled 2 at 1.10", "customer filled 2 at 1.10", "b filled 1 at 1.10", "firm filled 1 at 1.10")
    ]


@any_spread
@pytest.mark.parametrize(("customer_priority", "first"), [(True, "customer"), (False, "firm")])
def test_customer_priority_holds_when_the_legs_move_to_resting_orders(desk, customer_priority, first):
    pit = desk(rules={"customer_priority": customer_priority}).quoted()
    pit.buy("firm", 5, "1.15")
    pit.buy("customer", 5, "1.15", origin="customer")
    assert pit.quote("mm2", None, "2.05x5", pit.long) == [f"{first} filled 5 at 1.15"]


@any_writing
def test_legs_trade_in_ratio_or_not_at_all(desk):
    pit = desk().quoted()
    pit.quote("mm", "0.90x5", "1.00x5", "50C")
    assert pit.buy("b", 4, "0.31", legs="+1 45C -2 50C") == ["b filled 2 at 0.30"]
    assert pit.prints == ["b/mm 2 45C at 2.10", "mm/b 4 50C at 0.90"]
    assert pit.quote("deep", "0.89x5", None, "50C") == ["b filled 1 at 0.31"]
    assert pit.prints == ["b/mm 1 45C at 2.10", "mm/b 1 50C at 0.90", "deep/b 1 50C at 0.89"]
    assert pit.resting() == ["b 1"]


@any_spread
def test_nothing_is_routed_and_a_market_order_never_rests(desk):
    pit = desk().quoted()
    pit.away("A", None, "2.05x50", pit.long)
    assert pit.buy("b", 15) == ["b filled 10 at 1.20", "b cancelled NO_LIQUIDITY"]
    assert pit.holds == []


@any_spread
def test_resting_orders_trade_in_priority_when_the_legs_move_to_them(desk):
    pit = desk().quoted()
    for name, price in (("early", "1.15"), ("late", "1.15"), ("best", "1.16")):
        pit.buy(name, 2, price)
    assert pit.quote("new", None, "2.05x5", pit.long) == [
        *("best filled 2 at 1.15", "early filled 2 at 1.15", "late filled 1 at 1.15")
    ]


@pytest.mark.parametrize("strikes", [("50C", "55C"), ("55C", "50C")])
def test_between_strategies_the_older_order_gets_to_a_leg_first(strikes):
    pit = Desk()
    for name, series in zip(("early", "late"), strikes, strict=True):
        pit.quote("mm", "1.00x9", None, series)
        pit.buy(name, 5, "1.00", legs=f"+1 45C -1 {series}")
    assert pit.quote("mm", None, "2.00x7") == ["early filled 5 at 1.00", "late filled 2 at 1.00"]


@any_writing
def test_a_customer_in_a_leg_is_passed_only_if_another_leg_improves(desk):
    pit = desk().quoted()
    pit.legs = "+1 45C -2 50C"
    pit.quote("mm", None, "1.00x1", "50C")  # too few for a package
    pit.buy("customer", 1, "2.00", series="45C", origin="customer")
    pit.buy("b", 1, "0.00")
    assert pit.sell("s", 1, "0.00") == []
    assert pit.cancel("customer") == ["customer-cancel cancelled", "s filled 1 at 0.00", "b filled 1 at 0.00"]
    pit.buy("again", 1, "2.00", series="45C", origin="customer")
    pit.quote("mm", None, "2.01x1")
    pit.buy("c", 1, "0.02")
    assert pit.sell("t", 1, "0.02") == ["t filled 1 at 0.02", "c filled 1 at 0.02"]
    assert pit.prints == ["c/t 1 45C at 2.00", "t/c 2 50C at 0.99"]


@any_writing
def test_an_order_priced_outside_our_quote_trades_at_its_edge_and_blocks_nobody(desk):
    pit = desk().quoted()
    pit.legs = "+1 45C -2 50C"
    pit.quote("mm", "0.90x1", "1.00x1", "50C")  # 0.00 bid, 0.30 offered, but for no whole package
    pit.buy("through", 1, "0.50")
    pit.buy("behind", 1, "0.20")
    assert pit.sell("s", 2, "-0.50", time_in_force="fok") == [
        *("s filled 1 at 0.30", "through filled 1 at 0.30", "s filled 1 at 0.20", "behind filled 1 at 0.20")
    ]


@any_writing
def test_a_net_price_that_whole_cents_cannot_make_gives_way_to_the_next(desk):
    pit = desk()
    pit.legs = "+2 45C +3 50C"
    pit.sell("s", 1, "0.06")
    assert pit.buy("b", 1, "0.06") == []
    assert pit.buy("c", 1, "0.10") == ["c filled 1 at 0.07", "s filled 1 at 0.07"]
    assert pit.prints == ["c/s 2 45C at 0.02", "c/s 3 50C at 0.01"]


@any_spread
def test_fill_or_kill_counts_every_price_within_its_limit(desk):
    pit = desk().quoted()
    pit.quote("deep", None, "2.15x10", pit.long)
    pit.quote("deep", "0.90x3", None, pit.short)
    pit.sell("s", 2, "1.10")
    pit.sell("t", 2, "1.22")  # outside our quote until the 2.10 offer has gone
    assert pit.buy("big", 18, "1.25", time_in_force="fok") == ["big cancelled UNFILLED"]
    assert pit.buy("low", 17, "1.24", time_in_force="fok") == ["low cancelled UNFILLED"]
    assert pit.buy("b", 17, "1.25", time_in_force="fok") == [
        *("b filled 2 at 1.10", "s filled 2 at 1.10", "b filled 10 at 1.20"),
        *("b filled 2 at 1.22", "t filled 2 at 1.22", "b filled 3 at 1.25"),
    ]


@any_spread
def test_a_smaller_size_keeps_its_place_and_a_new_price_trades(desk):
    pit = desk().quoted()
    for name in "abc":
        pit.buy(name, 5, "1.10")
    pit.replace("a", "a2", 6, "1.10")
    pit.replace("b", "b2", 4, "1.10")
    assert pit.resting() == ["b2 4", "c 5", "a2 6"]
    assert pit.replace("c", "c2", 5, "1.20") == ["c2 replaced", "c2 filled 5 at 1.20"]


@any_spread
def test_orders_wait_for_the_opening_and_trade_at_the_earlier_ones_price(desk):
    pit = desk(Phase.PREOPEN, {"opening_needs_quote": False}, auction_ms=100).quoted()
    assert pit.buy("b", 5, "1.15") + pit.sell("s", 5, "1.05") == []
    assert pit.open() == ["s filled 5 at 1.15", "b filled 5 at 1.15"]


SELF_TRADES = [
    (SelfTrade.CANCEL_NEWEST, ["new cancelled SELF_TRADE"]),
    (SelfTrade.CANCEL_OLDEST, ["old cancelled SELF_TRADE"]),
    (SelfTrade.CANCEL_BOTH, ["old cancelled SELF_TRADE", "new cancelled SELF_TRADE"]),
]


@any_spread
@pytest.mark.parametrize(("mode", "outcome"), SELF_TRADES)
@pytest.mark.parametrize("meeting", ["spread on spread", "spread on leg", "leg on spread"])
def test_self_trade_prevention_knows_which_order_is_newer(desk, mode, outcome, meeting):
    pit = desk().quoted()
    pit.prevent("me", mode)

    def buy(name):
        return pit.buy(name, 5, "1.15", member="me")

    def sell(name):
        if meeting == "spread on spread":
            return pit.sell(name, 5, "1.15", member="me")
        return pit.sell(name, 5, "2.05", series=pit.long, member="me")

    assert (buy("old") + sell("new") if meeting == "leg on spread" else sell("old") + buy("new")) == outcome
    assert pit.prints == []


@any_spread
def test_fill_or_kill_does_not_count_on_its_members_own_orders(desk):
    pit = desk().quoted()
    pit.sell("other", 2, "1.10")
    pit.sell("own", 5, "2.05", series=pit.long, member="me")
    pit.prevent("me", SelfTrade.CANCEL_NEWEST)
    assert pit.buy("b", 4, "1.20", member="me", time_in_force="fok") == ["b cancelled SELF_TRADE"]
    pit.prevent("me", SelfTrade.CANCEL_OLDEST)
    assert pit.buy("c", 4, "1.20", member="me", time_in_force="fok") == [
        *("own cancelled SELF_TRADE", "c filled 2 at 1.10", "other filled 2 at 1.10", "c filled 2 at 1.20")
    ]


def test_at_the_opening_the_oldest_order_gets_a_leg_that_two_strategies_share():
    pit = Desk(Phase.PREOPEN).quoted()
    pit.quote("mm", "0.40x10", "0.50x10", "55C")
    pit.sell("old", 10, "0.40", legs="+1 50C -1 55C")
    pit.buy("new", 10, "1.20")
    assert [line for line in pit.open() if "NO_QUOTE" not in line] == ["old filled 10 at 0.40"]
