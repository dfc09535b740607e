"""Rule 6.47(c) in real time, with QuickFIX as the member. AWAY1 offers 10 at 1.00, and we 10 at 1.05."""

import time

import pytest

from strikeline.testing.process import wait_until
from tests.interop.words import CALL, await_route, positions, routed_to

pytestmark = pytest.mark.strikeline({"exchange": {"durability": "disk"}}, clock="real")


@pytest.fixture
def firm(quickfix, market):
    firm = quickfix()
    seller = market.client("MAKER")
    seller.report(seller.sell(10, CALL, "1.05"), "new")
    market.venue().quote(CALL, offer="1.00")
    market.venue().fault("silence")
    firm.await_logon()
    return firm


def route(firm, market):
    """Returns a time at which the order had not yet been sent."""
    before_s = time.monotonic()
    firm.buy(10, "1.05")
    firm.until(lambda: firm.reports, "the acknowledgement")
    await_route(market.venue())
    return before_s


def await_release(firm, routed_s):
    firm.until(lambda: any(report.reason == "RELEASED" for report in firm.reports), "the release")
    assert time.monotonic() - routed_s >= 3


def check_ending(firm, market, account="RB1"):
    assert firm.told(3) == ["new", "restated RELEASED", "filled 10 at 1.05"]
    assert firm.reports[-1].has({39: 2, 14: 10, 151: 0})
    assert positions(market) == [f"{account} LATE_FILL buy 10 at 1.00"]
    # If the late fill outruns the news that the offer has gone, a second route comes back unfilled.
    assert [each["filled"] for each in routed_to(market.venue())] in ([10], [10, 0])


def test_a_silent_venue_a_release_after_three_seconds_and_a_late_fill(firm, market):
    away = market.venue()
    await_release(firm, route(firm, market))
    assert market.api("GET", f"/api/books/{CALL}")["bids"] == [{"price": "0.99", "quantity": 10}]
    assert [each["cancel_requests"] for each in routed_to(away)] == [1]
    away.answer_now()
    check_ending(firm, market)
    assert (firm.logons, firm.logouts) == (1, 0)


def test_the_order_line_is_cut_with_a_route_outstanding(firm, market):
    away = market.venue()
    routed_s = route(firm, market)
    away.fault("drop_orders")
    await_release(firm, routed_s)
    away.answer_now()
    assert market.api("GET", "/api/venues")["items"][0]["order_line"] == "down"
    assert positions(market) == []
    away.clear_faults()
    wait_until(market.error_positions, "the resent fill")
    check_ending(firm, market)


def test_the_exchange_is_killed_with_a_route_outstanding(firm, market):
    routed_s = route(firm, market)
    market.exchange.kill()
    market.exchange.start()
    await_release(firm, routed_s)
    assert len(routed_to(market.venue())) == 1
    market.venue().answer_now()
    check_ending(firm, market, "EXCHANGE")  # the failure was its own
    assert firm.logons == 2
    assert not any(141 in message for message in firm.sent + firm.received)
