"""An order or a quote that is good until a time expires then, by the market's clock."""

import pytest

from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from engine.rules import ExposureRules
from tests.engine.pit import MS
from tests.engine.sides import BuySide, both_sides


def until(pit, ms):
    return {"time_in_force": "gtd", "expire_ns": pit.now_ns + ms * MS}


@both_sides
@pytest.mark.parametrize("terms", [{}, {"stop": "1.05"}])
def test_an_order_expires_at_its_time_even_if_it_was_replaced(new_pit, terms):
    pit = new_pit()
    pit.buy("b", 5, "1.00", **until(pit, 100), **terms)
    pit.replace("b", "b2", 9, "1.01", **terms)
    assert pit.wait(99) == []
    assert pit.wait(1) == ["b2 expired EXPIRED"]
    assert pit.market.next_deadline_ns() == 0


@both_sides
def test_nothing_trades_with_it_between_its_time_and_its_timer(new_pit):
    pit = new_pit()
    pit.buy("b", 5, "1.00", **until(pit, 100))
    pit.skip(100)
    assert pit.sell("s", 5, "1.00") == ["s accepted", "b expired EXPIRED"]


@pytest.mark.parametrize("ms", [0, -1])
def test_a_time_that_has_come_is_refused(ms):
    pit = BuySide()
    with pytest.raises(RefusedError, match="BAD_TERMS"):
        pit.buy("b", 5, "1.00", **until(pit, ms))
    with pytest.raises(RefusedError, match="BAD_TERMS"):
        pit.quote("mm", "0.90x5", None, expire_ns=pit.now_ns + ms * MS)


@both_sides
def test_held_quantity_waits_for_the_venue(new_pit):
    pit = new_pit()
    pit.away("A", None, "1.00x5")
    pit.buy("b", 9, "1.00", **until(pit, 100))
    assert pit.wait(100) == ["b pending_cancel EXPIRED"]
    assert pit.away_fills("A") == ["trade b/away 5 at 1.00", "b expired EXPIRED"]


@both_sides
def test_an_exposed_order_and_a_response_expire_in_their_auction(new_pit):
    pit = new_pit(exposure=ExposureRules())
    pit.away("A", None, "1.00x5")
    pit.buy("b", 5, "1.05", **until(pit, 150))
    pit.respond("r", SELL, 5, "1.05", **until(pit, 50))
    assert pit.wait(50) == ["r expired EXPIRED"]
    assert sorted(pit.wait(100)) == ["b auction ended", "b expired EXPIRED"]


def test_only_a_gtd_order_outlives_the_close():
    pit = BuySide()
    pit.buy("gtd", 5, "1.00", **until(pit, 5000))
    pit.buy("day", 5, "1.00", expire_ns=pit.now_ns + 5000 * MS)
    assert pit.next_day()[1:] == ["day expired EXPIRED"]
    assert pit.wait(5000) == ["gtd expired EXPIRED"]


def test_each_new_quote_brings_its_own_time_even_if_it_keeps_its_place():
    pit = BuySide()
    pit.quote("mm", "0.90x5", "1.10x5", expire_ns=pit.now_ns + 100 * MS)
    pit.quote("mm", "0.90x5", "1.10x4", expire_ns=pit.now_ns + 200 * MS)
    assert pit.wait(199) == []
    assert pit.wait(1) == ["mm expired EXPIRED"] * 2
    pit.quote("mm", "0.90x5", None, expire_ns=pit.now_ns + 100 * MS)
    pit.quote("mm", "0.90x5", None)
    assert (pit.wait(100), pit.depth(BUY)) == ([], ["mm 0.90x5"])


def test_the_times_of_quotes_that_have_gone_do_not_pile_up():
    pit = BuySide(restarts=False)
    for number in range(1500):
        pit.quote("mm", f"0.9{number % 2}x5", "1.10x5", expire_ns=pit.now_ns + 10**12 + number)
    assert len(pit.market.floor.expiries) < 1100
