import json

import pytest
from msgspec.structs import replace

from engine.events import Trade
from engine.reasons import RefusedError
from router import views
from router.audit import check_closing_equation, digest, verify_chain
from router.blotter import MAX_SHOWN_CHARS
from router.commands import (
    AcknowledgeAlert,
    CancelOrders,
    InstructLiquidator,
    ReleaseRoutes,
    Scope,
    SetAccountUsable,
    SetSelfHelp,
)
from router.events import AlertRaised, Determination, PositionBooked
from router.router import MAX_COMMAND_TEXT_CHARS
from strikeline.core.config import IDS_A_UNIT
from tests.core.rig import CALL, config
from tests.router.story import PUT, Story

# FIRMA's call is order 1, held for AWAY1; FIRMB's put is order 2, held for AWAY3 through RB2.
SCOPES = [
    (Scope.ORDER, "2", ["FIRMB"]),
    (Scope.MEMBER, "FIRMA", ["FIRMA"]),
    (Scope.SERIES, "XYZ300118P00045000", ["FIRMB"]),
    (Scope.CLASS, "XYZ", ["FIRMA", "FIRMB"]),
    (Scope.VENUE, "AWAY1", ["FIRMA"]),
    (Scope.VENUE, "AWAY2", []),
    (Scope.BROKER, "RB2", ["FIRMB"]),
    (Scope.ALL, "", ["FIRMA", "FIRMB"]),
]


@pytest.mark.parametrize(("scope", "name", "members"), SCOPES)
@pytest.mark.parametrize(
    ("command", "news"), [(CancelOrders, "cancelled SYSTEM_ISSUE"), (ReleaseRoutes, "restated RELEASED")]
)
def test_a_scope_reaches_its_orders_and_no_others(story, command, news, scope, name, members):
    story.routed()
    story.venue("AWAY3").quote(PUT, offer=("1.00", 10))
    story.member("FIRMB").buy(10, "1.00", PUT)
    story.told("FIRMB"), story.venue("AWAY3").take()
    assert story.execute(command("ann", "trouble", scope, name))["routes"] == len(members)
    for member, venue in (("FIRMA", "AWAY1"), ("FIRMB", "AWAY3")):
        assert story.told(member) == [news] * (member in members)
        assert len(story.venue(venue).take()) == (member in members)


def test_cancelling_for_one_venue_cancels_the_orders_routes_to_others_too(story):
    for name in ("AWAY1", "AWAY2"):
        story.venue(name).quote(offer=("1.00", 5))
    story.firm.buy(12, "1.00")
    assert story.execute(CancelOrders("ann", "trouble", Scope.VENUE, "AWAY1")) == {"orders": 1, "routes": 2}
    assert [message.type for message in story.venue("AWAY2").take()] == ["D", "F"]


def test_quotes_are_cancelled_too_and_an_absent_member_is_told_at_its_next_logon(story):
    story.member("MM1").quote(bid=("0.90", 5), offer=("1.10", 5))
    story.firm.buy(1, "0.50")
    story.firm.disconnect()
    assert story.execute(CancelOrders("ann", "trouble", Scope.SERIES, CALL))["orders"] == 3
    story.firm.connect()
    assert story.told() == ["new", "cancelled SYSTEM_ISSUE"]
    assert story.best_bid() < 0


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (CancelOrders("ann", " ", Scope.ALL), "BAD_TERMS"),
        (CancelOrders("ann", "x" * (MAX_COMMAND_TEXT_CHARS + 1), Scope.ALL), "BAD_TERMS"),
        (CancelOrders("ann", "why", Scope.ORDER, "one"), "UNKNOWN_ORDER"),
        (CancelOrders("ann", "why", Scope.MEMBER, "NOBODY"), "UNKNOWN_MEMBER"),
        (ReleaseRoutes("ann", "why", Scope.SERIES, "XYZ"), "UNKNOWN_SERIES"),
        (ReleaseRoutes("ann", "why", Scope.CLASS, "ABC"), "UNKNOWN_CLASS"),
        (ReleaseRoutes("ann", "why", Scope.BROKER, "AWAY1"), "UNKNOWN_BROKER"),
        (SetSelfHelp("ann", "why", "RB1", True), "UNKNOWN_VENUE"),
        (SetAccountUsable("ann", "why", "EXCHANGE", False), "UNKNOWN_BROKER"),
        (InstructLiquidator("ann", "why", "NOBODY", "text"), "UNKNOWN_BROKER"),
        (AcknowledgeAlert("ann", "why", 7), "UNKNOWN_ALERT"),
    ],
)
def test_a_refused_command_changes_nothing(story, command, code):
    story.routed()
    before = story.exchange.machine.image()
    with pytest.raises(RefusedError, match=code):
        story.execute(command)
    assert story.exchange.machine.image() == before


def test_a_flood_of_garbage_is_one_alert_in_memory_and_whole_in_the_events(story):
    for _ in range(3):
        story.away.orders.send("8", {17: "E", 58: "x" * 5000})
    [alert] = story.open_alerts()
    assert (alert.count, len(alert.evidence)) == (3, MAX_SHOWN_CHARS)
    assert ["x" * 5000 in event.evidence for event in story.seen(AlertRaised)] == [True] * 3


def test_a_venue_that_lost_its_numbers_raises_one_alert(story):
    story.away.acknowledge(story.routed())
    story.away.orders.disconnect()
    for _ in range(2):
        story.away.orders.forget_numbers()
        story.away.orders.connect()
    assert [event.kind for event in story.seen(AlertRaised)] == ["NUMBERS_LOST"]


def test_every_view_is_plain_json(story):
    story.late_position()
    story.routed(symbol=PUT)
    story.advance(1200)
    released, route = story.route_views()
    assert (route["held"], route["remaining_ms"]) == (10, 1800)
    assert route["deadline"] == "2030-01-07T15:00:06.000000+00:00"
    assert (released["state"], route["state"]) == ("released", "open")
    assert views.accounts(story.blotter)[0]["net"] == {CALL: 10}
    lists = [view(story.blotter) for view in (views.venues, views.brokers, views.accounts)]
    lists += [story.route_views(), story.position_views()]
    assert json.loads(json.dumps(lists)) == lists


def test_identifiers_of_two_units_differ():
    story = Story(config(unit=2))
    assert story.late_position() == 2 * IDS_A_UNIT + 1
    assert story.route_views()[0]["id"] == 2 * IDS_A_UNIT + 1


def test_the_chain_shows_a_record_altered_resealed_or_removed(story):
    story.liquidate(story.late_position(), 10, "1.00")
    first, second, third = story.seen(Determination)
    altered = replace(second, who="nobody")
    assert verify_chain([first, altered, third]) == ["determination 2 has been altered"]
    broken = ["the determination before 3 is missing or has been replaced"]
    assert verify_chain([first, replace(altered, hash=digest(altered)), third]) == broken
    assert verify_chain([first, third]) == broken
    assert verify_chain([first, second], head=third.hash) != []


@pytest.mark.parametrize("lost", [PositionBooked, Trade])
def test_the_closing_equation_shows_a_lost_position_or_fill(story, lost):
    story.away.fill(story.routed(), 13)
    [fault] = check_closing_equation(event for event in story.events if not isinstance(event, lost))
    assert fault.startswith(f"RB1 in {CALL}: +13 executed away")
