"""The end of a trading day, and the start of the next."""

import gc
import tracemalloc
from datetime import date, timedelta

import pytest

from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from engine.rules import ComplexRules
from engine.series import Series
from engine.terms import Return
from tests.engine.pit import DAY, JANUARY, SERIES, Pit, plain
from tests.engine.sides import BuySide

CLOSED = "XYZ closed, limit state none"


def test_day_orders_and_quotes_expire_and_the_others_keep_their_places():
    pit = BuySide()
    pit.quote("mm", "1.00x10", "1.10x10")
    pit.buy("day", 1, "1.00")
    pit.buy("gtd", 2, "1.00", time_in_force="gtd", expire_date=DAY + timedelta(days=1))
    pit.buy("gtc", 3, "1.00", time_in_force="gtc")
    pit.buy("today", 4, "1.00", time_in_force="gtd", expire_date=DAY)
    pit.buy("stop", 5, stop="1.20")
    assert pit.next_day() == [CLOSED, "day expired EXPIRED", "today expired EXPIRED", "stop expired EXPIRED"]
    assert (pit.depth(BUY), pit.depth(SELL)) == (["gtd 1.00x2", "gtc 1.00x3"], [])
    assert pit.next_day() == [CLOSED, "gtd expired EXPIRED"]


def test_a_gtd_order_whose_date_is_not_a_trading_day_ends_at_the_close_before():
    pit = BuySide()
    pit.buy("saturday", 1, "1.00", time_in_force="gtd", expire_date=date(2030, 1, 5))
    pit.buy("monday", 1, "1.00", time_in_force="gtd", expire_date=date(2030, 1, 7))
    assert pit.next_day(date(2030, 1, 4)) == [CLOSED]
    assert pit.next_day(date(2030, 1, 7)) == [CLOSED, "saturday expired EXPIRED"]


def test_a_complex_day_order_expires_too():
    pit = Pit(complex=ComplexRules())
    pit.buy("spread", 1, "1.00", legs="+1 45C -1 50C")
    assert pit.next_day() == [CLOSED, "spread expired EXPIRED"]


def test_client_ids_are_free_again_unless_their_order_lives_on():
    pit = BuySide()
    pit.buy("day", 1, "1.00")
    pit.buy("gtc", 1, "1.00", time_in_force="gtc")
    pit.replace("gtc", "gtc2", 2, "1.00")
    pit.next_day()
    assert pit.buy("day", 1, "1.00") == ["day accepted"]
    with pytest.raises(RefusedError, match="DUPLICATE_ORDER"):
        pit.buy("gtc2", 1, "1.00", member="gtc")
    assert pit.cancel("gtc2", "c") == ["c cancelled"]


def test_an_expired_series_goes_with_its_orders_and_its_away_quotes():
    pit = Pit()
    pit.away("A", "0.50x10", None)
    pit.buy("jan", 1, "1.00", time_in_force="gtc")
    pit.buy("feb", 1, "1.00", time_in_force="gtc", series="feb45C")
    assert pit.next_day(JANUARY) == [CLOSED]
    assert pit.next_day() == [CLOSED, "jan expired EXPIRED"]
    with pytest.raises(RefusedError, match="UNKNOWN_SERIES"):
        pit.book("45C")
    assert (len(pit.tables["series"]), pit.tables["away_quotes"]) == (10, {})
    assert not pit.market.list_series(pit.xyz, SERIES["45C"])
    assert pit.depth(BUY, "feb45C") == ["feb 1.00x1"]


def test_a_class_keeps_a_root_only_while_a_series_has_it():
    pit = Pit(restarts=False, listed=[Series("XYZW", JANUARY, "C", 450_000), *SERIES.values()])
    assert pit.xyz.roots == {"XYZW": 1, "XYZ": 20}
    pit.next_day(JANUARY)
    pit.next_day()
    assert pit.xyz.roots == {"XYZ": 10}


def test_a_series_listed_during_the_day_is_open_at_once():
    pit = BuySide()
    assert pit.market.list_series(pit.xyz, SERIES["50C"])
    assert not pit.market.list_series(pit.xyz, Series("XYZ", JANUARY, "C", 500_000))
    pit.sell("s", 1, "1.00", series="50C")
    assert pit.buy("b", 1, "1.00", series="50C") == ["b accepted", "trade b/s 1 50C at 1.00"]


def held_at_the_close(quantity, **terms):
    pit = BuySide()
    pit.away("A", None, "1.00x10")
    pit.buy("b", quantity, "1.00", **terms)
    return pit


def test_a_day_order_that_is_held_at_the_close_can_still_be_filled():
    pit = held_at_the_close(10)
    assert pit.next_day() == [CLOSED, "b pending_cancel EXPIRED"]
    assert pit.away_fills("A") == ["trade b/away 10 at 1.00"]


@pytest.mark.parametrize(
    ("how", "news"), [(Return.NOTHING_DONE, "b returned"), (Return.RELEASED, "b restated RELEASED")]
)
def test_otherwise_it_expires_when_the_route_ends(how, news):
    pit = held_at_the_close(15)
    pit.next_day()
    assert pit.depth(BUY) == []
    assert pit.away_returns("A", how=how) == [news, "b expired EXPIRED"]


def test_a_gtc_order_that_is_held_at_the_close_comes_back_to_the_book():
    pit = held_at_the_close(15, time_in_force="gtc")
    assert pit.next_day() == [CLOSED]
    assert pit.away_returns("A") == ["b returned"]
    assert pit.depth(BUY) == ["b 1.00x15"]


def test_an_expired_series_stays_until_its_last_route_has_ended():
    pit = held_at_the_close(10, time_in_force="gtc")
    assert pit.next_day(JANUARY + timedelta(days=1)) == [CLOSED, "b pending_cancel EXPIRED"]
    assert pit.away_fills("A") == ["trade b/away 10 at 1.00"]
    pit.next_day()
    assert set(plain(pit.tables)) == {"market", "classes", "members", "venues"}


def test_a_late_answer_for_a_forgotten_order_changes_nothing():
    pit = held_at_the_close(10)
    pit.away_returns("A", how=Return.RELEASED)
    pit.next_day(JANUARY + timedelta(days=1))
    pit.market.note_late_fill(pit.hold("A"), 10)
    pit.market.clear_debt(pit.hold("A"))
    assert pit.done() == []


def test_a_finished_quote_is_kept_for_the_day_only_if_it_traded():
    pit = BuySide()
    pit.quote("mm", "0.90x10", "1.10x10")
    pit.buy("b", 10, "1.10")
    pit.quote("mm", None, None)
    kept = [(order.member.name, order.side, order.filled) for order in pit.market.floor.orders.values()]
    assert kept == [("mm", SELL, 10), ("b", BUY, 10)]
    assert pit.market.member("mm").offers == {}
    pit.next_day()
    assert pit.tables["orders"] == {}


def test_memory_returns_to_what_the_open_orders_need():
    pit = BuySide(restarts=False)
    pit.buy("gtc", 1, "0.01", time_in_force="gtc")

    def in_use():
        pit.events, pit.tables = [], {}
        pit.market.take_moved_books()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before = in_use()
        for number in range(1000):
            pit.buy(f"b{number}", 1, "1.00", member="firm")
        busy = in_use()
        pit.next_day()
        assert in_use() - before < (busy - before) / 50
    finally:
        tracemalloc.stop()
    assert [order.client_id for order in pit.market.floor.orders.values()] == ["gtc"]
