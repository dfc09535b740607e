"""Each form in which a simulated venue can speak tells the router the same."""

from random import Random
from typing import get_args

import pytest

from fixwire import VERSIONS
from router.config import VenueConfig
from simulator.options import FeedStyle
from simulator.quote import NO_QUOTE, Quote
from tests.core.rig import config
from tests.router.story import Story
from tests.simulator.kit import CALL, PUT, Bench, Peer

ROOT = "55=XYZ|167=OPT|200=203001|541=20300118|201=1|202=45|"


def protected(story, symbol):
    sides = {quote.side: (quote.price, quote.size) for quote in story.market.series(symbol).away}
    return Quote(*sides.get(1, (0, 0)), *sides.get(-1, (0, 0)))


@pytest.mark.parametrize("style", get_args(FeedStyle))
@pytest.mark.parametrize(("version", "symbology"), list(zip(VERSIONS, ("root", "osi", "root"), strict=True)))
def test_the_router_protects_what_the_board_shows(style, version, symbology):
    bench, rng = Bench(fix_version=version, feed_style=style, symbology=symbology), Random(style)
    feed = Peer(bench, "quotes", "STRIKE", "1137=9|" * version.startswith("FIX.5"))
    feed.send("V", "262=Q|263=1|264=1|265=1|267=1|269=0|146=1|55=*|")
    story = Story(config(venues=[VenueConfig("AWAY1", "RB1", version)]))
    for _ in range(40):
        symbol, bid, size = rng.choice((CALL, PUT)), rng.choice((500, 9000, 9500)), rng.choice((1, 5, 10))
        sides = [rng.choice((side, side, (0, 0))) for side in ((bid, size), (bid + 200, 7))]
        bench.venue.board.set(symbol, Quote(*sides[0], *sides[1]))
        if rng.random() < 0.2:
            bench.fault(rng.choice(("halt", "non_firm")), **rng.choice(({}, {"symbol": symbol})))
        elif rng.random() < 0.5:
            bench.call("DELETE", "/api/faults")
        bench.run()
        for message in feed.take():
            story.away.feed.send(message.type, message.pairs[7:-1])
        faults = bench.venue.faults
        covered = faults.series_under("halt", bench.now_ns) | faults.series_under("non_firm", bench.now_ns)
        for each in (CALL, PUT):
            shown = NO_QUOTE if covered & {"*", each} else bench.venue.board.get(each, bench.now_ns)
            assert protected(story, each) == shown
    assert story.alerts() == []


def test_a_venue_reads_a_root_and_answers_in_its_own_symbology_with_full_reports():
    bench = Bench(symbology="root", report_style="full")
    bench.quote(offer="1.00")
    broker = Peer(bench)
    broker.send("D", f"11=A|{ROOT}54=1|38=10|40=2|44=1.00|59=3|")
    ack, fill = broker.take()
    assert (ack[150], fill[150], fill[55], fill[541], fill[336], fill[375]) == (
        *("0", "F", "XYZ", "20300118", "DAY", "CONTRA"),
    )


@pytest.mark.parametrize(("fault", "heard"), [("halt", ["rejected"]), ("non_firm", ["cancelled"])])
def test_nothing_trades_while_a_series_is_halted_or_not_firm(bench, broker, fault, heard):
    bench.fault(fault, symbol=PUT)
    assert broker.order("A") == ["fill 10 at 1.00"]
    bench.fault(fault, symbol=CALL)
    assert broker.order("B") == heard


@pytest.mark.parametrize(("terms", "cleared"), [({}, "buy 5 1.00"), ({"quantity": 12}, "buy 12 1.00")])
def test_a_fill_may_clear_for_another_quantity(bench, broker, terms, cleared):
    bench.fault("clear_other_quantity", **terms)
    assert (broker.order(), bench.cleared()) == (["fill 10 at 1.00"], [cleared])


def test_at_one_address_the_order_line_sends_quotes_too():
    bench = Bench(orders=("127.0.0.1", 9901), quotes=("127.0.0.1", 9901), username="desk")
    bench.quote(offer="1.00")
    assert Peer(bench, comp_id="STRIKE").greeting[0][58] == "wrong Username (553)"
    feed = Peer(bench, comp_id="STRIKE", logon="553=desk|")
    assert feed.subscribe() == [(CALL, "O 1.00x10")]
    bench.fault("drop_quotes")
    assert feed.closed
