"""The bundled client's requests, against a real exchange."""

from decimal import Decimal

import pytest

from strikeline.testing import FixError, Market
from tests.interop.words import CALL, await_logged_off, told

HIGHER = "XYZ300118C00050000"


@pytest.fixture(scope="module")
def market():
    with Market({"classes": [{"symbol": "XYZ", "complex": {"auction_ms": 100}}]}, venues=0) as market:
        yield market


@pytest.fixture
def maker(market):
    with market.client("MAKER") as maker:
        yield maker
        market.api("POST", "/api/orders/cancel", {"reason": "the test is over", "all": True})
        maker.send("Z", {117: maker.new_id(), 298: 4})


@pytest.fixture(params=["FIRMA", "FIRMB"])
def firm(request, market, maker):
    with market.client(request.param) as firm:
        firm.drain()
        yield firm


def test_an_orders_life(firm, maker):
    order = firm.buy(10, CALL, Decimal("1.00"), tags={1: "ACCOUNT"})
    assert firm.report(order).has({150: 0, 1: "ACCOUNT"})
    changed = firm.replace(order, price="1.01")
    assert firm.report(changed, "replaced").has({41: order, 38: 10, 44: "1.01", 1: "ACCOUNT"})
    maker.sell(4, CALL)
    fill = firm.fill(changed)
    assert (fill.last_quantity, fill.last_price) == (4, Decimal("1.01"))
    firm.status(changed)
    status = firm.report(changed, "status")
    assert status.has({14: 4, 151: 6}) and not status.is_fill
    assert firm.report(firm.cancel(changed), "cancelled").has({14: 4, 151: 0})
    assert len(firm.reports(changed)) == 4 and firm.drain() == []


def test_a_market_makers_quote_may_have_one_side(firm, maker):
    maker.quote(CALL, None, 0, "1.10", 5)
    maker.sync()
    firm.buy(8, CALL, "1.10", "ioc")
    assert told(firm) == ["new", "filled 5 at 1.10", "cancelled UNFILLED"]


def test_a_spread_is_auctioned_answered_and_replaced(market, maker):
    maker.quote(CALL, "3.00", 50, "3.20", 50)
    maker.quote(HIGHER, "1.00", 50, "1.20", 50)
    maker.sync()
    with market.client("FIRMA") as firm:
        order = firm.spread([("buy", 1, CALL), ("sell", 1, HIGHER)], 10, "2.05")
        maker.respond(maker.wait_for("R"), 4, "2.05")
        market.advance(0.1)
        assert firm.fill(order).has({442: 3, 32: 4, 31: "2.05"})
        assert firm.report(firm.replace(order, quantity=8), "replaced").has({38: 8, 151: 4})


def test_a_wait_that_fails_shows_what_came_instead(firm):
    order = firm.buy(1, CALL, "1.005")
    firm.sync()
    with pytest.raises(TimeoutError, match=rf"(?s)no fill report for {order}.*unread.*BAD_INCREMENT"):
        firm.fill(order, timeout_s=0)
    firm.disconnect()
    with pytest.raises(FixError, match="the connection closed"):
        firm.fill(order)
    with pytest.raises(FixError, match="cannot send"):
        firm.buy(1, CALL, "1.00")


def test_bad_arguments_send_nothing(firm):
    number = firm.next_out
    with pytest.raises(ValueError, match="'forever' is not one of day, gtc"):
        firm.buy(1, CALL, "1.00", "forever")
    with pytest.raises(ValueError, match="field separator"):
        firm.buy(1, CALL, "1.00", tags={1: "A\x0138=1000"})
    assert firm.next_out == number and firm.drain() == []


def test_a_new_day_while_connected(market, firm):
    firm.buy(1, CALL, "0.50")
    market.next_day()
    market.open()
    assert told(firm) == ["new", "expired EXPIRED"]
    assert [(each[34], each[141]) for each in firm.sent if each.type == "A"] == [("1", "Y")] * 2
    firm.report(firm.buy(1, CALL, "0.50"), "new")


@pytest.mark.parametrize("attempts", [1, 5])
def test_a_new_day_while_offline(market, firm, attempts):
    firm.report(firm.buy(1, CALL, "0.50"), "new")
    firm.logout()
    market.next_day()
    market.open()
    for _ in range(attempts):
        with pytest.raises(FixError, match=r"too low: expected \d+, received 1$"):
            firm.logon()
        await_logged_off(market, firm.comp_id)
    firm.logon(reset=True)
    assert told(firm) == ["expired EXPIRED"]
