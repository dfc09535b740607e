from collections import Counter
from datetime import date
from pathlib import Path

import pytest

from fixwire.limits import SECOND_NS
from simulator.market import MAX_ACTIVE_SERIES, Market, Quoter
from simulator.options import ClassOptions, MarketOptions
from simulator.quote import NO_QUOTE
from tests.simulator.kit import MARKET, START_NS

CHAINS = Path(__file__).parent / "chains"
VENUES = [Quoter(f"AWAY{index + 1}", index, True) for index in range(3)]
MAKER = Quoter("MM1", 0, False)


def prices(market, symbol, quoter):
    quote = market.quote(symbol, quoter, START_NS, opening=True)
    return quote.bid, quote.offer


def test_processes_agree_and_seeds_differ():
    def quotes(seed):
        market = Market(MARKET.classes, seed=seed)
        return [market.quote(symbol, MAKER, START_NS) for symbol in market.listings]

    assert quotes(1) == quotes(1) != quotes(2)


def test_quotes_keep_to_increments_and_never_cross_even_one_round_apart():
    market = Market.load(MARKET)
    for now_ns in range(START_NS, START_NS + 1000 * SECOND_NS, 31 * SECOND_NS):
        for symbol, listing in market.listings.items():
            times = (now_ns, now_ns + 15 * SECOND_NS)
            quotes = [market.quote(symbol, quoter, time) for quoter in (*VENUES, MAKER) for time in times]
            assert max(quote.bid for quote in quotes) < min(quote.offer for quote in quotes)
            assert all(listing.increments.allows(price) for q in quotes for price in (q.bid, q.offer))


def test_fair_value_moves_and_the_best_offer_changes_hands():
    market = Market.load(MARKET)
    symbol = market.active[0]
    times = range(START_NS, START_NS + 2000 * SECOND_NS, 20 * SECOND_NS)
    gaps = [market.quote(symbol, MAKER, t).offer - market.quote(symbol, VENUES[0], t).offer for t in times]
    outcomes = Counter((gap > 0) - (gap < 0) for gap in gaps)
    assert min(outcomes[-1], outcomes[0], outcomes[1]) >= 10
    assert len({market.fair_value(symbol, t) for t in times}) > 10


def test_calls_get_cheaper_and_puts_dearer_as_the_strike_rises():
    market = Market.load(MARKET)
    calls, puts = (
        [market.fair_value(s, START_NS) for s in market.listings if s[12] == right] for right in "CP"
    )
    assert calls == sorted(set(calls), reverse=True)
    assert puts == sorted(set(puts))


def test_different_exchanges_seed_different_venues():
    market = Market.load(MarketOptions(chain=CHAINS / "cboe-exchanges.dat"))
    assert prices(market, "QRS   140322C00050000", VENUES[0]) == (15800, 16600)
    assert prices(market, "QRS   140322C00050000", VENUES[1]) == (15500, 16200)
    assert market.quote("QRS   140322C00052500", VENUES[1], START_NS) == NO_QUOTE


def test_three_venues_together_show_the_composite_and_a_crossed_one_is_uncrossed():
    market = Market.load(MarketOptions(chain=CHAINS / "cboe-composite.csv"))
    for symbol, composite in market.chain.quotes.items():
        bids, offers = zip(*(prices(market, symbol, venue) for venue in VENUES), strict=True)
        assert max(bids) < min(offers)
        assert composite.crossed or (max(bids), min(offers)) == (composite.bid, composite.offer)


def test_only_the_series_nearest_the_money_move():
    strikes = tuple(range(10_000, 10_000_000, 10_000))
    market = Market((ClassOptions("XYZ", (date(2030, 1, 18),), strikes, underlying_price=2_000_000),))
    assert len(market.active) == MAX_ACTIVE_SERIES
    assert market.active[0] == "XYZ   300118C00200000"


@pytest.mark.parametrize("venues", [1, 2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_however_few_the_venues_they_open_on_the_files_prices(tmp_path, venues, seed):
    file = tmp_path / "qrs.csv"
    file.write_text("date,symbol,bid,ask\n2030-01-17,QRS300215C00020000,5.20,5.40\n")
    market = Market.load(MarketOptions(chain=file, venues=venues, seed=seed))
    bids, offers = zip(
        *(prices(market, "QRS   300215C00020000", each) for each in VENUES[:venues]), strict=True
    )
    assert (max(bids), min(offers)) == (52_000, 54_000)
