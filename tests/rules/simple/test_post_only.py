"""A post-only order never takes liquidity, and is never exposed or routed."""

import pytest

from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from engine.rules import ExposureRules
from engine.terms import Phase
from tests.engine.sides import both_sides

pytestmark = both_sides


def quoted(new_pit, phase=Phase.OPEN, **rules):
    pit = new_pit(phase, **rules)
    pit.quote("mm", "0.90x10", "1.10x10")
    return pit


def test_it_rests_and_trades_with_what_comes(new_pit):
    pit = quoted(new_pit)
    assert pit.buy("b", 5, "1.09", post_only=True) == ["b accepted"]
    assert pit.sell("s", 5, "1.00") == ["s accepted", "trade b/s 5 at 1.09"]


@pytest.mark.parametrize("away", [None, "1.00x10"])
def test_it_is_refused_if_it_reaches_our_other_side_and_so_is_such_a_replace(new_pit, away):
    pit = quoted(new_pit)
    pit.away("A", None, away)
    with pytest.raises(RefusedError, match="POST_ONLY"):
        pit.buy("b", 5, "1.10", post_only=True)
    pit.buy("b", 5, "0.95", post_only=True)
    with pytest.raises(RefusedError, match="POST_ONLY"):
        pit.replace("b", "b2", 5, "1.10")
    assert pit.depth(BUY)[0] == "b 0.95x5"


def test_it_waits_short_of_an_away_quote_and_is_neither_exposed_nor_routed(new_pit):
    pit = quoted(new_pit, exposure=ExposureRules())
    pit.away("A", None, "1.00x10")
    assert pit.buy("b", 5, "1.05", post_only=True) == ["b accepted", "b booked_short"]
    assert pit.depth(BUY)[0] == "b 0.99x5"
    assert pit.away("A", None, None) == ["b booked_at_limit"]


def test_it_is_cancelled_if_it_would_take_when_it_moves_up(new_pit):
    pit = quoted(new_pit)
    pit.away("A", None, "1.00x10")
    pit.buy("b", 5, "1.05", post_only=True)
    assert pit.sell("s", 5, "1.03") == ["s accepted"]
    assert pit.replace("b", "b2", 4, "1.05") == ["b2 replaced"]
    assert pit.away("A", None, None) == ["b2 cancelled POST_ONLY"]


def test_it_does_not_take_an_offer_that_joins_the_away_price(new_pit):
    pit = quoted(new_pit)
    pit.away("A", None, "1.00x10")
    pit.buy("b", 5, "1.05", post_only=True)
    assert pit.sell("s", 5, "1.00") == ["s accepted", "b cancelled POST_ONLY"]


def test_an_exposed_order_takes_it_from_the_book(new_pit):
    pit = quoted(new_pit, exposure=ExposureRules())
    pit.away("A", None, "1.00x10")
    pit.buy("b", 5, "1.10")
    assert pit.sell("s", 5, "1.00", post_only=True) == ["s accepted"]
    assert pit.wait(150) == ["b auction ended", "trade b/s 5 at 1.00"]


def test_a_stop_limit_order_is_judged_when_it_is_elected(new_pit):
    pit = quoted(new_pit)
    pit.buy("takes", 5, "1.10", stop="1.10", post_only=True)
    pit.buy("rests", 5, "1.05", stop="1.10", post_only=True)
    assert pit.buy("b", 1, "1.10")[2:] == ["takes elected", "takes cancelled POST_ONLY", "rests elected"]


def test_it_takes_part_in_the_opening_where_nobody_takes(new_pit):
    pit = quoted(new_pit, Phase.PREOPEN)
    pit.buy("b", 15, "1.10", post_only=True)
    assert pit.open() == ["45C opened at 1.10", "trade b/mm 10 at 1.10 (opening)"]


@pytest.mark.parametrize(
    ("limit", "terms"),
    [(None, {}), (None, {"stop": "1.20"}), *(("1.00", {"time_in_force": each}) for each in ("ioc", "fok"))],
)
def test_it_is_an_order_that_can_rest(new_pit, limit, terms):
    with pytest.raises(RefusedError, match="BAD_TERMS"):
        quoted(new_pit).buy("b", 5, limit, post_only=True, **terms)


def test_a_response_cannot_be_post_only(new_pit):
    pit = quoted(new_pit, exposure=ExposureRules())
    pit.away("A", None, "1.00x10")
    pit.buy("b", 5, "1.10")
    with pytest.raises(RefusedError, match="BAD_RESPONSE"):
        pit.respond("r", SELL, 5, "1.00", post_only=True)


@pytest.mark.parametrize("terms", [{"post_only": True}, {"do_not_route": True}])
def test_an_order_may_ask_to_be_refused_rather_than_slid(new_pit, terms):
    pit = quoted(new_pit)
    pit.away("A", None, "1.00x10")
    with pytest.raises(RefusedError, match="WOULD_LOCK"):
        pit.buy("b", 5, "1.00", slide=False, **terms)
    assert pit.buy("b", 5, "0.99", slide=False, **terms) == ["b accepted"]


def test_a_balance_that_may_not_slide_is_cancelled(new_pit):
    pit = quoted(new_pit)
    pit.away("A", None, "1.00x10", routable=False)
    pit.sell("s", 2, "1.00")
    assert pit.buy("b", 5, "1.05", slide=False)[1:] == ["trade b/s 2 at 1.00", "b cancelled WOULD_LOCK"]


def test_an_order_may_ask_not_to_be_exposed(new_pit):
    pit = quoted(new_pit, exposure=ExposureRules())
    pit.away("A", None, "1.00x10")
    assert pit.buy("b", 5, "1.10", expose=False) == ["b accepted", "b routed 5 to A at 1.00"]
