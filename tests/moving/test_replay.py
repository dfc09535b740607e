"""A recording, played through the venues of a whole market."""

from decimal import Decimal

import pytest

from strikeline.testing import ApiError, Market

CALL = "QRS300215C00020000"
BIDS = ["5.20", "5.60", "4.80", "5.00"]


@pytest.fixture
def quotes(tmp_path):
    rows = [f"2030-01-17 09:3{minute},{CALL},{bid},7,6.00,9,2{minute + 4}" for minute, bid in enumerate(BIDS)]
    (tmp_path / "day.csv").write_text("\n".join(["time,symbol,bid,bid size,ask,ask size,spot", *rows]))
    return tmp_path / "day.csv"


def away(market, symbol=CALL):
    book = market.api("GET", f"/api/books/{symbol}")
    return sorted((each["venue"], each["side"], each["price"], each["quantity"]) for each in book["away"])


def bid(market):
    return away(market)[0][2]


def test_the_manual_clock_plays_the_recording_which_can_be_paused_and_stepped(quotes):
    with Market({"simulation": {"replay": quotes, "speed": 60}}) as market:
        assert away(market) == [("AWAY1", "buy", "5.20", 7), ("AWAY1", "sell", "6.00", 9)]
        assert market.api("GET", "/api/status")["trade_date"] == "2030-01-17"
        market.advance(0.999)
        assert bid(market) == "5.20"
        market.advance(0.001)
        assert (bid(market), market.underlying("QRS")) == ("5.60", Decimal(25))
        assert market.replay.pause()["state"] == "paused"
        market.advance(10)
        status = market.replay.step()
        assert (bid(market), status["time"][:19], status["progress"]) == (
            "4.80",
            "2030-01-17T14:32:00",
            0.6667,
        )
        market.replay.seek("2030-01-17T09:31:30")
        assert bid(market) == "5.60"
        with pytest.raises(ApiError, match="QRS follows the recording"):
            market.move_underlying("QRS", 30)
        market.replay.resume(speed=1)
        market.advance(3600)
        assert (bid(market), market.replay.status()["state"]) == ("5.00", "ended")


def test_a_replay_goes_on_after_kills_and_trading_does_not_use_its_quotes_up(quotes):
    with Market({"simulation": {"replay": quotes}}) as market:
        market.advance(60)
        market.exchange.kill()
        market.exchange.start()
        market.venue().kill()
        market.advance(30)
        assert "AWAY1's control port does not answer" in market.replay.status()["trouble"]
        market.venue().start()
        assert bid(market) == "5.60"
        client = market.client()
        assert client.fill(client.sell(7, CALL, "5.60"))[31] == "5.60"
        assert away(market)[0] == ("AWAY1", "buy", "5.60", 7)
        market.advance(60)
        assert bid(market) == "4.80"


def test_recorded_prices_give_the_same_quotes_on_every_run(tmp_path):
    (tmp_path / "prices.csv").write_text("seconds,price\n0,45\n30,46.5\n60,44")

    def run():
        with Market({"simulation": {"replay": tmp_path / "prices.csv"}}, venues=2) as market:
            seen = []
            for _ in range(3):
                seen.append((market.underlying(), away(market, "XYZ300118C00045000")))
                market.advance(30)
            return seen

    first = run()
    assert [price for price, _ in first] == [45, Decimal("46.5"), 44]
    assert len({str(quotes) for _, quotes in first}) == 3
    assert run() == first


def test_under_the_real_clock_it_plays_by_itself_and_market_makers_keep_behind_it(quotes):
    simulation = {"replay": quotes, "speed": 600, "paused": True, "traders": True}
    members = [{"comp_id": "SIM", "role": "market_maker", "simulated": True}]
    with Market({"simulation": simulation, "members": members}, clock="real") as market:
        client = market.client()
        client.send("V", [(262, "B"), (263, 1), (264, 1), (265, 0), (267, 1), (269, 0), (146, 1), (55, CALL)])
        assert market.replay.resume()["state"] in ("playing", "ended")
        client.wait_for("W", where=lambda book: book.get(270) in ("5.00", "4.90") and bid(market) == "5.00")
        assert market.replay.status()["state"] == "ended"
