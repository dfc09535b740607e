"""Prices that follow the underlying, and traders who follow the prices."""

from datetime import date
from pathlib import Path

import pytest

from engine.prices import DOLLAR, parse_price
from engine.series import CALL, PUT, Series
from fixwire import FIX44, builtin_dictionary
from fixwire.codec.parser import Parser
from simulator import pricing
from simulator.market import Market, Quoter
from simulator.options import MarketOptions
from simulator.quote import NO_QUOTE, Quote
from simulator.traders.market_maker import MarketMaker
from simulator.traders.taker import MAX_LOOKS, Taker
from tests.simulator.kit import MARKET, START_NS, encode
from tests.simulator.test_traders import message

CHAINS = Path(__file__).parent / "chains"
QUOTERS = [Quoter(f"Q{index}", index % 3, index < 3) for index in range(5)]
SECOND_NS = 10**9


def quotes(market):
    return {s: [market.quote(s, q, START_NS, opening=True) for q in QUOTERS] for s in market.listings}


def test_blacks_formula_gives_the_textbook_value():
    at_the_money = Series("XYZ", date(2030, 1, 18), CALL, 100 * DOLLAR)
    assert round(pricing.black_value(at_the_money, 100 * DOLLAR, 0.2)) == 79656


@pytest.mark.parametrize("right", [CALL, PUT])
@pytest.mark.parametrize("strike", [50, 90, 100, 115, 200])
@pytest.mark.parametrize("time_value", [50, 10_000, 200_000])
def test_the_implied_volatility_gives_the_price_back(right, strike, time_value):
    series, underlying = Series("XYZ", date(2030, 1, 18), right, strike * DOLLAR), 100 * DOLLAR
    floor = max(pricing.exercise_value(series, underlying), 0)
    deviation = pricing.implied_deviation(series, underlying, floor + time_value)
    assert pricing.black_value(series, underlying, deviation) == pytest.approx(floor + time_value, abs=1)
    assert pricing.implied_deviation(series, underlying, floor) is None


@pytest.mark.parametrize("name", ["cboe-exchanges.dat", "cboe-composite.csv", "yahoo.csv"])
@pytest.mark.parametrize("percent", [1, 80, 103, 500])
def test_a_chain_follows_a_move_without_crossing_and_returns_to_the_files_quotes(name, percent):
    market = Market.load(MarketOptions(chain=CHAINS / name))
    chain, first = market.chain, quotes(market)
    before = {symbol: market.fair_value(symbol, START_NS) for symbol in first}
    price = chain.underlying_price * percent // 100
    assert sorted(market.follow({chain.symbol: price})) == sorted(first)
    move = price - chain.underlying_price
    for symbol, shown in quotes(market).items():
        delta = (market.fair_value(symbol, START_NS) - before[symbol]) / move
        assert 0 <= (delta if symbol[12] == CALL else -delta) <= 1
        assert max(quote.bid for quote in shown) < min(quote.offer for quote in shown if quote.offer)
        assert all(market.listings[symbol].increments.allows(p) for quote in shown for p in quote[::2])
    market.follow({chain.symbol: chain.underlying_price})
    assert quotes(market) == first


def test_market_makers_follow_a_jump_without_trading_with_each_other():
    market, makers, book, unanswered = Market.load(MARKET), [], {}, []
    makers += [MarketMaker(quoter, market, 0, 0, quoter.name, [], makers) for quoter in QUOTERS[3:]]

    def tick():
        """The exchange handles the second maker's messages first, which is the worst order."""
        sent = [(maker, fields) for maker in makers for _, fields in maker.on_tick(START_NS)]
        for maker, fields in sorted(sent, key=lambda each: each[0] is makers[0]):
            for entry in message("i", "".join(f"{t}={v}|" for t, v in fields if v is not None)).entries(299):
                bid, offer = (parse_price(entry.get(tag, "0")) for tag in (132, 133))
                book[entry[55], maker] = Quote(bid, 0, offer, 0)
                both = [book.get((entry[55], each), NO_QUOTE) for each in makers]
                assert not any(0 < one.offer <= other.bid for one in both for other in both)
            unanswered.append((maker, fields[0][1]))

    for maker in makers:
        maker.on_logon(START_NS)
    tick()
    moved = market.follow({"XYZ": 70 * DOLLAR})
    for maker in makers:
        maker.on_move(moved)
    for _ in range(3):
        tick()
        tick()
        while unanswered:
            maker, quote_id = unanswered.pop()
            list(maker.on_message(message("b", f"117={quote_id}|297=0|"), START_NS))
    assert not any(maker.is_behind for maker in makers)
    for maker, quoter in zip(makers, QUOTERS[3:], strict=True):
        assert all(book[s, maker][::2] == market.quote(s, quoter, START_NS)[::2] for s in market.listings)


def test_the_taker_looks_only_after_a_move_and_gives_up_on_what_it_cannot_take():
    market = Market.load(MARKET)
    taker, symbol = Taker(market, [], SECOND_NS, "R"), market.active[0]
    assert list(taker.on_tick(START_NS)) == []
    taker.on_move("XYZ", START_NS)
    text = f"262=stale XYZ|55={symbol}|268=2|269=0|270=99.00|271=7|269=1|270=99.50|271=8|"
    raw = encode("W", 1, text, START_NS).decode()
    book = Parser(builtin_dictionary(FIX44), True, 100).parse(raw, raw.index("35="))
    orders = []
    for second in range(3 * MAX_LOOKS):
        if list(taker.on_tick(now_ns := START_NS + second * SECOND_NS)):
            orders += [(second, dict(fields)) for _, fields in taker.on_book(book, now_ns)]
    assert [second for second, _ in orders] == list(range(1, MAX_LOOKS + 1))
    assert {tuple(map(order.get, (54, 38, 44, 59))) for _, order in orders} == {("2", 7, "99.00", 3)}
