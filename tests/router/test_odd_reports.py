"""Venues that number their executions by day, session or order, or write their quantities with decimals."""

import pytest

from engine.rules import ClassRules
from tests.core.rig import CALL, config
from tests.router.story import PUT, Story, row
from tests.rules.routing.test_loose_ends import open_next_day


@pytest.fixture
def story():
    story = Story(config(ClassRules(opening_needs_quote=False), routing={"other_units_roots": ("ABC",)}))
    yield story
    story.audit()


def left(story):
    return [(each["symbol"], each["side"], each["quantity"]) for each in story.to_liquidate()]


@pytest.mark.parametrize("quantity", ["3.0", "3.", "9" * 18])
@pytest.mark.parametrize(("tag", "alert"), [(14, "MISSING_FILL"), (32, "UNREADABLE")])
def test_a_cancel_that_hides_a_fill_raises_an_alert_however_it_is_written(story, tag, alert, quantity):
    story.away.report(story.routed(), "4", "4", {tag: quantity})
    assert story.alerts() == [alert]


@pytest.mark.parametrize("tag", [14, 32])
@pytest.mark.parametrize("text", ["0.5", "-3", "9" * 30])
def test_a_quantity_that_is_impossible_raises_an_alert(story, tag, text):
    story.away.report(story.routed(), "4", "4", {tag: text})
    assert story.alerts() == ["UNREADABLE"]


def test_zero_with_decimals_hides_nothing(story):
    story.away.report(story.routed(), "4", "4", {14: "0.00", 32: "0.00"})
    assert story.alerts() == []


def test_a_second_fill_that_only_its_total_tells_from_the_first_raises_an_alert(story):
    route = story.routed()
    story.away.fill(route, 5, tags={17: "1"})
    story.away.fill(route, 5, tags={17: "1"})
    assert (story.told(), story.alerts()) == (["filled 5 at 1.00 on AWAY1"], ["MISSING_FILL"])


@pytest.mark.parametrize("kind", ["H", "G"])
def test_a_bust_or_correction_never_takes_another_routes_fill(story, kind):
    story.away.fill(story.routed(), tags={17: "1"})
    open_next_day(story)
    story.away.report(story.routed(5, symbol=PUT), kind, "0", {19: "1", 32: 5, 31: "1.00"})
    assert (story.positions(), story.alerts()) == ([], ["UNKNOWN_EXECUTION"])


def test_nor_does_the_bust_of_a_fill_that_has_left_memory(story):
    forgotten = story.routed()
    story.away.fill(forgotten, tags={17: "1"})
    for _ in range(6):
        open_next_day(story)
    story.away.fill(story.routed(5, symbol=PUT), tags={17: "1"})
    story.away.report(forgotten, "H", "0", {19: "1"})
    assert (story.positions(), story.alerts()) == ([], ["UNKNOWN_EXECUTION"])


@pytest.mark.parametrize("exec_id", ["1", "2"])
def test_a_correction_counts_once_though_its_id_was_used_on_the_trades_day(story, exec_id):
    puts = story.routed(symbol=PUT)
    story.away.fill(puts, tags={17: "1", 75: "20300107"})
    calls = story.routed()
    story.away.fill(calls, tags={17: "2", 75: "20300107"})
    for _ in range(2):
        story.next_day()
        story.away.report(puts, "G", "2", {17: exec_id, 19: "1", 32: 8, 31: "1.00"})
        assert (left(story), story.alerts()) == ([(PUT, "sell", 2)], [])
    assert story.reconcile(row("1", puts, 8, symbol=PUT), row("2", calls)) == []


def test_a_correction_that_cleared_before_it_was_reported_counts_once(story):
    route = story.routed()
    story.away.fill(route, tags={17: "1", 75: "20300107"})
    story.reconcile(row("2", quantity=8))
    before = left(story)
    story.next_day()
    story.away.report(route, "G", "2", {17: "2", 19: "1", 32: 8, 31: "1.00"})
    assert left(story) == before == [(CALL, "buy", 8), (CALL, "sell", 10)]


def test_a_second_bust_of_a_trade_that_cleared_after_the_first_raises_an_alert(story):
    route = story.routed()
    exec_id = story.away.fill(route)
    story.away.report(route, "H", "0", {19: exec_id})
    assert story.reconcile(row(exec_id, route)) == ["UNREPORTED"]
    story.away.report(route, "H", "0", {19: exec_id})
    assert (left(story), story.alerts()) == ([], ["CONFLICTING_EXECUTION"])


def test_two_orders_rows_with_one_exec_id_are_a_break(story):
    first = story.routed()
    story.away.fill(first, tags={17: "1"})
    story.told()
    second = story.released()
    assert story.reconcile(row("1", first), row("1"), row("1", second)) == ["MISMATCH"]


def test_another_broker_may_have_the_same_exec_id(story):
    route = story.routed()
    ours = row(story.away.fill(route), route)
    assert story.reconcile(row("E1", broker="OTHER"), ours) == ["NOT_ROUTED"]


def test_another_units_exec_id_does_not_hide_that_ours_did_not_clear(story):
    exec_id = story.away.fill(story.routed())
    assert story.reconcile(row(exec_id, symbol="ABC   300118C00045000", broker="RB1-B")) == ["NOT_CLEARED"]


def test_an_exec_id_that_is_padded_is_the_clearing_files(story):
    route = story.routed()
    story.away.fill(route, 4, tags={17: "A1   "})
    story.away.fill(route, 6, tags={17: "A2   "})
    story.away.report(route, "H", "1", {19: "A2   "})
    assert story.reconcile(row("A1", route, 4)) == []
    assert story.positions() == ["RB1 BUSTED sell 6 at 1.00 open"]
