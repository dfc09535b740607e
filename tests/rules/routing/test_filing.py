"""SR-C2-2012-038: its seven examples, and each footnote that states a behaviour."""

import pytest

from engine.events import Trade
from engine.reasons import RefusedError
from engine.rules import ClassRules
from router import views
from router.commands import (
    CancelOrders,
    InstructBroker,
    InstructLiquidator,
    MovePosition,
    ReleaseRoutes,
    Scope,
    SetAccountUsable,
    SetSelfHelp,
)
from router.events import Determination, Liquidation, RouteStep
from tests.core.rig import CALL, MS, config
from tests.router.story import PUT, Story, row

STRANGER = {11: "NOT-OURS", 55: CALL, 54: 1, 38: 10, 44: "1.00"}


def test_example_1_an_operator_cancels_routed_orders_and_releases_what_was_held(story):
    route = story.routed()
    story.advance(500)
    done = story.execute(ReleaseRoutes("ann", "RB1 is not answering", Scope.BROKER, "RB1"))
    assert done == {"orders": 1, "routes": 1}
    assert story.told() == ["restated RELEASED"]
    [cancel] = story.away.take()
    assert cancel.has({35: "F", 41: route[11], 55: CALL, 54: 1, 38: 10})
    assert story.determinations() == [("release", "ann")]
    story.advance(5000)
    assert story.told() == []


def test_example_2_three_seconds_without_an_answer_release_the_order(story):
    story.member("FIRMB").sell(10, "1.05")
    route = story.routed()
    story.advance(2999.999)
    assert story.told() == [] and story.away.take() == []
    story.advance(0.001)
    assert story.told() == ["restated RELEASED"]
    assert [cancel[41] for cancel in story.away.take()] == [route[11]]
    assert story.best_bid() == 9900

    story.advance(1000)
    story.away.fill(route)
    story.away.quote()
    assert story.told() == ["filled 10 at 1.05"]
    assert story.positions() == ["RB1 LATE_FILL buy 10 at 1.00 open"]
    assert story.steps() == ["sent", "timed_out", "released", "cancel_sent", "late_fill", "answered_late"]
    assert story.determinations() == [("release", "watchdog"), ("error_position", "router")]


def test_example_3_an_issue_at_the_exchange_cancels_orders_routed_or_not(story):
    story.member("FIRMB").buy(5, "0.50", PUT)
    route = story.routed()
    done = story.execute(CancelOrders("ann", "our fault", Scope.ALL, exchange_fault=True))
    assert done == {"orders": 2, "routes": 1}
    assert story.told() == ["cancelled SYSTEM_ISSUE"]
    assert story.told("FIRMB") == ["new", "cancelled SYSTEM_ISSUE"]
    assert [cancel[41] for cancel in story.away.take()] == [route[11]]
    story.away.fill(route)
    assert story.told() == []
    assert story.positions() == ["EXCHANGE LATE_FILL buy 10 at 1.00 open"]


@pytest.mark.parametrize(("usable", "account"), [(True, "RB1"), (False, "EXCHANGE")])
def test_example_4_a_fill_that_comes_once_the_line_is_back_is_an_error_position(story, usable, account):
    story.execute(SetAccountUsable("ann", "the broker says so", "RB1", usable))
    route = story.routed()
    story.away.orders.disconnect()
    story.away.fill(route)
    story.advance(3000)
    story.away.orders.connect()
    assert story.told() == ["restated RELEASED"]
    assert [message.type for message in story.away.take()] == ["F"]
    assert story.positions() == [f"{account} LATE_FILL buy 10 at 1.00 open"]


@pytest.mark.parametrize("by_fix", [True, False])
def test_example_5_the_venue_says_cancelled_and_then_executes(story, by_fix):
    route = story.routed()
    story.away.cancel(route)
    if by_fix:
        story.away.fill(route)
    else:
        assert story.reconcile(row("C1", route)) == ["FILL_AFTER_CANCEL"]
    assert story.told() == []
    assert story.positions() == ["RB1 FILL_AFTER_CANCEL buy 10 at 1.00 open"]


def test_example_6_a_fill_that_does_not_clear_leaves_the_opposite_position(story):
    story.away.fill(story.routed())
    assert story.told() == ["filled 10 at 1.00 on AWAY1"]
    story.next_day()
    assert story.reconcile() == ["NOT_CLEARED"]
    assert story.positions() == ["RB1 NOT_CLEARED sell 10 at 1.00 open"]
    assert story.told() == []


def test_example_7_an_execution_for_no_order_of_ours(story):
    story.away.fill(STRANGER)
    assert story.positions() == ["RB1 UNKNOWN_ORDER buy 10 at 1.00 open"]
    assert story.told() == []
    story.execute(SetAccountUsable("ann", "its clearing firm is down", "RB1", False))
    story.execute(MovePosition("ann", "the broker's router duplicated our order", 1, from_routing=True))
    assert story.positions() == ["EXCHANGE UNKNOWN_ORDER buy 10 at 1.00 open"]


def test_after_example_7_a_trade_that_was_never_confirmed_is_found_the_next_day(story):
    route = story.released()
    story.next_day()
    assert story.reconcile(row("C1", route)) == ["UNREPORTED"]
    assert story.positions() == ["RB1 UNREPORTED buy 10 at 1.00 open"]


def test_an_away_fill_in_time_is_paired_as_a_clearing_only_trade(story):
    story.away.fill(story.routed(), price="0.98")
    assert story.told() == ["filled 10 at 0.98 on AWAY1"]
    assert [(trade.venue, trade.sell_order_id) for trade in story.seen(Trade)] == [("AWAY1", 0)]
    assert story.market.series(CALL).volume == 0


def test_footnote_3_a_third_partys_position_that_never_reached_the_broker_is_not_ours(story):
    assert story.reconcile(row("T1", broker="THIRD")) == ["NOT_ROUTED"]
    assert story.positions() == []


def test_footnote_5_any_order_may_be_cancelled_but_only_routing_makes_error_positions(story):
    story.firm.buy(5, "0.50")
    story.execute(CancelOrders("ann", "a bad feed", Scope.MEMBER, "FIRMA"))
    assert story.told() == ["new", "cancelled SYSTEM_ISSUE"]
    assert story.away.take() == [] and story.positions() == []


def test_footnote_6_the_broker_sends_the_exchanges_terms_and_nothing_of_the_member(story):
    route = story.routed(tags={1: "SECRET"})
    body = {tag: value for tag, value in route.fields if tag not in (8, 9, 10, 34, 52, 60)}
    assert body == {35: "D", 49: "RB1", 56: "AWAY1", 11: "R20300107-1", 21: "1", 18: "f"} | {
        55: CALL,
        54: "1",
        38: "10",
        40: "2",
        44: "1.00",
        59: "3",
        75: "20300107",
        77: "O",
        528: "A",
    }


@pytest.mark.parametrize("instructed", [True, False])
def test_footnote_6_the_broker_cancels_by_itself_only_on_a_standing_instruction(story, instructed):
    story.execute(InstructBroker("ann", "policy", "RB1", instructed))
    story.routed()
    story.away.orders.disconnect()
    story.away.orders.connect()
    assert story.told() == ["restated RELEASED"] * instructed
    assert [message.type for message in story.away.take()] == ["F"] * instructed
    assert story.determinations()[1:] == [("release", "RB1")] * instructed


def test_footnote_7_a_release_is_not_self_help(story):
    story.member("FIRMB").sell(10, "1.05")
    story.released()
    story.advance(60_000)
    assert story.told() == []
    story.execute(SetSelfHelp("ann", "silent for a minute", "AWAY1", True))
    assert story.told() == ["filled 10 at 1.05"]
    assert [trade.exemption for trade in story.seen(Trade)] == ["self_help"]
    story.execute(SetSelfHelp("ann", "it is back", "AWAY1", False))
    story.firm.buy(1, "1.05")
    assert [message.type for message in story.away.take()] == ["D"]


def test_footnote_8_a_members_cancel_waits_and_is_disregarded_after_a_fill(story):
    route = story.routed()
    story.firm.cancel(story.order)
    assert story.told() == ["pending cancel"] and story.away.take() == []
    story.away.fill(route)
    assert story.told() == ["filled 10 at 1.00 on AWAY1", "refused TOO_LATE"]


def test_footnote_8_the_venues_cancellation_can_be_passed_on():
    story = Story(config(ClassRules(cancel_on_return=True)))
    story.away.cancel(story.routed())
    assert story.told() == ["cancelled AWAY_CANCELLED"]


def test_footnote_9_a_waiting_cancel_is_honoured_on_release(story):
    story.routed()
    story.firm.cancel(story.order)
    story.advance(3000)
    assert story.told() == ["pending cancel", "restated RELEASED", "cancelled"]


def test_footnote_9_a_released_order_is_live_and_its_next_route_is_no_error(story):
    story.released()
    other = story.venue("AWAY2")
    other.quote(offer=("1.00", 10))
    other.fill(*other.take())
    assert story.told() == ["filled 10 at 1.00 on AWAY2"]
    assert story.positions() == []


def test_footnote_10_a_late_report_is_not_rejected_and_response_times_are_tracked(story):
    route = story.routed()
    story.advance(12)
    story.away.fill(route)
    story.told()
    route = story.released()
    story.advance(1000)
    story.away.fill(route)
    assert "j" not in [message.type for message in story.away.take()]
    answers = [(step.kind, step.response_ns) for step in story.seen(RouteStep) if "fill" in step.kind]
    assert answers == [("filled", 12 * MS), ("late_fill", 4000 * MS)]
    venue = views.venues(story.blotter)[0]
    assert (venue["answered"], venue["timeouts"]) == (2, 1)
    assert venue["response_ms"] == {"last": 4000.0, "mean": 2006.0, "worst": 4000.0}


def test_footnote_11_the_cancel_after_a_timeout_may_fail(story):
    route = story.released()
    story.away.orders.send("9", {11: f"{route[11]}-C1", 41: route[11], 39: 2, 434: 1, 102: 0})
    assert story.away.take() == []
    story.away.fill(route)
    assert story.positions() == ["RB1 LATE_FILL buy 10 at 1.00 open"]


def test_footnote_12_the_cancel_after_the_exchanges_own_may_fail(story):
    route = story.routed()
    story.execute(CancelOrders("ann", "venue trouble", Scope.ORDER, story.order_id))
    story.away.fill(route, 4)
    assert story.told() == ["cancelled SYSTEM_ISSUE"]
    assert story.positions() == ["RB1 LATE_FILL buy 4 at 1.00 open"]


def test_footnote_13_each_broker_has_its_own_account(story):
    story.late_position()
    story.late_position(venue="AWAY3", symbol=PUT)
    assert [each.split()[0] for each in story.positions()] == ["RB1", "RB2"]


def test_footnote_14_profit_and_loss_belong_to_the_accounts_owner(story):
    position = story.late_position()
    story.liquidate(position, 4, "0.95")
    story.execute(MovePosition("ann", "it was our network", position, exchange_fault=True))
    story.liquidate(position, 6, "1.10", "X2")
    assert story.profits() == {"RB1": "-20.00", "EXCHANGE": "60.00"}
    assert story.positions() == ["EXCHANGE LATE_FILL buy 10 at 1.00 liquidated"]


def test_footnote_15_the_exchange_takes_no_members_position_but_may_settle_a_members_purchase(story):
    story.away.fill(story.routed())
    with pytest.raises(RefusedError, match="UNKNOWN_POSITION"):
        story.execute(MovePosition("ann", "the member asks", int(story.order_id), exchange_fault=True))
    story.execute(SetAccountUsable("ann", "frozen", "RB1", False))
    story.reconcile()
    assert story.positions() == ["EXCHANGE NOT_CLEARED sell 10 at 1.00 open"]


def test_footnote_16_the_liquidator_sees_nothing_of_members_or_orders(story):
    position = story.late_position()
    other = story.late_position(venue="AWAY3", symbol=PUT)
    allowed = {"id": position, "account": "RB1", "symbol": CALL, "side": "buy", "quantity": 10}
    assert story.to_liquidate() == [allowed, allowed | {"id": other, "account": "RB2", "symbol": PUT}]
    assert story.liquidate(position, 3, "1.00") == allowed | {"quantity": 7}


def test_footnotes_17_and_19_determinations_and_liquidations_are_recorded(story):
    story.liquidate(story.late_position(), 10, "0.97")
    release, error, trade = story.seen(Determination)
    assert (release.why, release.wall_ns) == ("AWAY1 did not answer within 3000 ms", story.now_ns)
    assert error.why.startswith("LATE_FILL") and "|17=E1|" in error.evidence
    assert (trade.who, trade.what) == ("LIQ1", f"sell 10 {CALL} at 0.97 on AWAY1 for position 1 in RB1")
    assert [str(each.profit) for each in story.seen(Liquidation)] == ["-30.00"]
    assert story.steps()[-1] == "liquidated"


def test_footnote_18_the_exchange_may_give_standing_instructions(story):
    story.execute(InstructLiquidator("ann", "policy", "EXCHANGE", "Not held"))
    assert views.liquidation_instructions(story.blotter) == [{"account": "EXCHANGE", "text": "Not held"}]


def test_footnote_20_the_loss_in_covering_is_known_with_its_venue_for_a_claim(story):
    story.away.fill(story.routed())
    story.reconcile()
    story.liquidate(1, 10, "1.20", side="buy")
    [position] = story.position_views()
    assert (position["venue"], position["exec_id"], position["profit"]) == ("AWAY1", "E1", "-200.00")


def test_footnote_21_the_exchange_takes_nothing_that_did_not_come_from_its_routing(story):
    story.execute(SetAccountUsable("ann", "frozen", "RB1", False))
    story.away.fill(STRANGER)
    story.reconcile(row("E1"), row("OWN"))
    for command in (MovePosition("ann", "please", 1, True), MovePosition("ann", "please", 2, True)):
        with pytest.raises(RefusedError, match="did not come from our routing"):
            story.execute(command)
    assert story.positions() == ["RB1 UNKNOWN_ORDER buy 10 at 1.00 open"] * 2


def test_footnote_22_a_members_trade_is_never_undone(story):
    route = story.routed()
    exec_id = story.away.fill(route)
    story.away.report(route, "H", "0", {19: exec_id})
    assert story.told() == ["filled 10 at 1.00 on AWAY1"]
    assert story.positions() == ["RB1 BUSTED sell 10 at 1.00 open"]
