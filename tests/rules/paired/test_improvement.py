"""Rule 6.51: the price improvement auction, for a series and for a spread."""

import pytest

from engine.prices import SELL
from engine.reasons import RefusedError
from engine.terms import SelfTrade
from tests.rules.complex.desk import Single, any_book, any_spread

ENDED = "agency auction ended"
UNUSED = "contra cancelled AUCTION_ENDED"


def fill(name, quantity, price):
    return [f"agency filled {quantity} at {price}", f"{name} filled {quantity} at {price}"]


def started(desk, price="1.10", **terms):
    pit = desk().quoted()
    assert pit.pair("improvement", 100, price, **terms) == [f"agency improvement: buy 100 at {price}"]
    return pit


@any_book
def test_with_no_response_the_initiator_takes_it_all(desk):
    pit = started(desk)
    assert pit.wait(99) == []
    assert pit.wait(1) == [ENDED, *fill("contra", 100, "1.10")]


@any_book
def test_better_prices_then_customers_then_forty_percent_then_the_others(desk):
    pit = started(desk)
    pit.respond("r1", SELL, 30, "1.10")
    pit.respond("r2", SELL, 30, "1.10")
    pit.sell("customer", 10, "1.10", origin="customer")
    pit.respond("better", SELL, 20, "1.09")
    assert pit.wait(100) == [
        *(ENDED, *fill("better", 20, "1.09"), *fill("customer", 10, "1.10"), *fill("contra", 28, "1.10")),
        *(*fill("r1", 30, "1.10"), *fill("r2", 12, "1.10"), UNUSED, "r2 cancelled AUCTION_ENDED"),
    ]


@any_book
def test_half_against_one_competitor_and_whatever_is_left(desk):
    pit = started(desk)
    pit.respond("r1", SELL, 20, "1.10", member="rival")
    pit.respond("r2", SELL, 20, "1.10", member="rival")
    assert pit.wait(100) == [
        *(ENDED, *fill("contra", 50, "1.10"), *fill("r1", 20, "1.10"), *fill("r2", 20, "1.10")),
        *(*fill("contra", 10, "1.10"), UNUSED),
    ]


@any_book
def test_an_initiator_at_one_price_loses_to_a_better_one_for_the_whole_size(desk):
    pit = started(desk)
    pit.respond("r", SELL, 100, "1.09")
    assert pit.wait(100) == [ENDED, *fill("r", 100, "1.09"), UNUSED]


@any_book
def test_an_initiator_may_match_each_response_until_the_last_price(desk):
    pit = started(desk, options={"auto_match": True})
    pit.respond("r1", SELL, 10, "1.05")
    pit.respond("r2", SELL, 60, "1.07")
    assert pit.wait(100) == [
        *(ENDED, *fill("r1", 10, "1.05"), *fill("contra", 10, "1.05")),
        *(*fill("contra", 40, "1.07"), *fill("r2", 40, "1.07"), UNUSED, "r2 cancelled AUCTION_ENDED"),
    ]


@any_book
def test_and_matches_no_further_than_its_limit(desk):
    pit = started(desk, options={"auto_match": True, "match_limit": "1.07"})
    pit.respond("r1", SELL, 60, "1.06")
    pit.respond("r2", SELL, 10, "1.07")
    assert pit.wait(100) == [
        *(ENDED, *fill("r1", 60, "1.06"), *fill("r2", 10, "1.07"), *fill("contra", 10, "1.07")),
        *(*fill("contra", 20, "1.10"), UNUSED),
    ]


@any_book
@pytest.mark.parametrize(
    ("kind", "options", "reason"),
    [
        ("improvement", {"auto_match": True, "match_limit": "1.11"}, "BAD_PRICE"),
        ("improvement", {"auto_match": True, "match_limit": "1.055"}, "BAD_INCREMENT"),
        ("improvement", {"match_limit": "1.05"}, "BAD_TERMS"),
        ("solicitation", {"auto_match": True}, "BAD_TERMS"),
    ],
)
def test_matching_that_makes_no_sense_is_refused(desk, kind, options, reason):
    with pytest.raises(RefusedError, match=reason):
        desk().pair(kind, 500, "1.10", options=options)


@any_book
def test_a_response_does_not_trade_through_or_ahead_of_a_customers_bid(desk):
    pit = started(desk)
    pit.buy("customer", 1, "1.05", origin="customer")
    pit.respond("r", SELL, 100, "0.90")
    assert pit.wait(100) == [ENDED, *fill("r", 100, "1.06"), UNUSED]


@any_book
@pytest.mark.parametrize(("price", "origin"), [("1.11", "broker_dealer"), ("1.10", "customer")])
def test_a_bid_that_would_take_priority_ends_it_first(desk, price, origin):
    pit = started(desk)
    assert pit.buy("joins", 1, "1.10") == []
    assert pit.buy("b", 1, price, origin=origin) == [ENDED, *fill("contra", 100, "1.10")]


@any_spread
@pytest.mark.parametrize(("price", "origin"), [("2.06", "broker_dealer"), ("2.05", "customer")])
def test_so_does_one_in_a_leg(desk, price, origin):
    pit = started(desk, "1.05")
    assert pit.buy("joins", 1, "2.05", series=pit.long) == []
    assert pit.buy("b", 1, price, series=pit.long, origin=origin) == [ENDED, *fill("contra", 100, "1.05")]


@any_spread
def test_the_legs_go_first_at_the_auctions_price(desk):
    pit = started(desk, "1.20")
    assert pit.wait(100) == [ENDED, "agency filled 10 at 1.20", *fill("contra", 90, "1.20"), UNUSED]


def test_nothing_trades_through_an_away_quote_that_came_meanwhile():
    pit = started(Single)
    pit.respond("r", SELL, 30, "1.08")
    pit.away("A", None, "1.09x5")
    cancelled = ["agency cancelled OUTSIDE_NBBO", "contra cancelled OUTSIDE_NBBO"]
    assert pit.wait(100) == [ENDED, *fill("r", 30, "1.08"), *cancelled]


@any_book
def test_the_guarantee_stands_through_cancels_and_a_limit_state(desk):
    pit = started(desk)
    for name in ("agency", "contra"):
        with pytest.raises(RefusedError, match="IN_AUCTION"):
            pit.cancel(name)
    with pytest.raises(RefusedError, match="BAD_RESPONSE"):
        pit.respond("r", SELL, 1, "1.11")
    assert pit.limit_state("limit")[1:] + pit.wait(100) == [ENDED, *fill("contra", 100, "1.10")]


@any_book
@pytest.mark.parametrize("phase", ["halted", "closed"])
def test_a_halt_or_the_close_cancels_everyone(desk, phase):
    pit = started(desk)
    pit.respond("r", SELL, 30, "1.08")
    cancelled = [f"{name} cancelled AUCTION_ENDED" for name in ("agency", "contra", "r")]
    assert pit.phase(phase)[1:] + pit.wait(100) == [ENDED, *cancelled]


@any_book
@pytest.mark.parametrize(
    ("mode", "outcome"),
    [
        (SelfTrade.CANCEL_NEWEST, ["r cancelled SELF_TRADE", *fill("contra", 100, "1.10")]),
        (SelfTrade.CANCEL_OLDEST, ["agency cancelled SELF_TRADE", UNUSED, "r cancelled AUCTION_ENDED"]),
    ],
)
def test_self_trade_prevention_covers_the_firms_response_but_not_its_contra_order(desk, mode, outcome):
    pit = started(desk)
    pit.prevent("firm", mode)
    pit.respond("r", SELL, 30, "1.08", member="firm")
    assert pit.wait(100) == [ENDED, *outcome]
