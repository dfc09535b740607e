"""Rule 6.18(a): which orders are exposed."""

import pytest

from engine.prices import BUY, SELL
from engine.rules import ExposureRules
from engine.terms import OrderType, Origin
from tests.engine.sides import both_sides
from tests.rules.exposure.market import EXPOSED, market

pytestmark = both_sides
ROUTED = ["b accepted", "b routed 10 to A at 1.00", "trade b/mm 20 at 1.10 (swept)"]


@pytest.mark.parametrize("price", ["1.10", None])
def test_an_order_marketable_here_is_exposed_at_the_nbbo_when_our_quote_is_not_it(new_pit, price):
    pit = market(new_pit)
    assert pit.buy("b", 30, price) == EXPOSED
    assert pit.depth(BUY) == ["mm 0.90x50"]


def test_an_order_that_can_trade_here_at_the_nbbo_just_does(new_pit):
    pit = market(new_pit)
    pit.away("A", None, "1.10x10")
    assert pit.buy("b", 30, "1.10") == ["b accepted", "trade b/mm 30 at 1.10"]


def test_what_our_nbbo_price_cannot_fill_is_exposed_before_it_is_routed(new_pit):
    pit = market(new_pit)
    pit.sell("s", 12, "1.00")
    assert pit.buy("b", 30, "1.10") == ["b accepted", "trade b/s 12 at 1.00", "b exposure: buy 18 at 1.00"]


def test_no_exposure_when_our_quote_holds_orders_and_too_little_quoted_size(new_pit):
    pit = market(new_pit)
    pit.quote("mm", None, "1.10x29")
    pit.sell("s", 100, "1.10")
    assert pit.buy("b", 30, "1.10") == ROUTED


def test_a_market_makers_order_is_not_quoted_size(new_pit):
    pit = market(new_pit)
    pit.quote("mm", None, "1.10x29")
    pit.sell("s", 100, "1.10", origin="market_maker")
    assert pit.buy("b", 30, "1.10") == ROUTED


def test_resting_orders_do_not_matter_when_quotes_alone_could_fill_it(new_pit):
    pit = market(new_pit)
    pit.quote("mm", None, "1.10x30")
    pit.sell("s", 100, "1.10")
    assert pit.buy("b", 30, "1.10") == EXPOSED


def test_too_little_quoted_size_does_not_matter_without_resting_orders(new_pit):
    pit = market(new_pit)
    pit.quote("mm", None, "1.10x5")
    assert pit.buy("b", 30, "1.10") == EXPOSED


def test_an_order_that_would_improve_our_quote_and_is_marketable_away_is_exposed(new_pit):
    assert market(new_pit).buy("b", 30, "1.02") == EXPOSED


def test_an_order_that_improves_our_quote_but_is_not_marketable_is_booked(new_pit):
    pit = market(new_pit)
    assert pit.buy("b", 30, "0.99") == ["b accepted"]
    assert pit.depth(BUY) == ["b 0.99x30", "mm 0.90x50"]


def test_an_order_that_is_marketable_away_but_only_joins_our_quote_is_routed(new_pit):
    pit = market(new_pit)
    pit.away("A", None, "0.90x10")
    assert pit.buy("b", 10, "0.90") == ["b accepted", "b routed 10 to A at 0.90"]


def test_an_order_stopped_by_the_width_check_is_exposed_and_then_cancelled(new_pit):
    pit = new_pit(exposure=ExposureRules(), width_for_market=True)
    pit.quote("mm", "0.70x50", "1.20x50")
    assert pit.buy("b", 30) == ["b accepted", "b exposure: buy 30 at 1.20"]
    assert pit.respond("wide", SELL, 5, "1.08") == ["wide accepted"]
    assert pit.respond("narrow", SELL, 8, "1.07") == ["narrow accepted", "trade b/narrow 8 at 1.07"]
    assert pit.wait(150) == ["b auction ended", "wide cancelled AUCTION_ENDED", "b cancelled MARKET_WIDTH"]


def test_a_balance_stopped_by_tick_distance_is_exposed_and_then_cancelled(new_pit):
    pit = new_pit(exposure=ExposureRules(), tick_distance=2)
    pit.sell("near", 10, "1.00")
    pit.sell("far", 50, "1.03")
    assert pit.buy("b", 30) == ["b accepted", "trade b/near 10 at 1.00", "b exposure: buy 20 at 1.03"]
    assert pit.respond("r", SELL, 8, "1.02") == ["r accepted", "trade b/r 8 at 1.02"]
    assert pit.wait(150) == ["b auction ended", "b cancelled TICK_DISTANCE"]


@pytest.mark.parametrize(
    ("exposure", "outcome"),
    [
        ({"min_quantity": 30, "max_quantity": 30}, EXPOSED),
        ({"min_quantity": 31}, ROUTED),
        ({"max_quantity": 29}, ROUTED),
        ({"order_types": (OrderType.LIMIT,)}, EXPOSED),
        ({"order_types": (OrderType.MARKET,)}, ROUTED),
        ({"origins": (Origin.CUSTOMER,)}, EXPOSED),
        ({"origins": (Origin.BROKER_DEALER, Origin.MARKET_MAKER)}, ROUTED),
    ],
)
def test_the_class_names_the_eligible_sizes_types_and_origins(new_pit, exposure, outcome):
    assert market(new_pit, exposure).buy("b", 30, "1.10") == outcome


def test_exposure_is_switched_by_class_and_a_circular_says_so(new_pit):
    pit = market(new_pit)
    pit.change_rules(exposure=None)
    assert (pit.events[-1].headline, pit.events[-1].text) == ("XYZ", "exposure")
    assert pit.buy("b", 30, "1.10") == ROUTED


@pytest.mark.parametrize(
    ("terms", "outcome"),
    [
        ({"time_in_force": "ioc"}, "b cancelled TRADE_THROUGH"),
        ({"time_in_force": "fok"}, "b cancelled UNFILLED"),
        ({"iso": True}, "trade b/mm 30 at 1.10 (iso)"),
    ],
)
def test_ioc_fok_and_iso_orders_are_never_exposed(new_pit, terms, outcome):
    assert market(new_pit).buy("b", 30, "1.10", **terms) == ["b accepted", outcome]


def test_a_quote_is_never_exposed(new_pit):
    assert market(new_pit).quote("mm2", "1.00x10", None) == ["mm2 booked_short"]
