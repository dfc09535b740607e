from datetime import timedelta

import pytest

from engine.reasons import RefusedError
from tests.core.rig import TODAY, config
from tests.router.story import PUT, Story, row

TOMORROW = TODAY + timedelta(days=1)
ABC = "ABC   300118C00045000"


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


def test_a_row_with_other_terms_does_not_keep_a_written_off_trade_from_clearing(story):
    exec_id = story.away.fill(story.routed())
    assert story.reconcile() == ["NOT_CLEARED"]
    assert story.reconcile(row(exec_id, price="1.01")) == ["MISMATCH"]
    assert story.reconcile(row(exec_id)) == ["UNREPORTED"]
    assert story.to_liquidate() == []


@pytest.mark.parametrize("reconciled_first", [True, False])
def test_the_next_days_bust_stands_whenever_the_trades_own_file_is_booked(story, reconciled_first):
    route = story.routed()
    exec_id = story.away.fill(route)
    story.next_day()
    if reconciled_first:
        assert story.reconcile(row(exec_id, route)) == []
    story.away.report(route, "H", "0", {19: exec_id})
    assert story.reconcile(row(exec_id, route)) == []
    assert story.positions() == ["RB1 BUSTED sell 10 at 1.00 open"]


def test_correcting_a_busted_trade_that_cleared_after_all_leaves_only_the_difference(story):
    route = story.routed()
    exec_id = story.away.fill(route)
    story.away.report(route, "H", "0", {19: exec_id})
    assert story.reconcile(row(exec_id, route)) == ["UNREPORTED"]
    story.away.report(route, "G", "2", {19: exec_id, 32: 8, 31: "1.00"})
    assert [(each["side"], each["quantity"]) for each in story.to_liquidate()] == [("sell", 2)]


def test_an_undated_fill_that_clears_under_another_date_and_price_is_not_a_second_trade(story):
    route = story.routed()
    cleared = row(story.away.fill(route), route, price="1.01", trade_date=TOMORROW)
    for _ in range(2):
        assert story.reconcile(cleared, day=TOMORROW) == ["MISMATCH"]
    assert (story.positions(), story.alerts()) == ([], ["CONFLICTING_EXECUTION"])


def test_an_undated_report_at_another_price_after_the_clearing_file_is_not_a_second_trade(story):
    route = story.released()
    assert story.reconcile(row("E1", route, trade_date=TOMORROW), day=TOMORROW) == ["UNREPORTED"]
    story.away.fill(route, price="0.99")
    assert story.positions() == ["RB1 UNREPORTED buy 10 at 1.00 open"]
    assert story.alerts() == ["CONFLICTING_EXECUTION"]


@pytest.mark.parametrize(("booked_before", "breaks"), [(True, []), (False, ["TOO_OLD"])])
def test_a_fill_that_clears_a_day_late_is_not_booked_again_once_its_route_is_forgotten(booked_before, breaks):
    story = Story(config(routing={"reconcile_days": 1}))
    route = story.routed()
    cleared = row(story.away.fill(route), route, trade_date=TOMORROW)
    story.next_day()
    if booked_before:
        assert story.reconcile(cleared, day=TOMORROW) == []
    story.next_day()
    assert story.reconcile(cleared, day=TOMORROW) == breaks
    assert story.positions() == []
    story.audit()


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
    assert story.reconcile(row("A", symbol=ABC, broker="RB1-B"), row("B", symbol=ABC, broker="LIQ1")) == []


def test_our_brokers_trade_in_another_units_class_is_ours():
    story = Story(config(routing={"other_units_roots": ("ABC",)}))
    route = story.routed()
    wrong = row(story.away.fill(route, tags={55: ABC}), route, symbol=ABC)
    story.liquidate(1, 10, "0.95", symbol=ABC)
    sale = row("X1", None, 10, "0.95", "sell", symbol=ABC, broker="LIQ1")
    assert story.reconcile(wrong, sale, row("NEW", symbol=ABC)) == ["UNKNOWN_ORDER"]
    assert story.positions() == [
        "RB1 WRONG_TERMS buy 10 at 1.00 liquidated",
        "RB1 UNKNOWN_ORDER buy 10 at 1.00 open",
    ]
    story.audit()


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
