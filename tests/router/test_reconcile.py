from datetime import timedelta

import pytest

from engine.reasons import RefusedError
from tests.core.rig import TODAY, config
from tests.router.story import PUT, Story, row

TOMORROW = TODAY + timedelta(days=1)


def test_a_file_that_agrees_has_no_breaks_even_with_a_row_twice(story):
    route = story.routed()
    exec_id = story.away.fill(route)
    assert story.reconcile(row(exec_id, route), row(exec_id, route)) == []
    assert story.positions() == []


def test_a_preview_changes_nothing_and_nor_does_booking_again(story):
    story.away.fill(story.routed(symbol=PUT))
    disputed = story.away.fill(story.routed())
    story.told()
    rows = row("NEW", story.released()), row(disputed, price="1.01")
    before = story.router.image()
    assert story.reconcile(*rows, book=False) == ["UNREPORTED", "MISMATCH", "NOT_CLEARED"]
    assert story.router.image() == before
    assert story.reconcile(*rows) == ["UNREPORTED", "MISMATCH", "NOT_CLEARED"]
    assert story.alerts() == ["CONFLICTING_EXECUTION"] and len(story.positions()) == 2
    story.restart()
    before, events = story.router.image(), len(story.events)
    assert story.reconcile(*rows) == ["MISMATCH"]
    assert (story.router.image(), len(story.events)) == (before, events)


def test_a_file_says_nothing_of_another_venue_or_day(story):
    route = story.routed()
    first = story.away.fill(route, 4)
    story.away.fill(route, 6, tags={75: "20300108"})
    story.venue("AWAY2").fill(story.routed(venue="AWAY2", symbol=PUT))
    assert story.reconcile(row(first, route, 4), venue="", day=None) == []


def test_a_liquidators_trades_are_never_errors(story):
    story.liquidate(story.late_position(), 4, "0.95")
    story.liquidate(1, 3, "0.95", "X2")
    rows = [row("E1"), *[row(each, None, 4, "0.95", "sell", broker="LIQ1") for each in ("X1", "X3")]]
    assert story.reconcile(*rows) == ["NOT_ROUTED", "LIQUIDATION_NOT_CLEARED"]
    assert len(story.positions()) == 1


def test_a_trade_that_clears_in_a_later_file_closes_its_position_for_good(story):
    exec_id = story.away.fill(story.routed())
    story.reconcile()
    assert story.reconcile(row(exec_id)) == ["UNREPORTED"]
    assert story.reconcile() == []
    assert [each.split()[-1] for each in story.positions()] == ["reversed", "reversed"]


def test_a_report_that_follows_the_clearing_file_counts_once(story):
    route = story.released()
    story.reconcile(row("E1", route))
    story.away.fill(route)
    assert story.positions() == ["RB1 UNREPORTED buy 10 at 1.00 open"] and story.alerts() == []


def test_a_row_for_an_open_route_waits_for_its_report(story):
    route = story.routed()
    assert story.reconcile(row("E1", route)) == ["PENDING"]
    story.away.fill(route)
    assert story.told() == ["filled 10 at 1.00 on AWAY1"]


@pytest.mark.parametrize("exec_id", ["E1", "E2"])
def test_a_corrected_trade_may_clear_under_either_id_and_a_busted_one_not_at_all(story, exec_id):
    route = story.routed()
    story.away.report(route, "G", "1", {19: story.away.fill(route, 4), 32: 4, 31: "0.99"})
    story.away.report(route, "H", "1", {19: story.away.fill(route, 6)})
    assert story.reconcile(row(exec_id, route, 4, "0.99")) == []


@pytest.mark.parametrize(
    "bad", [{"venue": "AWAY9"}, {"symbol": "XYZ"}, {"quantity": 0}, {"exec_id": "E1", "broker": "rb1"}]
)
def test_a_bad_row_is_named_by_line_and_nothing_is_booked(story, bad):
    story.away.fill(story.routed())
    before = story.router.image()
    with pytest.raises(RefusedError, match="BAD_CLEARING_FILE: line 3"):
        story.reconcile(row("GOOD"), row(**{"exec_id": "BAD", "line": 3} | bad), venue="", day=None)
    assert story.router.image() == before


def test_a_file_must_be_the_one_that_was_named_and_an_empty_one_must_be_named(story):
    with pytest.raises(RefusedError, match="not what was named"):
        story.reconcile(row("A"), day=TOMORROW)
    with pytest.raises(RefusedError, match="name the venue and the trade date"):
        story.reconcile(day=None)


def test_rows_of_another_units_classes_are_left_to_it():
    story = Story(config(routing={"other_units_roots": ("ABC",)}))
    assert story.reconcile(row("A", symbol="ABC   300118C00045000")) == []


def test_old_days_leave_memory_but_open_positions_and_profits_stay():
    story = Story(config(routing={"reconcile_days": 2}))
    story.liquidate(story.late_position(), 10, "1.10")
    still_open = story.late_position(symbol=PUT)
    story.next_day()
    story.next_day()
    assert story.reconcile(book=False) == ["NOT_CLEARED", "NOT_CLEARED", "LIQUIDATION_NOT_CLEARED"]
    story.next_day()
    with pytest.raises(RefusedError, match="the earliest day that can is 2030-01-08"):
        story.reconcile()
    assert sorted(story.router.image()) == ["error_accounts", "error_positions", "router", "venue_records"]
    assert [each["id"] for each in story.position_views()] == [still_open]
    story.liquidate(still_open, 10, "1.10", "X2", symbol=PUT)
    assert story.profits() == {"RB1": "200.00"}
    story.audit()
