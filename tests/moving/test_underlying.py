"""The underlying, from an HTTP call to the venues, the traders and a member's market data."""

from decimal import Decimal

import pytest

from strikeline.testing import ApiError, Market

CALL = "XYZ300118C00045000"
MOVING = {"venues": [{"name": "AWAY1", "quoting": "moving"}]}


def away(market):
    """Returns the away bid and offer as the exchange knows them."""
    quotes = {
        each["side"]: Decimal(each["price"]) for each in market.api("GET", f"/api/books/{CALL}")["away"]
    }
    return quotes["buy"], quotes["sell"]


def subscribe(client):
    client.send(
        "V",
        [(262, "U"), (263, 1), (264, 1), (265, 1), (267, 1), (269, 2), (146, 1), (55, "XYZ"), (167, "CS")],
    )
    return client.wait_for("W")


@pytest.mark.parametrize("member", ["FIRMA", "FIRMB"])
def test_a_move_reaches_members_and_venues_before_the_call_returns(member):
    with Market(MOVING) as market:
        client = market.client(member)
        assert (subscribe(client)[270], market.underlying()) == ("50.00", Decimal(50))
        assert 5 < away(market)[1] < 6
        market.move_underlying("XYZ", 70)
        assert 24 < away(market)[0] <= 25 < away(market)[1]
        update = client.wait_for("X")
        assert [update[tag] for tag in (262, 269, 55, 167, 270)] == ["U", "2", "XYZ", "CS", "70.00"]


def test_a_move_over_a_time_follows_the_manual_clock_and_survives_kills():
    with Market(MOVING) as market:
        market.move_underlying("XYZ", "60.00", over=1)
        assert market.api("GET", "/api/classes/XYZ")["underlying_target"] == "60.00"
        market.advance(0.3)
        assert market.underlying() == 53
        bid, _ = away(market)
        for part in (market.exchange, market.venue()):
            part.kill()
            part.start()
        client = market.client()
        assert subscribe(client)[270] == "53.00"
        assert abs(away(market)[0] - bid) < 1
        market.advance(5)
        assert [client.wait_for("X")[270] for _ in range(7)] == [f"{price}.00" for price in range(54, 61)]
        assert away(market)[0] > bid + 4


def test_a_bad_move_is_refused_and_changes_nothing():
    with Market() as market:
        for symbol, price, cause in (
            ("ABC", 5, "UNKNOWN_CLASS"),
            ("XYZ", 0, "price"),
            ("XYZ", "4x", "price"),
        ):
            with pytest.raises(ApiError, match=cause):
                market.move_underlying(symbol, price)
        with pytest.raises(ApiError, match="no recording is being replayed"):
            market.replay.step()
        assert (market.underlying(), market.replay.status()["state"]) == (50, "none")


def test_a_quote_that_a_move_leaves_stale_is_taken_and_no_other():
    taker = {"simulation": {"traders": True, "orders_per_s": 0, "take_stale_ms": 0}}
    with Market(taker | {"members": [{"comp_id": "TAKER", "simulated": True}]}) as market:
        client = market.client()
        stale, sound = client.sell(3, CALL, "20.00"), client.sell(4, CALL, "60.00")
        client.report(sound, "new")
        market.move_underlying("XYZ", 80)
        fill = client.fill(stale)
        assert (fill[31], fill[32]) == ("20.00", "3")
        assert [level["price"] for level in market.api("GET", f"/api/books/{CALL}")["offers"]] == ["60.00"]
