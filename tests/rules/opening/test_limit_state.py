"""Rules 6.10, 6.11.03 and 6.39: the underlying's limit state, before, during and after the rotation."""

import pytest

from engine.reasons import RefusedError
from engine.rules import ExposureRules
from engine.terms import Phase, Return
from tests.engine.sides import both_sides

pytestmark = both_sides
PAIRED = ["XYZ open, limit state limit", "45C opened at 1.10", "trade b/mm 10 at 1.10 (opening)"]


def quoted(new_pit, phase=Phase.OPEN, **rules):
    pit = new_pit(phase, **rules)
    pit.quote("mm", "0.90x10", "1.10x10")
    return pit


def limit_state_in_rotation(new_pit, offer, limit=None, **rules):
    """An order to buy 25 is waiting, and the state begins after the rotation has."""
    pit = quoted(new_pit, Phase.PREOPEN, **rules)
    pit.away("A", None, offer)
    pit.buy("b", 25, limit)
    pit.phase("rotation")
    assert pit.limit_state("limit") == ["XYZ rotation, limit state limit"]
    return pit


@pytest.mark.parametrize("state", ["limit", "straddle"])
def test_market_orders_are_rejected_and_limit_orders_work_as_usual(new_pit, state):
    pit = quoted(new_pit)
    assert pit.limit_state(state) == [f"XYZ open, limit state {state}"]
    with pytest.raises(RefusedError, match="LIMIT_STATE"):
        pit.buy("m", 1)
    assert pit.buy("b", 1, "1.10") == ["b accepted", "trade b/mm 1 at 1.10"]
    pit.limit_state("none")
    assert pit.buy("m", 1) == ["m accepted", "trade m/mm 1 at 1.10"]


def test_stops_wait_for_the_state_to_end(new_pit):
    pit = quoted(new_pit)
    pit.limit_state("limit")
    assert pit.buy("stop", 2, stop="1.10") == ["stop accepted"]
    assert pit.buy("b", 1, "1.10") == ["b accepted", "trade b/mm 1 at 1.10"]
    assert pit.limit_state("none")[1:] == ["stop elected", "trade stop/mm 2 at 1.10"]


def test_the_states_end_elects_no_stop_by_a_trade_that_came_before_it(new_pit):
    pit = quoted(new_pit)
    pit.buy("b", 1, "1.10")
    pit.buy("before", 2, stop="1.05")
    pit.limit_state("straddle")
    pit.buy("during", 2, stop="1.05")
    assert pit.limit_state("none")[1:] == []


def test_a_stop_that_waited_is_elected_at_the_reopening_if_the_state_ends_in_a_halt(new_pit):
    pit = quoted(new_pit)
    pit.limit_state("limit")
    pit.buy("stop", 2, stop="1.10")
    pit.buy("b", 1, "1.10")
    pit.phase("halted")
    assert pit.limit_state("none")[1:] == []
    assert pit.open() == ["stop elected", "trade stop/mm 2 at 1.10"]


@pytest.mark.parametrize(
    ("limit", "outcome"), [(None, ["b cancelled LIMIT_STATE", "b auction ended"]), ("1.10", [])]
)
def test_a_market_order_in_exposure_is_cancelled(new_pit, limit, outcome):
    pit = quoted(new_pit, exposure=ExposureRules())
    pit.away("A", None, "1.00x10")
    pit.buy("b", 5, limit)
    assert pit.limit_state("limit")[1:] == outcome


def test_a_state_that_is_on_when_the_rotation_begins_cancels_the_market_orders(new_pit):
    pit = quoted(new_pit, Phase.PREOPEN)
    pit.buy("m1", 5)
    pit.sell("m2", 5, time_in_force="gtc")
    pit.buy("stop", 5, stop="1.10")
    pit.buy("b", 5, "1.10")
    assert pit.limit_state("limit") == ["XYZ preopen, limit state limit"]
    assert pit.phase("rotation")[1:] == ["m1 cancelled LIMIT_STATE", "m2 cancelled LIMIT_STATE"]
    assert pit.wait(500)[1:] == ["45C opened at 1.10", "trade b/mm 5 at 1.10 (opening)"]


def test_a_state_that_ends_before_the_rotation_cancels_nothing(new_pit):
    pit = quoted(new_pit, Phase.PREOPEN)
    pit.buy("b", 10)
    pit.limit_state("limit")
    pit.limit_state("none")
    assert pit.open() == PAIRED[1:]


def test_a_state_that_begins_in_the_rotation_does_not_stop_it(new_pit):
    pit = limit_state_in_rotation(new_pit, "1.10x50", exposure=ExposureRules())
    with pytest.raises(RefusedError, match="LIMIT_STATE"):
        pit.buy("late", 1)
    assert pit.wait(500) == [*PAIRED, "b routed 15 to A at 1.10"]
    assert pit.away_fills("A") == ["trade b/away 15 at 1.10"]


@pytest.mark.parametrize(
    ("how", "news"),
    [
        (Return.NOTHING_DONE, "b returned"),
        (Return.REJECTED, "b returned"),
        (Return.RELEASED, "b restated RELEASED"),
    ],
)
def test_what_then_comes_back_unfilled_is_cancelled_though_it_could_trade(new_pit, how, news):
    pit = limit_state_in_rotation(new_pit, "1.10x50")
    assert pit.wait(500) == [*PAIRED, "b routed 15 to A at 1.10"]
    pit.sell("s", 50, "1.05")
    assert pit.away_fills("A", 6) == ["trade b/away 6 at 1.10"]
    assert pit.away_returns("A", 9, how) == [news, "b cancelled LIMIT_STATE"]
    assert pit.find("b").filled == 16


def test_what_no_venue_can_take_is_cancelled_once_the_routes_have_ended(new_pit):
    pit = limit_state_in_rotation(new_pit, "1.10x5")
    assert pit.wait(500) == [*PAIRED, "b routed 5 to A at 1.10", "b pending_cancel LIMIT_STATE"]
    assert pit.away_fills("A") == ["trade b/away 5 at 1.10", "b cancelled LIMIT_STATE"]


def test_a_market_order_that_the_opening_did_not_pair_is_routed_but_trades_here_no_more(new_pit):
    pit = limit_state_in_rotation(new_pit, "1.05x5")
    pit.away("B", None, "1.20x50")
    assert pit.wait(500) == [PAIRED[0], "b routed 5 to A at 1.05", "b pending_cancel LIMIT_STATE"]


def test_with_no_away_price_the_balance_is_cancelled_at_once(new_pit):
    assert limit_state_in_rotation(new_pit, None).wait(500) == [*PAIRED, "b cancelled LIMIT_STATE"]


def test_the_balance_is_not_routed_to_a_price_that_fails_a_check(new_pit):
    pit = limit_state_in_rotation(new_pit, "1.90x50", width_for_market=True)
    assert pit.wait(500) == [*PAIRED, "b cancelled LIMIT_STATE"]


def test_a_limit_order_goes_through_that_rotation_as_through_any(new_pit):
    pit = limit_state_in_rotation(new_pit, "1.10x50", "1.10", exposure=ExposureRules())
    assert pit.wait(500) == [*PAIRED, "b exposure: buy 15 at 1.10"]
    assert pit.wait(150) == ["b auction ended", "b routed 15 to A at 1.10"]
    pit.sell("s", 50, "1.10")
    assert pit.away_returns("A") == ["b returned", "trade b/s 15 at 1.10"]
