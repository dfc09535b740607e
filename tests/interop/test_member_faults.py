"""Each fault that can be aimed at a member. Whatever happens, it gets every report once, and in order."""

import socket
import time

import pytest

from strikeline.testing import ApiError, Market
from strikeline.testing.messages import encode
from strikeline.testing.process import wait_until
from strikeline.testing.session import timestamp
from tests.interop.words import CALL, await_logged_off, member, told

PUT = "XYZ300118P00045000"


@pytest.fixture(scope="module")
def market():
    members = [{"comp_id": "DEAF"}]
    with Market({"limits": {"output_bytes": 128 * 1024}, "members": members}, venues=0) as market:
        yield market


@pytest.fixture
def firm(market):
    with market.client() as firm:
        firm.drain()
        yield firm
        market.api("POST", "/api/orders/cancel", {"reason": "the test is over", "member": "FIRMA"})
    await_logged_off(market)


def sell(market, quantity=1):
    with market.client("FIRMB") as seller:
        seller.fill(seller.sell(quantity, CALL, "1.00"))


def test_drop_closes_without_a_logout_and_a_logon_recovers_what_was_missed(market, firm):
    firm.report(firm.buy(1, CALL, "1.00"), "new")
    market.fault("FIRMA", "drop")
    assert firm.wait_for_disconnect() == "the connection closed"
    sell(market)
    firm.logon()
    assert told(firm) == ["filled 1 at 1.00"]
    assert firm.messages[-1][43] == "Y"


def test_freeze_says_nothing_until_cleared_though_orders_are_taken(market, firm):
    market.fault("FIRMA", "freeze")
    heard = len(firm.received)
    firm.buy(1, CALL, "1.00")
    assert member(market)["open_orders"] == 1
    sell(market)
    assert len(firm.received) == heard
    market.fault("FIRMA", "clear")
    assert told(firm) == ["new", "filled 1 at 1.00"]


@pytest.mark.parametrize(("kind", "length"), [("freeze", "duration_ms"), ("delay", "delay_ms")])
def test_reports_come_no_sooner_than_the_time_given(market, firm, kind, length):
    began_s = time.monotonic()
    market.fault("FIRMA", kind, **{length: 200})
    firm.report(firm.buy(1, CALL, "1.00"), "new")
    assert time.monotonic() - began_s >= 0.2
    market.fault("FIRMA", "clear")


@pytest.mark.parametrize(("kind", "length"), [("freeze", "duration_ms"), ("delay", "delay_ms")])
@pytest.mark.parametrize("reset", [False, True])
def test_a_client_that_gives_up_on_a_silent_connection_loses_no_report(market, firm, kind, length, reset):
    market.fault("FIRMA", kind, **{length: 600_000})
    firm.buy(1, CALL, "1.00")
    assert member(market)["open_orders"] == 1
    firm.disconnect()
    await_logged_off(market)
    firm.logon(reset=reset)
    assert told(firm) == ["new"]


def test_skip_leaves_a_gap_that_a_resend_request_closes(market, firm):
    expected = firm.next_in
    market.fault("FIRMA", "skip", count=3)
    assert firm.report(firm.buy(1, CALL, "1.00"), "new")[34] == str(expected + 3)
    assert [message[7] for message in firm.sent if message.type == "2"] == [str(expected)]
    assert told(firm) == []


def test_duplicate_repeats_the_last_messages_as_possible_duplicates(market, firm):
    reports = [firm.report(firm.buy(1, CALL, price), "new") for price in ("0.90", "0.91")]
    market.fault("FIRMA", "duplicate", count=2)
    assert told(firm) == []
    repeated = [message for message in firm.received if message.get(43) == "Y"]
    assert [(each[34], each[17], each[122]) for each in repeated] == [(r[34], r[17], r[52]) for r in reports]


def test_demand_resend_has_an_order_sent_again_which_does_not_count_twice(market, firm):
    order = firm.buy(1, CALL, "1.00")
    market.fault("FIRMA", "demand_resend")
    assert told(firm) == ["new"]
    assert [message.get(43) for message in firm.sent if message.get(11) == order] == [None, "Y"]
    assert member(market)["open_orders"] == 1


@pytest.mark.parametrize(
    ("name", "kind", "complaint"),
    [
        ("NOBODY", "drop", "404 UNKNOWN_MEMBER"),
        ("MAKER", "drop", "MAKER is not logged on"),
        ("FIRMA", "delay", "needs delay_ms"),
        ("FIRMA", "explode", "'drop', 'freeze'"),
    ],
)
def test_a_fault_that_cannot_be_had_says_why(market, firm, name, kind, complaint):
    with pytest.raises(ApiError, match=complaint):
        market.fault(name, kind)
    assert told(firm) == []


def test_a_client_that_stops_reading_is_dropped_while_another_trades_on(market, firm):
    numbers = iter(range(1, 10**6))

    def message(msg_type, fields):
        return encode(
            "FIX.4.4", msg_type, {49: "DEAF", 56: "STRIKE", 34: next(numbers), 52: timestamp()} | fields
        )

    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        deaf.connect(market.fix)
        order = {11: "D1", 55: PUT, 54: 1, 38: 5, 40: 2, 44: "0.50", 60: timestamp()}
        deaf.sendall(message("A", {98: 0, 108: 30}) + message("D", order))
        wait_until(lambda: member(market, "DEAF")["open_orders"], "the order")
        for _ in range(100):
            try:
                # Each is echoed, which soon fills the system's buffers and then the exchange's.
                deaf.sendall(b"".join(message("1", {112: "x" * 50_000}) for _ in range(10)))
            except ConnectionError:
                break
            assert firm.report(firm.buy(1, CALL, "0.10", "ioc"), "cancelled").reason == "UNFILLED"
            if not member(market, "DEAF")["logged_on"]:
                break
        await_logged_off(market, "DEAF")
    assert "the peer is not reading" in market.logs()
    firm.fill(firm.sell(5, PUT, "0.50"))
    with market.client("DEAF") as back:
        assert back.fill("D1").has({97: "Y", 32: 5, 31: "0.50"})
        assert told(back) == ["new"]
