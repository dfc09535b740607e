"""A trading pause in the underlying halts the class, and its end starts a rotation."""

import pytest

from engine.prices import SELL
from engine.rules import ExposureRules
from engine.terms import Phase
from tests.engine.sides import both_sides

pytestmark = both_sides


def quoted(new_pit, phase=Phase.OPEN, **rules):
    pit = new_pit(phase, **rules)
    pit.quote("mm", "0.90x10", "1.10x10")
    return pit


def test_a_pause_halts_the_class_and_its_end_reopens_it_through_a_rotation(new_pit):
    pit = quoted(new_pit)
    assert pit.limit_state("paused") == ["XYZ halted, limit state paused"]
    assert pit.buy("b", 4) == ["b accepted"]
    assert pit.limit_state("none") == ["XYZ rotation, limit state none"]
    assert pit.wait(500)[1:] == ["45C opened at 1.10", "trade b/mm 4 at 1.10 (opening)"]


def test_it_ends_auctions_and_calls_off_a_rotation(new_pit):
    pit = quoted(new_pit, exposure=ExposureRules())
    pit.away("A", None, "1.00x10")
    pit.buy("b", 5, "1.05")
    pit.respond("r", SELL, 5, "1.05")
    assert pit.limit_state("paused")[1:] == ["b auction ended", "r cancelled AUCTION_ENDED"]
    pit.limit_state("none")
    assert pit.limit_state("paused") + pit.wait(1000) == ["XYZ halted, limit state paused"]


def test_a_limit_state_that_follows_it_cancels_the_market_orders_at_the_rotation(new_pit):
    pit = quoted(new_pit)
    pit.limit_state("paused")
    pit.buy("b", 4)
    assert pit.limit_state("limit") == ["XYZ rotation, limit state limit", "b cancelled LIMIT_STATE"]


@pytest.mark.parametrize("halt_first", [True, False])
def test_its_end_does_not_lift_an_operators_halt(new_pit, halt_first):
    pit = quoted(new_pit)
    steps = [lambda: pit.phase("halted"), lambda: pit.limit_state("paused")]
    for step in steps if halt_first else reversed(steps):
        step()
    assert pit.limit_state("none") == ["XYZ halted, limit state none"]


@pytest.mark.parametrize("phase", [Phase.PREOPEN, Phase.CLOSED])
def test_it_neither_halts_nor_opens_a_class_that_is_not_due_to_trade(new_pit, phase):
    pit = new_pit(phase)
    assert pit.limit_state("paused") == [f"XYZ {phase}, limit state paused"]
    assert pit.limit_state("none") == [f"XYZ {phase}, limit state none"]


def test_an_opening_that_falls_due_in_a_pause_waits_for_its_end(new_pit):
    pit = quoted(new_pit, Phase.PREOPEN)
    pit.limit_state("paused")
    assert pit.phase("rotation") + pit.wait(1000) == ["XYZ halted, limit state paused"]
    assert pit.limit_state("none") == ["XYZ rotation, limit state none"]


def test_a_pause_that_outlasts_the_close_opens_nothing(new_pit):
    pit = quoted(new_pit)
    pit.limit_state("paused")
    pit.phase("closed")
    assert pit.limit_state("none") == ["XYZ closed, limit state none"]
