"""Firms, single series' ranges and pauses, from the settings through HTTP to the kit."""

import pytest

from strikeline.testing import ApiError, Market

CALL = "XYZ300118C00045000"
SETTINGS = """
members = [{ comp_id = "MAKER", firm = "ACME" }, { comp_id = "FIRMB", firm = "ACME" }]
classes = [{ symbol = "XYZ", width_for_market = true }]

[[firms]]
name = "ACME"
max_order_notional = 2500000.50
risk = { contracts = 15, percent = 500 }
"""


@pytest.fixture
def market():
    with Market(SETTINGS, venues=0) as market:
        yield market


def test_a_firms_counters_trip_and_reset(market):
    maker, buyer = market.client("MAKER"), market.client("FIRMA")
    resting = maker.sell(40, CALL, "1.00")
    maker.report(resting, "new")
    buyer.fill(buyer.buy(10, CALL, "1.00"))
    counters = {"symbol": "XYZ", "contracts": 10, "executions": 1, "notional": None, "percent": 25}
    assert market.firm("ACME") == {
        "name": "ACME",
        "members": ["FIRMB", "MAKER"],
        "locked_out": False,
        "locked_out_of": [],
        "tripped": [],
        "max_order_notional": "2500000.50",
        "risk": {"window_ms": 1000, "contracts": 15, "executions": None, "notional": None, "percent": 500},
        "classes": [counters | {"tripped": None, "locked_out": False}],
    }
    market.advance(1)
    assert market.firm("ACME")["classes"][0]["contracts"] == 0
    buyer.fill(buyer.buy(15, CALL, "1.00"))
    assert maker.report(resting, "cancelled")[58].startswith("RISK_LIMIT")
    assert market.firm("ACME")["tripped"] == ["XYZ"]
    market.reset_risk("ACME", "XYZ")
    maker.report(maker.sell(1, CALL, "1.00"), "new")
    assert maker.report(maker.sell(25_001, CALL, "1.00"), "rejected")[58].startswith("ORDER_NOTIONAL")


def test_a_lockout_over_http(market):
    desk = market.client("FIRMB")
    resting = desk.buy(1, CALL, "1.00")
    desk.report(resting, "new")
    assert market.api("PUT", "/api/firms/ACME/lockout")["locked_out"]
    assert desk.report(resting, "cancelled")[58].startswith("LOCKED_OUT")
    assert desk.report(desk.buy(1, CALL, "1.00"), "rejected")[58].startswith("LOCKED_OUT")
    firms = market.api("GET", "/api/firms")["items"]
    assert [(each["name"], each["locked_out"]) for each in firms] == [("FIRMA", False), ("ACME", True)]
    assert not market.api("DELETE", "/api/firms/ACME/lockout?class=XYZ")["classes"][0]["locked_out"]
    desk.report(desk.buy(1, CALL, "1.00"), "new")
    for arguments, code in ((("MAKER",), "UNKNOWN_FIRM"), (("ACME", "ABC"), "UNKNOWN_CLASS")):
        with pytest.raises(ApiError, match=code):
            market.lock_out(*arguments)


def test_one_series_may_have_a_wider_range_which_outlasts_an_edit_of_the_settings(market):
    maker, buyer = market.client("MAKER"), market.client("FIRMA")
    other = "XYZ300118C00050000"
    for series in (CALL, other):
        maker.buy(5, series, "1.00")
        maker.report(maker.sell(5, series, "1.50"), "new")
    market.set_widths("XYZ", CALL, "0.50")
    assert "series_widths.XYZ   300118C00045000 is now 0.50, 0.60, 0.75" in buyer.wait_for("B")[58]
    market.configure({"classes": [{"symbol": "XYZ", "series_widths": {"XYZ300118P00050000": 2}}]})
    assert len(market.api("GET", "/api/classes/XYZ")["parameters"]["series_widths"]) == 2
    buyer = market.client("FIRMA")
    assert buyer.fill(buyer.buy(1, CALL))[31] == "1.50"
    assert buyer.report(buyer.buy(1, other), "cancelled")[58].startswith("MARKET_WIDTH")
    market.set_widths("XYZ", CALL, None)
    assert buyer.report(buyer.buy(1, CALL), "cancelled")[58].startswith("MARKET_WIDTH")
    for series, widths, words in ((CALL, "0.30", "Rule 6.17"), ("XYZ300118C00099000", 1, "not listed")):
        with pytest.raises(ApiError, match=words):
            market.set_widths("XYZ", series, widths)


def test_a_pause_halts_the_class_until_it_ends(market):
    market.limit_state("XYZ", "paused")
    assert market.api("GET", "/api/classes/XYZ")["phase"] == "halted"
    market.limit_state("XYZ", "none")
    market.advance(0.5)
    assert market.api("GET", "/api/classes/XYZ")["phase"] == "open"
