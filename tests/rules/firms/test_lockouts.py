"""A firm's kill switch and its resets, and the limit on one order's notional."""

from datetime import date

import pytest

from engine.model.handling import RESET_CLASS, RESET_FIRM, Reach, RiskReset
from engine.prices import BUY, DOLLAR
from engine.reasons import RefusedError
from engine.rules import ClassRules
from engine.series import Series
from engine.terms import Phase
from tests.engine.pit import SERIES, Pit
from tests.engine.sides import BuySide
from tests.rules.complex.desk import any_spread

ABC = Series("ABC", date(2030, 1, 18), "C", 45 * DOLLAR)


class TwoClasses(Pit):
    def __init__(self, **limits):
        super().__init__(listed=[SERIES["45C"]])
        self.market.list_series(self.market.set_class("ABC", ClassRules(), Phase.OPEN), ABC)
        self.firm("ACME", "one", "two", **limits)
        self.names = (f"try{number}" for number in range(100))

    def book(self, series="45C"):
        return self.market.series(ABC.symbol) if series == "ABC" else super().book(series)

    def refusals(self):
        """Why the firm may not trade in XYZ and in ABC."""
        found = []
        for series in ("45C", "ABC"):
            try:
                self.buy(next(self.names), 1, "0.01", series=series, member="two", time_in_force="ioc")
                found.append(None)
            except RefusedError as refusal:
                found.append(refusal.reason)
        return found

    def reset(self, reset):
        self.buy(next(self.names), 1, "0.01", member="one", time_in_force="ioc", reset=reset)
        return self.refusals()


def test_a_lockout_cancels_all_that_the_firms_members_have_and_outlasts_the_day():
    pit = TwoClasses()
    pit.quote("one", "0.90x5", None)
    pit.buy("abc", 5, "0.90", series="ABC", member="two", time_in_force="gtc")
    pit.buy("other", 5, "0.90")
    assert pit.lock_out("ACME") == ["ACME locked_out", "one cancelled LOCKED_OUT", "abc cancelled LOCKED_OUT"]
    assert pit.depth(BUY) == ["other 0.90x5"]
    assert pit.refusals() == ["LOCKED_OUT", "LOCKED_OUT"]
    pit.next_day()
    with pytest.raises(RefusedError, match="LOCKED_OUT"):
        pit.buy("b", 1, "0.90", member="one")


def test_a_held_order_waits_for_its_venue():
    pit = TwoClasses()
    pit.away("A", None, "1.00x5")
    pit.buy("b", 5, "1.00", member="one")
    assert pit.lock_out("ACME")[1:] == ["b pending_cancel LOCKED_OUT"]
    assert pit.reset(RESET_FIRM) == [None, None]
    assert pit.away_returns("A") == ["b returned", "b cancelled LOCKED_OUT"]


def test_a_lockout_may_be_of_one_class():
    pit = TwoClasses()
    pit.buy("abc", 5, "0.90", series="ABC", member="two")
    assert pit.lock_out("ACME", "XYZ") == ["ACME locked_out in XYZ"]
    assert pit.refusals() == ["LOCKED_OUT", None]
    assert pit.reset(RESET_CLASS) == [None, None]


def test_a_reset_may_free_one_class_or_all_and_the_next_lockout_takes_all_again():
    pit = TwoClasses()
    pit.lock_out("ACME")
    assert pit.reset(RESET_CLASS) == [None, "LOCKED_OUT"]
    pit.lock_out("ACME")
    assert pit.refusals() == ["LOCKED_OUT", "LOCKED_OUT"]
    assert pit.reset(RESET_FIRM) == [None, None]


def test_a_reset_that_does_not_lift_what_bars_its_order_is_refused_with_it():
    pit = TwoClasses(contracts=1)
    pit.sell("s", 1, "1.00", member="one")
    pit.buy("b", 1, "1.00")
    with pytest.raises(RefusedError, match="RISK_LIMIT"):
        pit.reset(RiskReset(firm_lockout=True, class_lockouts=Reach.ALL))
    pit.lock_out("ACME")
    with pytest.raises(RefusedError, match="LOCKED_OUT"):
        pit.reset(RiskReset(class_lockouts=Reach.CLASS, trips=Reach.CLASS))
    assert pit.reset(RESET_FIRM) == [None, None]


@pytest.mark.parametrize(("counters", "after"), [(Reach.NONE, "RISK_LIMIT"), (Reach.CLASS, None)])
def test_a_reset_may_keep_the_counters(counters, after):
    pit = TwoClasses(contracts=2)
    pit.sell("s", 9, "1.00")
    pit.buy("b1", 1, "1.00", member="one")
    pit.lock_out("ACME")
    pit.reset(RiskReset(firm_lockout=True, counters=counters))
    pit.buy("b2", 1, "1.00", member="one")
    assert pit.refusals() == [after, None]


def test_a_member_that_joins_a_locked_out_firm_loses_its_orders():
    pit = TwoClasses()
    pit.buy("b", 5, "0.90")
    pit.lock_out("ACME")
    assert pit.firm("ACME", "one", "two", "b") == ["b cancelled LOCKED_OUT"]


def test_an_order_a_replace_and_a_quote_may_be_worth_the_limit_and_no_more():
    pit = BuySide()
    pit.firm("ACME", "me", max_order_notional=1000 * DOLLAR)
    assert pit.buy("b", 10, "1.00", member="me") == ["b accepted"]
    for request in (
        lambda: pit.buy("c", 11, "1.00", member="me"),
        lambda: pit.buy("c", 10, stop="1.01", member="me"),
        lambda: pit.replace("b", "b2", 10, "1.01"),
        lambda: pit.quote("me", None, "1.01x10"),
    ):
        with pytest.raises(RefusedError, match=r"ORDER_NOTIONAL.*limit of 1000.00"):
            request()


def test_an_order_is_valued_at_the_market_where_its_limit_says_less():
    pit = BuySide()
    pit.firm("ACME", "me", max_order_notional=1000 * DOLLAR)
    with pytest.raises(RefusedError, match=r"ORDER_NOTIONAL.*cannot be valued"):
        pit.buy("b", 1, member="me")
    pit.quote("mm", "2.00x50", "2.50x50")
    for request in (lambda: pit.buy("b", 5, member="me"), lambda: pit.sell("s", 6, "0.01", member="me")):
        with pytest.raises(RefusedError, match="ORDER_NOTIONAL"):
            request()
    assert pit.buy("b", 4, member="me") == ["b accepted", "trade b/mm 4 at 2.50"]


@any_spread
def test_a_complex_order_and_a_pair_are_valued_at_their_net_price(desk):
    pit = desk().quoted()
    pit.firm("ACME", "firm", max_order_notional=1100 * DOLLAR)
    for request in (
        lambda: pit.buy("b", 11, "1.10", member="firm"),
        lambda: pit.buy("b", 10, member="firm"),
        lambda: pit.pair("improvement", 10, "1.11"),
    ):
        with pytest.raises(RefusedError, match="ORDER_NOTIONAL"):
            request()
    assert pit.buy("b", 10, "1.10", member="firm") == []
