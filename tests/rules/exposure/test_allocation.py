"""Rule 6.18(b) and (c), and Interpretation .01: responses, and what the exposed order trades with."""

import pytest

from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from engine.terms import Origin, Return
from tests.engine.sides import both_sides
from tests.rules.exposure.market import ENDED, EXPOSED, exposing, market

pytestmark = both_sides


def test_the_period_is_the_classes_and_does_not_end_early(new_pit):
    pit = exposing(new_pit, exposure={"period_ms": 1000})
    assert pit.wait(999) == []
    assert pit.wait(1) == [*ENDED, "trade b/mm 20 at 1.10 (swept)"]


@pytest.mark.parametrize("origin", list(Origin))
def test_any_member_may_respond(new_pit, origin):
    assert exposing(new_pit).respond("r", SELL, 8, "1.00", origin) == ["r accepted", "trade b/r 8 at 1.00"]


@pytest.mark.parametrize(
    ("side", "quantity", "price", "terms", "complaint"),
    [
        (SELL, 5, "1.11", {}, "must be priced at"),
        (SELL, 31, "1.05", {}, "at most 30"),
        (BUY, 5, "1.05", {}, "a response to auction"),
        (SELL, 5, None, {}, "price must be given"),
        (SELL, 5, "1.05", {"time_in_force": "fok"}, "cannot be"),
        (SELL, 5, "1.05", {"display": 1}, "cannot be"),
    ],
)
def test_a_response_is_opposite_within_the_size_and_no_worse_than_our_quote(
    new_pit, side, quantity, price, terms, complaint
):
    pit = exposing(new_pit)
    with pytest.raises(RefusedError, match=complaint):
        pit.respond("r", side, quantity, price, **terms)
    assert pit.respond("r", SELL, 30, "1.10") == ["r accepted"]


def test_a_response_is_limited_to_the_balance_that_was_exposed(new_pit):
    pit = market(new_pit)
    pit.sell("s", 12, "1.00")
    pit.buy("b", 30, "1.10")
    with pytest.raises(RefusedError, match="at most 18"):
        pit.respond("r", SELL, 19, "1.00")


def test_a_response_after_the_period_is_refused(new_pit):
    pit = exposing(new_pit)
    pit.wait(150)
    with pytest.raises(RefusedError, match="UNKNOWN_AUCTION"):
        pit.respond("r", SELL, 5, "1.00")


def test_a_response_may_be_cancelled_or_replaced(new_pit):
    pit = exposing(new_pit)
    for name in ("gone", "bolder", "smaller"):
        pit.respond(name, SELL, 9, "1.05")
    assert pit.cancel("gone") == ["gone-cancel cancelled"]
    assert pit.replace("bolder", "bolder2", 9, "1.00") == ["bolder2 replaced", "trade b/bolder2 9 at 1.00"]
    assert pit.replace("smaller", "smaller2", 4, "1.05") == ["smaller2 replaced"]
    with pytest.raises(RefusedError, match="BAD_RESPONSE"):
        pit.replace("smaller2", "smaller3", 4, "1.11")
    assert pit.wait(150) == [*ENDED, "trade b/smaller2 4 at 1.05 (swept)", "trade b/mm 7 at 1.10 (swept)"]


def test_responses_at_the_nbbo_or_better_trade_at_once_first_come_first_served(new_pit):
    pit = exposing(new_pit, pro_rata=True)
    assert pit.respond("first", SELL, 20, "1.00") == ["first accepted", "trade b/first 20 at 1.00"]
    assert pit.respond("second", SELL, 20, "0.98") == [
        "second accepted",
        "trade b/second 10 at 0.98",
        "b auction ended",
        "second cancelled AUCTION_ENDED",
    ]
    assert pit.wait(150) == []


def test_a_response_through_the_other_side_of_the_nbbo_trades_at_that_side(new_pit):
    pit = exposing(new_pit)
    pit.away("B", "0.95x10", None)
    assert pit.respond("r", SELL, 8, "0.80") == ["r accepted", "trade b/r 8 at 0.95"]


def test_it_is_the_prevailing_nbbo_that_counts(new_pit):
    pit = exposing(new_pit)
    pit.away("A", None, "0.98x10")
    assert pit.respond("r", SELL, 8, "1.00") == ["r accepted"]


def test_waiting_responses_trade_when_the_nbbo_comes_to_them(new_pit):
    pit = exposing(new_pit)
    for name, price in (("r5", "1.05"), ("r7", "1.07"), ("r3", "1.03")):
        pit.respond(name, SELL, 5, price)
    assert pit.away("A", None, "1.05x10") == ["trade b/r3 5 at 1.03", "trade b/r5 5 at 1.05"]


def test_no_response_trades_through_the_orders_limit(new_pit):
    pit = market(new_pit)
    pit.buy("b", 30, "1.02")
    pit.away("A", None, None)
    assert pit.respond("r", SELL, 8, "1.03") == ["r accepted"]
    assert pit.wait(150) == ["b auction ended", "r cancelled AUCTION_ENDED"]
    assert pit.depth(BUY) == ["b 1.02x30", "mm 0.90x50"]


def test_at_the_end_the_order_takes_the_best_prices_wherever_they_are(new_pit):
    pit = exposing(new_pit)
    assert pit.respond("r1", SELL, 8, "1.00") == ["r1 accepted", "trade b/r1 8 at 1.00"]
    assert pit.respond("r2", SELL, 5, "1.05") == ["r2 accepted"]
    assert pit.wait(150) == [*ENDED, "trade b/r2 5 at 1.05 (swept)", "trade b/mm 7 at 1.10 (swept)"]
    assert pit.away_fills("A") == ["trade b/away 10 at 1.00"]


def test_at_one_price_responses_go_before_routing(new_pit):
    pit = exposing(new_pit)
    pit.away("B", None, "1.05x50")
    pit.respond("r", SELL, 15, "1.05")
    assert pit.wait(150) == [*ENDED, "trade b/r 15 at 1.05 (swept)", "b routed 5 to B at 1.05"]


@pytest.mark.parametrize(
    ("rules", "shares"),
    [
        ({}, {"r1": 10, "r2": 10}),
        ({"pro_rata": True}, {"r1": 4, "r2": 10, "r3": 6}),
        ({"customer_priority": True}, {"r3": 20}),
        ({"preferred_market_maker": "r2", "entitlement_percent_against_one": 90}, {"r1": 10, "r2": 10}),
        ({"pro_rata": True, "market_turner_percent": 50}, {"r1": 4, "r2": 10, "r3": 6}),
    ],
)
def test_responses_share_by_the_classes_algorithm_less_entitlement_and_turner(new_pit, rules, shares):
    pit = exposing(new_pit, **rules)
    sizes = {"r1": 10, "r2": 30, "r3": 20}
    for name, size in sizes.items():
        pit.respond(name, SELL, size, "1.05", "customer" if name == "r3" else "market_maker")
    assert pit.wait(150) == [
        *ENDED,
        *[f"trade b/{name} {size} at 1.05 (swept)" for name, size in shares.items()],
        *[f"{name} cancelled AUCTION_ENDED" for name, size in sizes.items() if shares.get(name) != size],
    ]


def test_what_returns_unfilled_trades_here_with_no_new_exposure(new_pit):
    pit = exposing(new_pit)
    pit.wait(150)
    assert pit.away_fills("A", 4) == ["trade b/away 4 at 1.00"]
    assert pit.away_returns("A", 6) == ["b returned", "trade b/mm 6 at 1.10 (swept)"]


def test_what_returns_unfilled_is_routed_again_to_a_better_price(new_pit):
    pit = exposing(new_pit)
    pit.wait(150)
    pit.away("B", None, "1.04x7")
    assert pit.away_returns("A") == ["b returned", "b routed 7 to B at 1.04", "trade b/mm 3 at 1.10 (swept)"]


def test_an_exposed_orders_route_is_released_like_any_other(new_pit):
    pit = exposing(new_pit)
    pit.wait(150)
    assert pit.away_returns("A", how=Return.RELEASED) == ["b restated RELEASED", "b booked_short"]


def test_at_our_price_earlier_interest_goes_first_and_all_newer_interest_shares_the_rest(new_pit):
    pit = market(new_pit, pro_rata=True)
    pit.quote("mm", None, "1.10x8")
    assert pit.buy("b", 30, "1.10") == EXPOSED
    pit.respond("r", SELL, 10, "1.10")
    pit.sell("new", 30, "1.10")
    assert pit.wait(150) == [
        *ENDED,
        "trade b/mm 8 at 1.10 (swept)",
        "trade b/r 3 at 1.10 (swept)",
        "trade b/new 9 at 1.10 (swept)",
        "r cancelled AUCTION_ENDED",
    ]


def test_earlier_interest_goes_before_a_newer_customer_even_for_what_returns(new_pit):
    pit = exposing(new_pit, customer_priority=True)
    pit.sell("new", 30, "1.10")
    assert pit.wait(150) == [*ENDED, "trade b/mm 20 at 1.10 (swept)"]
    assert pit.away_returns("A") == ["b returned", "trade b/mm 10 at 1.10 (swept)"]


@pytest.mark.parametrize("what_frees_it", ["the quote goes", "the quote comes to our price"])
def test_earlier_interest_goes_before_a_newer_customer_after_a_timeout_too(new_pit, what_frees_it):
    pit = market(new_pit, customer_priority=True)
    pit.buy("b", 10, "1.10")
    assert pit.wait(150) == ENDED
    assert pit.away_returns("A", how=Return.RELEASED) == ["b restated RELEASED", "b booked_short"]
    pit.sell("newer", 10, "1.10")
    offer = None if what_frees_it == "the quote goes" else "1.10x10"
    assert pit.away("A", None, offer) == ["trade b/mm 10 at 1.10"]


def test_an_exposed_order_that_has_rested_at_its_limit_shares_like_any_other(new_pit):
    pit = market(new_pit)
    pit.buy("b", 15, "1.05")
    pit.wait(150)
    pit.away_fills("A")
    assert (pit.depth(BUY)[0], pit.find("b").since) == ("b 1.05x5", 0)


def test_a_step_up_to_our_own_price_does_not_jump_the_book(new_pit):
    pit = market(new_pit)
    pit.quote("mm", None, "1.10x25")
    pit.buy("b", 30, "1.10")
    assert pit.away("A", None, None) == []
    assert pit.respond("r", SELL, 5, "1.10") == [
        "r accepted",
        "trade b/mm 25 at 1.10",
        "trade b/r 5 at 1.10",
        "b auction ended",
    ]


def test_nothing_trades_through_a_quote_that_came_during_the_period(new_pit):
    pit = exposing(new_pit)
    pit.respond("r", SELL, 30, "1.05")
    pit.away("B", None, "1.02x99", routable=False)
    assert pit.wait(150) == [*ENDED, "r cancelled AUCTION_ENDED", "b booked_short"]


def test_the_price_checks_hold_at_the_end_too(new_pit):
    pit = exposing(new_pit, tick_distance=2)
    pit.respond("r", SELL, 5, "1.02")
    assert pit.wait(150) == [*ENDED, "trade b/r 5 at 1.02 (swept)"]
    assert pit.away_fills("A") == ["trade b/away 10 at 1.00", "b cancelled TICK_DISTANCE"]


@pytest.mark.parametrize("origin", ["professional", "broker_dealer", "market_maker"])
def test_a_class_may_cancel_a_non_customers_balance_rather_than_route_it(new_pit, origin):
    pit = market(new_pit, {"route_non_customers": False})
    assert pit.buy("b", 30, "1.10", origin=origin) == EXPOSED
    assert pit.respond("r1", SELL, 8, "1.00") == ["r1 accepted", "trade b/r1 8 at 1.00"]
    pit.respond("r2", SELL, 5, "1.05")
    assert pit.wait(150) == ["b auction ended", "r2 cancelled AUCTION_ENDED", "b cancelled NOT_ROUTED"]


def test_such_a_class_still_routes_customers(new_pit):
    pit = exposing(new_pit, exposure={"route_non_customers": False})
    assert pit.wait(150) == [*ENDED, "trade b/mm 20 at 1.10 (swept)"]


def test_a_do_not_route_order_is_exposed_and_then_booked_short(new_pit):
    pit = market(new_pit)
    assert pit.buy("b", 30, "1.10", do_not_route=True) == EXPOSED
    assert pit.wait(150) == ["b auction ended", "b booked_short"]
