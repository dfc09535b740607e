"""Rule 6.13(c): the complex order auction."""

import pytest

from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from engine.terms import SelfTrade
from tests.rules.complex.desk import Desk, any_spread


@any_spread
def test_marketable_and_improving_orders_are_announced_and_no_others(desk):
    pit = desk(auction_ms=100).quoted()
    assert pit.buy("joins", 1, "1.00") == []
    assert pit.buy("ioc", 1, "1.20", time_in_force="ioc") == ["ioc filled 1 at 1.20"]
    assert pit.buy("improves", 2, "1.01") == ["improves complex: buy 2 at 1.01"]
    assert pit.buy("through", 3, "1.30") == ["through complex: buy 3 at 1.20"]
    assert pit.wait(99) == []
    assert pit.wait(1) == ["improves auction ended", "through auction ended", "through filled 3 at 1.20"]
    assert pit.resting() == ["improves 2", "joins 1"]


@any_spread
def test_best_price_then_legs_customers_earlier_orders_and_responses(desk):
    pit = desk(auction_ms=100).quoted()
    pit.sell("earlier", 2, "1.20")
    pit.buy("b", 18, "1.20")
    pit.respond("equal", SELL, 9, "1.20")
    pit.respond("customer", SELL, 3, "1.20", origin="customer")
    pit.respond("better", SELL, 1, "1.19")
    pit.respond("worse", SELL, 9, "1.21")
    assert pit.wait(100) == [
        *("b auction ended", "b filled 1 at 1.19", "better filled 1 at 1.19", "b filled 10 at 1.20"),
        *(
            "b filled 3 at 1.20",
            "customer filled 3 at 1.20",
            "b filled 2 at 1.20",
            "earlier filled 2 at 1.20",
        ),
        *("b filled 2 at 1.20", "equal filled 2 at 1.20"),
        *("equal cancelled AUCTION_ENDED", "worse cancelled AUCTION_ENDED"),
    ]


@any_spread
def test_a_response_through_the_legs_trades_at_their_price_or_a_cent_inside_a_customers(desk):
    for origin, price in (("broker_dealer", "1.00"), ("customer", "1.01")):
        pit = desk(auction_ms=100).quoted()
        pit.buy("leg", 1, "2.00", series=pit.long, origin=origin)
        pit.buy("b", 5)
        pit.respond("r", SELL, 5, "0.50")
        assert pit.wait(100) == ["b auction ended", f"b filled 5 at {price}", f"r filled 5 at {price}"]


@any_spread
@pytest.mark.parametrize(("origin", "price"), [("broker_dealer", "1.00"), ("customer", "1.01")])
def test_a_response_through_a_resting_order_trades_at_its_price_or_a_cent_inside_a_customers(
    desk, origin, price
):
    pit = desk(auction_ms=100)
    pit.quote("mm", "1.80x10", "2.10x10", pit.long)
    pit.quote("mm", "0.90x10", "1.10x10", pit.short)
    pit.buy("resting", 5, "1.00", origin=origin)
    pit.wait(100)
    pit.buy("b", 5, "1.10")
    pit.respond("r", SELL, 5, "0.90")
    assert pit.wait(100) == ["b auction ended", f"b filled 5 at {price}", f"r filled 5 at {price}"]


@any_spread
def test_an_order_that_is_outbid_during_its_auction_takes_no_response(desk):
    pit = desk(auction_ms=100).quoted()
    pit.buy("higher", 5, "1.15")
    pit.buy("b", 5, "1.10")
    pit.respond("r", SELL, 5, "1.05")
    assert pit.wait(100) == ["higher auction ended", *ENDED]
    assert pit.resting() == ["higher 5", "b 5"]


@any_spread
def test_a_response_may_be_replaced_or_cancelled(desk):
    pit = desk(auction_ms=100).quoted()
    pit.buy("b", 5, "1.15")
    pit.respond("gone", SELL, 5, "1.05")
    pit.respond("r", SELL, 5, "1.15")
    pit.cancel("gone")
    pit.replace("r", "r2", 3, "1.12")
    assert pit.wait(100) == ["b auction ended", "b filled 3 at 1.12", "r2 filled 3 at 1.12"]
    assert pit.resting() == ["b 2"]


@any_spread
def test_two_auctioned_orders_find_each_other(desk):
    pit = desk(auction_ms=100).quoted()
    pit.buy("b", 5, "1.15")
    pit.sell("s", 5, "1.05")
    assert pit.wait(100) == ["b auction ended", "s auction ended", "s filled 5 at 1.15", "b filled 5 at 1.15"]


@pytest.mark.parametrize(
    ("side", "quantity", "legs"),
    [(BUY, 5, "+1 45C -1 50C"), (SELL, 6, "+1 45C -1 50C"), (SELL, 5, "+1 45C -1 55C")],
)
def test_a_response_on_the_wrong_side_size_or_strategy_is_rejected(side, quantity, legs):
    pit = Desk(auction_ms=100).quoted()
    pit.buy("b", 5)
    with pytest.raises(RefusedError, match="BAD_RESPONSE"):
        pit.respond("r", side, quantity, "1.10", legs=legs)


def answered(desk, limit):
    pit = desk(auction_ms=100).quoted()
    pit.buy("b", 5, limit)
    pit.respond("r", SELL, 5, "1.10")
    return pit


ENDED = ["b auction ended", "r cancelled AUCTION_ENDED"]


@any_spread
def test_the_owner_may_cancel_or_start_again_at_a_new_price(desk):
    assert answered(desk, "1.15").cancel("b") == ["b-cancel cancelled", "b-cancel auction ended", ENDED[1]]
    lines = answered(desk, "1.15").replace("b", "b2", 5, "1.16")
    assert lines == ["b2 replaced", "b2 auction ended", ENDED[1], "b2 complex: buy 5 at 1.16"]


@any_spread
def test_a_halt_ends_it_without_a_trade_and_only_a_limit_order_waits(desk):
    assert answered(desk, None).phase("halted")[1:] == [*ENDED, "b cancelled NOT_OPEN"]
    pit = answered(desk, "1.20")
    assert pit.phase("halted")[1:] + pit.wait(100) == ENDED
    assert [line for line in pit.open() if "NO_QUOTE" not in line] == ["b filled 5 at 1.20"]


@any_spread
def test_the_close_ends_it_and_the_day_order(desk):
    pit = answered(desk, "1.20")
    assert pit.phase("closed")[1:] + pit.wait(100) == [*ENDED, "b expired EXPIRED"]
    assert pit.market.floor.strategies == {}


@any_spread
@pytest.mark.parametrize("state", ["limit", "straddle"])
def test_a_limit_state_cancels_and_rejects_market_orders_only(desk, state):
    pit = answered(desk, None)
    assert pit.limit_state(state)[1:] == ["b cancelled LIMIT_STATE", *ENDED]
    with pytest.raises(RefusedError, match="LIMIT_STATE"):
        pit.buy("c", 1)
    pit = answered(desk, "1.20")
    assert pit.limit_state(state)[1:] + pit.wait(100) == [
        ENDED[0],
        "b filled 5 at 1.10",
        "r filled 5 at 1.10",
    ]


@any_spread
def test_a_members_response_to_its_own_order_is_the_newer_of_the_two(desk):
    pit = desk(auction_ms=100).quoted()
    pit.prevent("me", SelfTrade.CANCEL_NEWEST)
    pit.buy("b", 5, member="me")
    pit.respond("r", SELL, 5, "1.10", member="me")
    assert pit.wait(100) == ["b auction ended", "r cancelled SELF_TRADE", "b filled 5 at 1.20"]
