"""Rule 6.51: whatever is booked above the agency order ends the auction first, so the guarantee holds."""

import pytest

from engine.prices import SELL
from engine.rules import ExposureRules
from engine.terms import Return
from tests.rules.complex.desk import Desk, Single, any_spread

GUARANTEED = ["agency auction ended", "agency filled 100 at 1.10", "contra filled 100 at 1.10"]


def test_an_order_booked_short_ends_it_only_when_it_follows_the_away_quote_past_the_price():
    pit = Single().quoted()
    pit.away("A", None, "1.10x10")
    pit.buy("b", 5, "1.15", do_not_route=True)
    pit.pair("improvement", 100, "1.10")
    assert pit.away("A", None, "1.11x10") == ["b booked_short"]
    assert pit.away("A", None, "1.12x10") == [*GUARANTEED, "b booked_short"]


@pytest.mark.parametrize(
    ("how", "before", "after"),
    [
        (Return.NOTHING_DONE, ["b returned"], []),
        (Return.RELEASED, ["b restated RELEASED"], ["b booked_short"]),
    ],
)
def test_an_order_that_comes_back_from_a_venue(how, before, after):
    pit = Single().quoted()
    pit.away("A", None, "1.15x10")
    pit.buy("b", 10, "1.15")
    pit.pair("improvement", 100, "1.10")
    assert pit.away_returns("A", how=how) == [*before, *GUARANTEED, *after]


def test_the_balance_of_an_exposure():
    pit = Single(rules={"exposure": ExposureRules(period_ms=50)}).quoted()
    pit.away("A", None, "1.10x10")
    pit.buy("b", 30, "1.15")
    pit.pair("improvement", 100, "1.10")
    assert pit.wait(50) == ["b auction ended", "b routed 10 to A at 1.10", *GUARANTEED]


@any_spread
def test_the_balance_of_a_complex_auction(desk):
    pit = desk(auction_ms=50).quoted()
    pit.buy("b", 5, "1.15")
    pit.pair("improvement", 100, "1.10")
    assert pit.wait(50) == ["b auction ended", *GUARANTEED]
    assert pit.resting() == ["b 5"]


def test_a_bid_in_one_leg_while_the_other_has_none():
    pit = Desk()
    pit.quote("mm", "1.00x10", "1.30x10", "45C")
    pit.quote("mm", None, "0.05x10", "45P")
    pit.pair("improvement", 100, "1.10", legs="+1 45C +1 45P")
    assert pit.buy("joins", 1, "1.09", series="45C") == []
    assert pit.buy("b", 1, "1.10", series="45C") == GUARANTEED


def test_a_market_sell_that_rests_in_a_leg_with_no_bid():
    pit = Desk()
    pit.quote("mm", "1.12x10", "1.20x10", pit.long)
    pit.quote("mm", None, "0.05x10", pit.short)
    pit.pair("improvement", 100, "1.10")
    assert pit.sell("s", 1, series=pit.short) == [*GUARANTEED, "s restated NO_BID"]


def test_no_response_trades_through_a_customer_whose_short_bid_is_about_to_move():
    pit = Single().quoted()
    pit.away("A", None, "1.10x10")
    pit.buy("b", 5, "1.15", do_not_route=True, origin="customer")
    pit.pair("improvement", 100, "1.10")
    pit.respond("r", SELL, 10, "1.05")
    assert pit.away("A", None, None) == [
        *("agency auction ended", "agency filled 50 at 1.10", "contra filled 50 at 1.10"),
        *("agency filled 10 at 1.10", "r filled 10 at 1.10"),
        *("agency filled 40 at 1.10", "contra filled 40 at 1.10"),
        *("contra cancelled AUCTION_ENDED", "b booked_at_limit"),
    ]
