"""Examples 1 to 7 of SR-C2-2012-038, over real FIX connections. Each has a series of its own."""

import itertools

import pytest

from strikeline.testing import Market
from tests.interop.words import positions, routed_to, told

_STRIKES = range(100, 200)


@pytest.fixture(scope="module")
def running():
    with Market({"classes": [{"symbol": "XYZ", "strikes": list(_STRIKES)}]}) as market:
        yield market, market.client("FIRMA"), market.client("FIRMB"), iter(_STRIKES)


class Story:
    """AWAY1 offers 10 at 1.00."""

    def __init__(self, market, firm, other, strikes):
        self.market, self.firm, self.other, self.away = market, firm, other, market.venue()
        self.symbol, self.second = (f"XYZ300118C{each * 1000:08}" for each in itertools.islice(strikes, 2))
        self.away.quote(self.symbol, offer="1.00")

    def route(self, fault):
        self.away.fault(fault)
        self.firm.report(self.firm.buy(10, self.symbol, "1.05"), "new")

    def told(self):
        return told(self.firm)

    def positions(self):
        return positions(self.market, self.symbol)

    def cancels_at_venue(self):
        [order] = routed_to(self.away, self.symbol)
        return order["cancel_requests"]

    def decide(self, method, path, **terms):
        return self.market.api(method, path, {"who": "ann", "reason": "a systems issue"} | terms)

    def set_account_usable(self, usable):
        self.decide("PUT", "/api/brokers/RB1/account", usable=usable)


@pytest.fixture
def market(running):
    return running[0]


@pytest.fixture
def story(running, market):
    story = Story(*running)
    yield story
    story.away.clear_faults()
    story.set_account_usable(True)
    story.decide("POST", "/api/orders/cancel", all=True)
    story.away.answer_now()
    story.firm.drain()
    story.other.drain()


def test_example_1_an_operator_cancels_routed_orders_and_releases_what_was_held(story, market):
    story.route("silence")
    market.advance(0.5)
    assert story.decide("POST", "/api/routes/release", broker="RB1") == {"orders": 1, "routes": 1}
    assert story.told() == ["restated RELEASED"]
    assert story.cancels_at_venue() == 1
    market.advance(5)
    assert story.told() == [] and story.positions() == []


def test_example_2_three_seconds_without_an_answer_release_the_order(story, market):
    story.other.report(story.other.sell(10, story.symbol, "1.05"), "new")
    story.route("silence")
    market.advance(2.999)
    assert story.told() == [] and story.cancels_at_venue() == 0
    market.advance(0.001)
    assert story.told() == ["restated RELEASED"] and story.cancels_at_venue() == 1
    assert market.api("GET", f"/api/books/{story.symbol}")["bid"] == "0.99"
    market.advance(1)
    story.away.answer_now()
    assert story.told() == ["filled 10 at 1.05"]
    assert story.positions() == ["RB1 LATE_FILL buy 10 at 1.00"]


def test_example_3_an_issue_at_the_exchange_cancels_orders_routed_or_not(story):
    story.other.buy(5, story.second, "0.50")
    story.route("silence")
    done = story.decide("POST", "/api/orders/cancel", all=True, exchange_fault=True)
    assert done == {"orders": 2, "routes": 1}
    assert story.told() == ["cancelled SYSTEM_ISSUE"]
    assert told(story.other) == ["new", "cancelled SYSTEM_ISSUE"]
    assert story.cancels_at_venue() == 1
    story.away.answer_now()
    assert story.told() == []
    assert story.positions() == ["EXCHANGE LATE_FILL buy 10 at 1.00"]


@pytest.mark.parametrize(("usable", "account"), [(True, "RB1"), (False, "EXCHANGE")])
def test_example_4_a_fill_that_comes_once_the_line_is_back_is_an_error_position(story, usable, account):
    story.set_account_usable(usable)
    story.route("silence")
    story.away.fault("drop_orders")
    story.away.answer_now()
    assert story.told() == []
    story.market.advance(3)
    assert story.told() == ["restated RELEASED"] and story.positions() == []
    story.away.clear_faults()
    assert story.told() == [] and story.cancels_at_venue() == 1
    assert story.positions() == [f"{account} LATE_FILL buy 10 at 1.00"]


def test_example_5_the_venue_says_cancelled_and_then_executes(story):
    story.route("cancel_then_fill")
    assert story.positions() == ["RB1 FILL_AFTER_CANCEL buy 10 at 1.00"]
    assert story.told() == []


def test_example_6_a_fill_that_does_not_clear_leaves_the_opposite_position(story, market):
    story.route("omit_from_clearing")
    clearing = story.away.api("GET", "/api/clearing")
    assert story.told() == ["filled 10 at 1.00 on AWAY1"]
    result = market.api("POST", "/api/reconciliations?book=true&venue=AWAY1&trade_date=2030-01-02", clearing)
    assert [each["kind"] for each in result["breaks"]] == ["NOT_CLEARED"]
    assert story.positions() == ["RB1 NOT_CLEARED sell 10 at 1.00"]
    assert story.told() == []


def test_example_7_an_execution_for_no_order_of_ours(story, market):
    story.away.fault("unsolicited_fill", symbol=story.symbol, side="buy", quantity=10)
    assert story.positions() == ["RB1 UNKNOWN_ORDER buy 10 at 1.00"]
    assert story.told() == []
    story.set_account_usable(False)
    story.decide("POST", f"/api/error-positions/{market.error_positions()[-1]['id']}/move", from_routing=True)
    assert story.positions() == ["EXCHANGE UNKNOWN_ORDER buy 10 at 1.00"]
