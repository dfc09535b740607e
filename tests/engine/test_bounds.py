"""What cannot be cut into slices has a limit. The tests lower each, which only interpreted code allows."""

import pytest

from engine import bounds
from engine.prices import SELL
from engine.reasons import RefusedError
from engine.rules import ExposureRules
from tests.builds import interpreted_only
from tests.engine.pit import Pit
from tests.rules.complex.desk import Desk

pytestmark = interpreted_only


def test_a_member_may_lead_so_many_strategies_on_a_leg(monkeypatch):
    monkeypatch.setattr(bounds, "MAX_STRATEGIES_A_LEG", 2)
    pit = Desk()
    for name in ("50C", "55C"):
        pit.buy(name, 1, "0.10", legs=f"+1 45C -1 {name}", member="firm")
    with pytest.raises(
        RefusedError, match=r"OPEN_ORDERS: firm may have orders in 2 strategies with the leg XYZ"
    ):
        pit.buy("third", 1, "0.10", legs="+1 45C -1 60C", member="firm")
    pit.buy("again", 1, "0.10", legs="+1 45C -1 50C", member="firm")
    pit.buy("elsewhere", 1, "0.10", legs="+1 40C -1 60C", member="firm")
    pit.buy("another's", 1, "0.10", legs="+1 45C -1 60C")
    assert all(pit.find(name).resting for name in ("again", "elsewhere", "another's"))


def test_a_member_may_have_so_many_auctions_running(monkeypatch):
    monkeypatch.setattr(bounds, "MAX_AUCTIONS", 1)
    pit = Desk(auction_ms=100).quoted()
    pit.buy("first", 1, "1.10", member="firm")
    with pytest.raises(RefusedError, match="OPEN_ORDERS: firm may have 1 auctions running"):
        pit.buy("second", 1, "1.10", member="firm")
    with pytest.raises(RefusedError, match="OPEN_ORDERS: firm may have 1 auctions running"):
        pit.pair("improvement", 5, "2.05", series="45C")
    assert pit.buy("another's", 1, "1.10") == ["another's complex: buy 1 at 1.10"]
    pit.wait(100)
    assert pit.buy("second", 1, "1.11", member="firm") == ["second complex: buy 1 at 1.11"]


def test_a_spread_that_would_meet_too_many_orders_is_cancelled_and_a_small_one_is_not(monkeypatch):
    monkeypatch.setattr(bounds, "MAX_TRADES_AT_ONCE", 4)
    pit = Desk()
    for number in range(5):
        pit.sell(f"s{number}", 1, "2.00", series="45C")
    pit.buy("bid", 5, "1.00", series="50C")
    assert pit.buy("large", 5, "1.00") == ["large cancelled ORDER_SIZE"]
    assert "small filled 2 at 1.00" in pit.buy("small", 2, "1.00")


def test_so_is_an_agency_order(monkeypatch):
    monkeypatch.setattr(bounds, "MAX_TRADES_AT_ONCE", 2)
    pit = Desk().quoted()
    pit.pair("improvement", 5, "2.05", series="45C")
    for number in range(3):
        pit.respond(f"r{number}", SELL, 1, "2.04", series="45C")
    assert pit.wait(100)[:3] == [
        "agency auction ended",
        "agency cancelled ORDER_SIZE",
        "contra cancelled AUCTION_ENDED",
    ]


def test_and_an_order_that_must_take_the_book_while_it_is_exposed(monkeypatch):
    monkeypatch.setattr(bounds, "MAX_TRADES_AT_ONCE", 2)
    pit = Pit(exposure=ExposureRules())
    for maker in ("a", "b", "c"):
        pit.quote(maker, None, "1.05x1")
    pit.away("A", None, "1.00x10")
    pit.buy("exposed", 5, "1.05")
    pit.away("A", None, "1.10x10")
    assert "exposed cancelled ORDER_SIZE" in pit.respond("r", SELL, 1, "1.05")
