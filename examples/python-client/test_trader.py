"""Ten things that happen to every client sooner or later. Each test also ends by comparing positions."""

from decimal import Decimal

CALL = "XYZ300118C00045000"
ACCEPT = {"do": "accept"}


def buy_ten(trader, until="new"):
    order = trader.order("buy", 10, CALL, "1.00")
    trader.wait_until(lambda: order.status == until)
    return order


def test_a_partial_fill_and_then_a_fill(market, trader):
    order = buy_ten(trader)
    market.fill(order.order_id, 4, "0.95")
    trader.wait_until(lambda: order.status == "partly filled")
    assert trader.positions() == {CALL: 4}
    market.fill(order.order_id)
    trader.wait_until(lambda: order.status == "filled")
    assert (trader.positions(), order.average_price) == ({CALL: 10}, Decimal("0.98"))


def test_a_reject(market, trader):
    market.script("FIRMA", "new", [{"do": "reject", "text": "Insufficient margin"}])
    assert buy_ten(trader, until="rejected").text == "Insufficient margin"


def test_an_unsolicited_cancel(market, trader):
    market.script("FIRMA", "new", [ACCEPT, {"do": "cancel", "text": "Cancelled by the help desk"}])
    assert buy_ten(trader, until="cancelled").text == "Cancelled by the help desk"


def test_a_cancel_reject(market, trader):
    order = buy_ten(trader)
    market.script("FIRMA", "cancel", [{"do": "reject", "text": "Try again"}])
    trader.cancel(order)
    trader.wait_until(lambda: order.text == "Try again")
    assert order.status == "new"
    trader.cancel(order)
    trader.wait_until(lambda: order.status == "cancelled")


def test_a_fill_that_races_a_cancel(market, trader):
    order = buy_ten(trader)
    market.script("FIRMA", "cancel", [{"do": "pending"}, {"do": "fill", "quantity": 3}])
    trader.cancel(order)
    trader.wait_until(lambda: order.status == "cancelled")
    assert trader.positions() == {CALL: 3}


def test_a_bust(market, trader):
    order = buy_ten(trader)
    first = market.fill(order.order_id, 4)
    market.fill(order.order_id, 1)
    trader.wait_until(lambda: order.filled == 5)
    market.bust(first)
    trader.wait_until(lambda: order.filled == 1)
    assert trader.positions() == {CALL: 1}


def test_a_correction(market, trader):
    correct = {"do": "correct", "quantity": 6, "price": "0.90"}
    market.script("FIRMA", "new", [ACCEPT, {"do": "fill", "quantity": 8}, correct])
    order = trader.order("buy", 10, CALL, "1.00")
    trader.wait_until(lambda: order.filled == 6)
    assert (trader.positions(), order.average_price) == ({CALL: 6}, Decimal("0.90"))


def test_a_late_acknowledgement(market, trader):
    market.script("FIRMA", "new", [{"do": "wait", "ms": 30_000}])
    order = trader.order("buy", 10, CALL, "1.00")
    market.advance(seconds=29)
    assert order.status == "sent"
    market.advance(seconds=1)
    trader.wait_until(lambda: order.status == "new")
    assert len(market.api("GET", "/api/orders")["items"]) == 1


def test_a_disconnect_in_mid_fill(market, trader):
    steps = [ACCEPT, {"do": "fill", "quantity": 4}, {"do": "fault", "name": "drop"}, {"do": "fill"}]
    market.script("FIRMA", "new", steps)
    buy_ten(trader, until="filled")  # the second fill comes by resend, on a new connection
    assert trader.positions() == {CALL: 10}


def test_a_halt(market, trader):
    trader.watch("XYZ")
    order = buy_ten(trader)
    market.api("PUT", "/api/classes/XYZ/phase", {"phase": "halted"})
    trader.wait_until(lambda: "XYZ" in trader.halted)
    market.house_order("sell", 10, CALL, "1.00")
    assert order.status == "new"
    market.open()
    trader.wait_until(lambda: order.status == "filled" and not trader.halted)
