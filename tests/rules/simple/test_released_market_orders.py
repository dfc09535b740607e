"""Rule 6.47: a released market order stays live. A offers 1.00×10 and is silent, and we offer 1.05×10."""

import pytest

from engine.prices import BUY
from engine.terms import Return
from tests.engine.sides import both_sides

pytestmark = both_sides


def released(new_pit, **terms):
    pit = new_pit()
    pit.away("A", None, "1.00x10")
    pit.quote("mm", "0.90x10", "1.05x10")
    assert pit.buy("b", 10, **terms) == ["b accepted", "b routed 10 to A at 1.00"]
    assert pit.away_returns("A", how=Return.RELEASED) == ["b restated RELEASED", "b booked_short"]
    return pit


def test_it_waits_one_increment_short_and_follows_the_quote(new_pit):
    pit = released(new_pit)
    assert pit.depth(BUY) == ["b 0.99x10", "mm 0.90x10"]
    assert pit.away("A", None, "1.03x10") == ["b booked_short"]
    assert pit.sell("s", 4, "1.01") == ["s accepted", "trade b/s 4 at 1.02"]


def test_it_trades_when_the_quote_goes_or_self_help_is_declared(new_pit):
    assert released(new_pit).away("A", None, None) == ["trade b/mm 10 at 1.05"]
    assert released(new_pit).self_help("A") == ["trade b/mm 10 at 1.05 (self_help)"]


def test_it_is_routed_to_another_venue_and_to_the_silent_one_once_that_has_answered(new_pit):
    pit = released(new_pit)
    assert pit.away("B", None, "1.00x4") == ["b routed 4 to B at 1.00", "b booked_short"]
    assert pit.away_fills("B") == ["trade b/away 4 at 1.00"]
    pit.market.clear_debt(pit.hold("A"))
    assert pit.done() == ["b routed 6 to A at 1.00"]
    assert pit.away_returns("A", how=Return.REJECTED) == ["b returned", "b booked_short"]


def test_with_nothing_left_anywhere_it_ends_like_any_market_order(new_pit):
    pit = released(new_pit)
    pit.quote("mm", "0.90x10", "1.05x4")
    assert pit.away("A", None, None) == ["trade b/mm 4 at 1.05", "b cancelled NO_LIQUIDITY"]


@pytest.mark.parametrize("state", ["limit", "straddle"])
def test_a_limit_state_cancels_it(new_pit, state):
    assert released(new_pit).limit_state(state)[1:] == ["b cancelled LIMIT_STATE"]


def test_its_owner_may_replace_or_cancel_it(new_pit):
    pit = released(new_pit)
    assert pit.replace("b", "b2", 15) == ["b2 replaced", "b2 booked_short"]
    assert pit.cancel("b2", "c") == ["c cancelled"]


def test_it_takes_part_in_a_reopening_as_a_market_order(new_pit):
    pit = released(new_pit)
    pit.phase("halted")
    assert pit.depth(BUY) == ["b marketx10", "mm 0.90x10"]
    assert pit.open() == ["b booked_short"]
