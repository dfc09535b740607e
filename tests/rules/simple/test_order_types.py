"""Rule 6.10: order types, quotes, and self-trade prevention."""

import pytest

from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from engine.terms import Return, SelfTrade
from tests.engine.sides import both_sides

pytestmark = both_sides


def two_offers(new_pit, **rules):
    pit = new_pit(**rules)
    pit.sell("s1", 10, "1.00")
    pit.sell("s2", 10, "1.05")
    return pit


BOTH = ["b accepted", "trade b/s1 10 at 1.00", "trade b/s2 10 at 1.05"]


def test_a_market_order_takes_what_there_is_and_the_rest_is_cancelled(new_pit):
    assert two_offers(new_pit).buy("b", 25) == [*BOTH, "b cancelled NO_LIQUIDITY"]


def test_an_ioc_order_never_rests(new_pit):
    assert two_offers(new_pit).buy("b", 25, "1.05", time_in_force="ioc") == [*BOTH, "b cancelled UNFILLED"]


def test_a_fok_order_trades_whole_or_not_at_all(new_pit):
    pit = two_offers(new_pit)
    assert pit.buy("big", 21, "1.05", time_in_force="fok") == ["big accepted", "big cancelled UNFILLED"]
    assert pit.buy("b", 20, "1.05", time_in_force="fok") == BOTH


def test_a_fok_order_does_not_count_on_a_crossed_market_that_it_would_uncross(new_pit):
    pit = two_offers(new_pit)
    pit.away("A", "1.01x10", None)
    pit.away("B", None, "1.03x10")
    assert pit.buy("b", 20, "1.05", time_in_force="fok") == ["b accepted", "b cancelled UNFILLED"]


def test_a_stop_is_elected_by_a_trade_here_and_not_by_a_quote(new_pit):
    pit = two_offers(new_pit)
    assert pit.buy("stop", 5, stop="1.00") == ["stop accepted"]
    assert pit.away("A", "1.00x10", None) == []
    assert pit.depth(BUY) == []
    assert pit.buy("b", 10, "1.00") == [
        "b accepted",
        "trade b/s1 10 at 1.00",
        "stop elected",
        "trade stop/s2 5 at 1.05",
    ]


def test_an_away_fill_elects_no_stop(new_pit):
    pit = new_pit()
    pit.away("A", None, "1.00x10")
    pit.buy("stop", 5, stop="1.00")
    pit.buy("b", 10, "1.00")
    assert pit.away_fills("A") == ["trade b/away 10 at 1.00"]


def test_one_stop_elects_the_next_and_a_stop_limit_rests_at_its_limit(new_pit):
    pit = two_offers(new_pit)
    pit.buy("second", 5, "1.02", stop="1.05")
    pit.buy("first", 10, stop="0.99")
    assert pit.buy("b", 1, "1.00") == [
        "b accepted",
        "trade b/s1 1 at 1.00",
        "first elected",
        "trade first/s1 9 at 1.00",
        "trade first/s2 1 at 1.05",
        "second elected",
    ]
    assert pit.depth(BUY) == ["second 1.02x5"]


def test_a_dormant_stop_may_be_replaced_or_cancelled(new_pit):
    pit = two_offers(new_pit)
    pit.buy("moved", 5, stop="1.00")
    pit.buy("gone", 5, stop="1.00")
    assert pit.replace("moved", "moved2", 5, stop="1.05") == ["moved2 replaced"]
    assert pit.cancel("gone") == ["gone-cancel cancelled"]
    assert pit.buy("b", 1, "1.00") == ["b accepted", "trade b/s1 1 at 1.00"]


def test_an_iso_trades_and_rests_whatever_is_quoted_away(new_pit):
    pit = two_offers(new_pit)
    pit.away("A", None, "1.02x10")
    assert pit.buy("b", 25, "1.05", iso=True) == [*BOTH[:2], "trade b/s2 10 at 1.05 (iso)"]
    assert pit.depth(BUY) == ["b 1.05x5"]


def test_a_resting_iso_may_be_replaced_in_a_halt(new_pit):
    pit = new_pit()
    pit.buy("b", 10, "1.05", iso=True)
    pit.phase("halted")
    assert pit.replace("b", "b2", 5, "1.04") == ["b2 replaced"]


def test_an_isos_sweep_does_not_outlast_an_opening(new_pit):
    pit = new_pit(opening_needs_quote=False)
    pit.buy("b", 10, "1.05", iso=True, time_in_force="gtc")
    pit.next_day()
    pit.open()
    pit.self_help("A")
    pit.away("A", None, "1.00x10")
    assert pit.self_help("A", False) == ["b routed 10 to A at 1.00"]


def test_an_elected_stop_is_replaced_as_the_live_order_that_it_is(new_pit):
    pit = two_offers(new_pit, limit_price_ticks=5)
    pit.buy("stop", 5, "0.95", stop="1.00")
    assert pit.replace("stop", "far", 5, "1.50", stop="1.00") == ["far replaced"]
    pit.replace("far", "near", 5, "0.95", stop="1.00")
    assert pit.buy("b", 1, "1.00")[2:] == ["near elected"]
    with pytest.raises(RefusedError, match="TOO_LATE"):
        pit.replace("near", "x", 5, "1.05", stop="1.05")
    with pytest.raises(RefusedError, match="LIMIT_PRICE"):
        pit.replace("near", "x", 5, "1.50", stop="1.00")
    assert pit.replace("near", "x", 5, "1.00", stop="1.00") == ["x replaced", "trade x/s1 5 at 1.00"]


def test_a_do_not_route_order_is_booked_short_and_follows_the_away_quote(new_pit):
    pit = two_offers(new_pit)
    pit.away("A", None, "1.02x10")
    assert pit.buy("b", 25, "1.05", do_not_route=True) == [*BOTH[:2], "b booked_short"]
    assert pit.depth(BUY) == ["b 1.01x15"]
    assert pit.away("A", None, "1.04x10") == ["b booked_short"]
    assert pit.away("A", None, "1.04x99") == []
    assert pit.depth(BUY) == ["b 1.03x15"]
    assert pit.away("A", None, "1.06x10") == ["trade b/s2 10 at 1.05", "b booked_at_limit"]
    assert pit.depth(BUY) == ["b 1.05x5"]


def test_orders_booked_short_take_an_offer_at_the_away_price_and_keep_their_places(new_pit):
    pit = new_pit()
    pit.away("A", None, "1.00x10")
    pit.buy("first", 10, "1.00", do_not_route=True)
    pit.buy("second", 10, "1.05", do_not_route=True)
    pit.buy("plain", 10, "0.99")
    assert pit.sell("s", 13, "1.00") == ["s accepted", "trade first/s 10 at 1.00", "trade second/s 3 at 1.00"]
    assert pit.depth(BUY) == ["second 0.99x7", "plain 0.99x10"]


def test_a_venue_is_barred_for_an_order_by_three_returns(new_pit):
    pit = new_pit()
    pit.away("A", None, "1.00x10")
    pit.buy("b", 10, "1.00")
    for outcome in ("b routed 10 to A at 1.00", "b routed 10 to A at 1.00", "b booked_short"):
        assert pit.away_returns("A") == ["b returned"]
        assert pit.wait(999) == []
        assert pit.wait(1) == [outcome]


def test_a_venue_is_barred_for_an_order_by_one_reject(new_pit):
    pit = new_pit()
    pit.away("A", None, "1.00x10")
    pit.buy("b", 10, "1.00")
    assert pit.away_returns("A", how=Return.REJECTED) == ["b returned", "b booked_short"]


def test_a_quote_replaces_both_sides_before_either_can_trade(new_pit):
    pit = new_pit()
    pit.quote("mm", "0.95x10", "1.00x10")
    assert pit.quote("mm", "1.00x10", "1.05x10") == []
    assert (pit.depth(BUY), pit.depth(SELL)) == (["mm 1.00x10"], ["mm 1.05x10"])


@pytest.mark.parametrize(
    ("mode", "outcome"),
    [
        (SelfTrade.ALLOW, ["trade b/s2 5 at 1.05"]),
        (SelfTrade.CANCEL_NEWEST, ["b cancelled SELF_TRADE"]),
        (SelfTrade.CANCEL_OLDEST, ["s2 cancelled SELF_TRADE"]),
        (SelfTrade.CANCEL_BOTH, ["s2 cancelled SELF_TRADE", "b cancelled SELF_TRADE"]),
    ],
)
def test_self_trade_prevention(new_pit, mode, outcome):
    pit = two_offers(new_pit)
    pit.market.member("s2").self_trade = mode
    assert pit.buy("b", 15, "1.05", member="s2") == [*BOTH[:2], *outcome]
