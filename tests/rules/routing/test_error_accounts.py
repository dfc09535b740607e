"""Rule 6.37: each way in which a venue can be wrong, and the way back to a flat account."""

import pytest

from engine.reasons import RefusedError
from router.commands import MovePosition, SetAccountUsable
from router.events import AlertRaised
from tests.router.story import PUT


def test_an_overfill_gives_the_member_only_what_was_routed(story):
    route = story.routed()
    story.away.fill(route, 13)
    story.away.fill(route, 2)
    assert story.told() == ["filled 10 at 1.00 on AWAY1"]
    assert story.positions() == ["RB1 OVERFILL buy 3 at 1.00 open", "RB1 OVERFILL buy 2 at 1.00 open"]


def test_a_late_overfill_has_both_causes(story):
    story.away.fill(story.released(), 13)
    assert story.positions() == ["RB1 LATE_FILL buy 10 at 1.00 open", "RB1 OVERFILL buy 3 at 1.00 open"]


def test_an_overfill_is_the_brokers_even_if_the_lateness_is_ours_and_a_bust_reverses_both(story):
    route = story.routed()
    story.restart(down_ms=5000)
    exec_id = story.away.fill(route, 13)
    assert story.positions() == ["EXCHANGE LATE_FILL buy 10 at 1.00 open", "RB1 OVERFILL buy 3 at 1.00 open"]
    story.away.report(route, "H", "0", {19: exec_id})
    assert story.positions()[2:] == [
        "EXCHANGE BUSTED sell 10 at 1.00 reversed",
        "RB1 BUSTED sell 3 at 1.00 reversed",
    ]
    assert story.to_liquidate() == []


def test_a_bust_reverses_each_part_of_a_late_overfill_in_the_account_that_has_it(story):
    route = story.released()
    exec_id = story.away.fill(route, 13)
    story.execute(MovePosition("ann", "our fault", 1, exchange_fault=True))
    story.liquidate(2, 3, "1.00")
    story.away.report(route, "H", "0", {19: exec_id})
    assert [(p["account"], p["side"], p["quantity"]) for p in story.to_liquidate()] == [("RB1", "sell", 3)]


@pytest.mark.parametrize(
    ("tags", "position"),
    [
        ({31: "1.01"}, "buy 10 at 1.01"),
        ({31: "0"}, "buy 10 at 0.00"),
        ({54: 2}, "sell 10 at 1.00"),
        ({55: PUT}, "buy 10 at 1.00"),
        ({55: "ABC300118C00045000"}, "buy 10 at 1.00"),
    ],
)
def test_wrong_terms_never_reach_the_member_whose_order_comes_back(story, tags, position):
    story.away.fill(story.routed(), tags=tags)
    assert story.told() == []
    assert story.positions() == [f"RB1 WRONG_TERMS {position} open"]
    assert story.best_bid() == 10_500


def test_a_venue_cannot_fill_another_venues_route(story):
    story.venue("AWAY3").fill(story.routed())
    assert story.told() == []
    assert story.positions() == ["RB2 UNKNOWN_ORDER buy 10 at 1.00 open"]


def test_an_execution_counts_once_and_other_terms_raise_an_alert(story):
    route = story.routed()
    exec_id = story.away.fill(route, 4)
    story.restart()
    story.away.report(route, "F", "1", {17: exec_id, 32: 4, 31: "1.00"})
    assert story.alerts() == []
    story.away.report(route, "F", "1", {17: exec_id, 32: 5, 31: "1.00"})
    assert story.told() == ["filled 4 at 1.00 on AWAY1"]
    assert story.positions() == [] and story.alerts() == ["CONFLICTING_EXECUTION"]


def test_an_exec_id_may_come_again_on_another_day_or_venue(story):
    route = story.routed()
    story.away.fill(route, 4, tags={17: "1", 75: "20300107"})
    story.away.fill(route, 6, tags={17: "1", 75: "20300108"})
    assert story.told() == ["filled 4 at 1.00 on AWAY1", "filled 6 at 1.00 on AWAY1"]
    story.venue("AWAY2").fill(story.routed(venue="AWAY2", symbol=PUT), tags={17: "1"})
    assert story.told() == ["filled 10 at 1.00 on AWAY2"]


def test_a_bust_of_an_error_position_reverses_it_once(story):
    route = story.released()
    exec_id = story.away.fill(route)
    story.next_day()
    for _ in range(2):
        story.away.report(route, "H", "0", {19: exec_id, 75: "20300108"})
    assert story.positions() == [
        "RB1 LATE_FILL buy 10 at 1.00 reversed",
        "RB1 BUSTED sell 10 at 1.00 reversed",
    ]


def test_a_bust_after_part_was_liquidated_leaves_that_part_to_buy_back(story):
    route = story.released()
    exec_id = story.away.fill(route)
    story.liquidate(1, 4, "0.90")
    story.away.report(route, "H", "0", {19: exec_id})
    assert [(p["id"], p["side"], p["quantity"]) for p in story.to_liquidate()] == [(2, "sell", 4)]
    story.liquidate(2, 4, "0.95", "X2", side="buy")
    assert story.profits() == {"RB1": "-20.00"}


def test_a_correction_leaves_the_account_only_the_difference(story):
    route = story.routed()
    exec_id = story.away.fill(route)
    for _ in range(2):
        story.away.report(route, "G", "2", {17: "FIXED", 19: exec_id, 32: 8, 31: "1.02"})
    assert story.told() == ["filled 10 at 1.00 on AWAY1"]
    assert [(p["side"], p["quantity"]) for p in story.to_liquidate()] == [("sell", 2)]
    assert story.profits() == {"RB1": "-16.00"}


@pytest.mark.parametrize(
    "tags",
    [
        {32: 0},
        {32: "2.5"},
        {32: 10**17},
        {31: "-1"},
        {31: "1.00001"},
        {31: None},
        {150: 0},
    ],
)
def test_an_unreadable_fill_is_kept_in_an_alert_and_the_route_still_ends(story, tags):
    exec_id = story.away.fill(story.routed(), tags=tags)
    assert f"|17={exec_id}|" in story.seen(AlertRaised)[0].evidence
    assert story.alerts()[0] == "UNREADABLE"
    story.advance(3000)
    assert story.told() == ["restated RELEASED"]


def test_a_bust_of_an_unknown_execution_and_a_missing_fill_raise_alerts(story):
    route = story.routed()
    story.away.report(route, "H", "0", {19: "NEVER"})
    story.away.report(route, "4", "4", {14: 3})
    assert story.alerts() == ["UNKNOWN_EXECUTION", "MISSING_FILL"]


@pytest.mark.parametrize("kind", ["3", "j"])
def test_a_refused_order_comes_back_at_once_and_is_not_sent_there_again(story, kind):
    route = story.routed()
    story.restart()
    story.away.orders.send(kind, {45: route[34], 372: "D", 58: "tag 18 is unknown"})
    assert story.steps() == ["sent", "rejected"]
    assert story.away.take() == [] and story.best_bid() == 9900
    assert story.alerts() == ["MESSAGE_REFUSED"]


def test_a_position_moves_only_on_one_of_the_rules_grounds(story):
    position = story.late_position()
    with pytest.raises(RefusedError, match="RB1 can use its own error account"):
        story.execute(MovePosition("ann", "tidy", position))
    story.execute(SetAccountUsable("ann", "frozen", "RB1", False))
    assert story.execute(MovePosition("ann", "frozen", position))["account"] == "EXCHANGE"
    assert story.determinations()[-2:] == [("account", "ann"), ("account", "ann")]


def test_a_liquidating_trade_counts_once_even_across_a_restart(story):
    position = story.late_position()
    story.liquidate(position, 4, "0.95")
    story.restart()
    assert story.liquidate(position, 4, "0.95")["quantity"] == 6
    with pytest.raises(RefusedError, match="DUPLICATE_TRADE"):
        story.liquidate(position, 5, "0.95")
    assert story.profits() == {"RB1": "-20.00"}


@pytest.mark.parametrize(
    "terms",
    [{"side": "buy"}, {"symbol": PUT}, {"symbol": "?"}, {"quantity": 0}, {"price": "-1"}, {"exec_id": ""}],
)
def test_a_trade_that_does_not_liquidate_the_position_changes_nothing(story, terms):
    position = story.late_position()
    before = story.router.image()
    with pytest.raises(RefusedError):
        story.liquidate(position, **{"quantity": 1, "price": "1.00"} | terms)
    assert story.router.image() == before


def test_liquidating_too_much_leaves_the_excess_open_on_the_other_side(story):
    position = story.late_position()
    left = story.liquidate(position, 13, "1.10")
    assert (left["side"], left["quantity"], story.alerts()) == ("sell", 3, ["OVER_LIQUIDATED"])
    story.liquidate(position, 3, "1.20", "X2", side="buy")
    assert story.positions() == ["RB1 LATE_FILL buy 10 at 1.00 liquidated"]
    assert story.profits() == {"RB1": "70.00"}
