"""A downloaded chain, traded and shown."""

from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from strikeline.testing import Market
from strikeline.testing.process import wait_until

CHAIN = Path(__file__).parents[1] / "simulator" / "chains" / "cboe-exchanges.dat"
CALL_50 = "QRS140322C00050000"


@pytest.fixture(scope="module")
def chain_market():
    settings = {
        "simulation": {"chain": CHAIN},
        "venues": [{"name": name, "quoting": "moving"} for name in ("AWAY1", "AWAY2")],
    }
    with Market(settings, venues=2, clock="real") as market:
        yield market


def test_a_member_is_routed_to_the_exchange_that_the_file_shows_to_be_better(chain_market):
    """In the file one exchange is 1.58 to 1.66, another 1.55 to 1.62. A venue may stand a tick back."""

    def away():
        return chain_market.api("GET", f"/api/books/{CALL_50}")["away"]

    wait_until(lambda: len(away()) == 4, "both venues' quotes")
    better_offer, better_bid = (
        each["venue"] for each in sorted(away(), key=lambda each: each["price"]) if each["side"] == "sell"
    )
    assert chain_market.api("GET", "/api/status")["trade_date"] == "2014-03-12"

    firm = chain_market.client()
    bought, sold = firm.fill(firm.buy(1, CALL_50, "1.70")), firm.fill(firm.sell(1, CALL_50, "1.50"))
    assert bought[30] == better_offer and bought[31] in ("1.62", "1.63")
    assert sold[30] == better_bid and sold[31] in ("1.58", "1.57")


def test_a_long_chain_is_refreshed_only_where_it_is_on_screen(page, chain_market):
    from tests.console.browsing import expect, sign_in

    strikes = range(100, 400)
    series = [f"QRS140322{right}00{strike}000" for strike in strikes for right in "CP"]
    chain_market.api("POST", "/api/classes/QRS/series", {"series": series})
    sign_in(page, chain_market)
    expect(page.locator(".chain tbody tr")).to_have_count(len(strikes) + 2)
    page.get_by_label("Strike").fill("333")
    page.keyboard.press("Enter")

    chain_market.venue().quote("QRS140322P00333000", bid="281.00", offer="282.50")
    row = page.locator(".chain tr:focus")
    expect(row).to_contain_text("281.00282.50")
    expect(row).to_be_in_viewport()
    with page.expect_request("**/chain?*") as refresh:
        pass
    assert int(parse_qs(urlsplit(refresh.value.url).query)["limit"][0]) < 80
