"""Rule 6.47(c): when a route is released, and when it is not."""

import pytest

from router import views
from router.commands import AcknowledgeAlert
from router.config import RoutingConfig, VenueConfig
from router.events import AlertRaised
from tests.core.rig import CALL, MS, VENUES, config
from tests.router.story import Story


def test_an_interval_under_three_seconds_is_refused():
    with pytest.raises(ValueError, match="at least 3000"):
        RoutingConfig(response_timeout_ms=2999)


def test_a_longer_interval_is_kept():
    story = Story(config(routing={"response_timeout_ms": 5000}))
    story.routed()
    story.advance(4999)
    assert story.told() == []
    story.advance(1)
    assert story.told() == ["restated RELEASED"]


def test_neither_an_acknowledgement_nor_a_partial_fill_stops_the_timer(story):
    route = story.routed()
    story.advance(1000)
    story.away.acknowledge(route)
    story.away.fill(route, 4)
    story.advance(2000)
    story.away.fill(route, 6)
    assert story.told() == ["filled 4 at 1.00 on AWAY1", "restated RELEASED"]
    assert story.positions() == ["RB1 LATE_FILL buy 6 at 1.00 open"]


def test_a_venue_that_always_fills_late_gets_an_order_only_three_times(story):
    routes = [story.routed()]
    for _ in range(3):
        story.advance(3000)
        story.away.take()
        story.away.quote(offer=("1.00", 10))
        story.away.fill(routes[-1])
        routes += story.away.take()
    assert len(routes) == 3
    assert story.told() == 3 * ["restated RELEASED"]
    assert story.positions() == 3 * ["RB1 LATE_FILL buy 10 at 1.00 open"]


def route_unstamped(story):
    """The turn that routes is committed, but the next one, which would stamp it, has not run."""
    story.away.quote(offer=("1.00", 10))
    story.firm.send("D", {11: "A", 55: CALL, 54: 1, 38: 10, 40: 2, 44: "1.05"}, settle=False)
    story.pump()
    story.turn()
    assert story.router.has_unwritten


def test_an_answer_that_comes_before_its_route_is_stamped_is_timed_from_the_routing(story):
    route_unstamped(story)
    story.pump()
    story.now_ns += 2 * MS
    story.away.fill(*story.away.take())
    assert views.venues(story.blotter)[0]["response_ms"]["last"] == 2.0


def test_the_interval_runs_from_the_write_however_slow_the_commit(story):
    route_unstamped(story)
    story.now_ns += 4000 * MS
    story.settle()
    story.advance(2999)
    assert story.told() == ["new"]
    story.advance(1)
    assert story.told() == ["restated RELEASED"]


def test_a_route_that_was_never_stamped_still_ends_and_is_not_sent_late(story):
    route_unstamped(story)
    story.away.orders.links[1].lost()
    story.away.orders.forget_numbers()
    story.away.orders.session.restore((0, 2, 2, 0, 0, 0, 0))  # it had the Logon, and nothing since
    story.restart(down_ms=1000)
    story.advance(2499)
    assert story.told() == ["new"] and story.away.take() == []
    story.advance(1)
    assert story.told() == ["restated RELEASED"]


def test_a_fill_resent_within_the_interval_is_the_members(story):
    route = story.routed()
    story.away.orders.disconnect()
    story.away.fill(route)
    story.advance(2900)
    story.away.orders.connect()
    assert story.told() == ["filled 10 at 1.00 on AWAY1"]


@pytest.mark.parametrize(("waited_ms", "resent"), [(2000, ["D"]), (3000, ["F"])])
def test_an_order_is_resent_only_until_it_is_released(story, waited_ms, resent):
    numbers = story.away.orders.session.image()
    story.routed()
    story.away.orders.disconnect()
    story.away.orders.session.restore(numbers)  # the order never arrived
    story.advance(waited_ms)
    story.away.orders.connect()
    assert [message.type for message in story.away.take()] == resent


def test_a_restart_keeps_the_deadline_and_a_fill_in_time_is_the_members(story):
    route = story.routed()
    story.restart(down_ms=1000)
    story.away.fill(route, 4)
    story.advance(1999)
    assert story.told() == ["filled 4 at 1.00 on AWAY1"]
    story.advance(1)
    assert story.told() == ["restated RELEASED"]


def test_a_fill_lost_to_our_own_downtime_is_the_exchanges(story):
    route = story.routed()
    story.restart(down_ms=10_000, reconnect=False)
    story.away.fill(route)
    story.away.orders.connect()
    story.firm.connect()
    assert story.told() == ["restated RELEASED"]
    assert story.positions() == ["EXCHANGE LATE_FILL buy 10 at 1.00 open"]
    assert views.venues(story.blotter)[0]["timeouts"] == 0


def test_a_route_released_before_a_restart_stays_the_brokers(story):
    route = story.released()
    story.restart()
    story.away.fill(route)
    assert story.positions() == ["RB1 LATE_FILL buy 10 at 1.00 open"]


def test_an_order_goes_back_to_a_venue_only_once_that_has_answered(story):
    route = story.released()
    story.away.quote(offer=("1.00", 20))
    assert story.away.take() == []
    story.away.cancel(route)
    assert [message.type for message in story.away.take()] == ["D"]


def test_a_venue_that_does_not_know_the_order_owes_no_answer(story):
    route = story.released()
    story.away.orders.send("9", {11: f"{route[11]}-C1", 41: route[11], 39: 8, 434: 1, 102: 1})
    assert [message.type for message in story.away.take()] == ["D"]


def test_repeated_timeouts_raise_one_alert_and_declare_nothing(story):
    for expected in ([], [], ["REPEATED_TIMEOUTS"], ["REPEATED_TIMEOUTS"]):
        story.released()
        story.firm.cancel(story.order)
        story.told()
        assert story.alerts() == expected
    assert not views.venues(story.blotter)[0]["self_help"]
    [alert] = story.seen(AlertRaised)
    story.execute(AcknowledgeAlert("ann", "called them", alert.alert_id))
    story.advance(60_000)
    story.released()
    assert story.alerts() == []


def test_a_route_outstanding_at_the_close_ends_in_a_fill_or_a_position(story):
    route = story.routed()
    story.next_day()
    story.away.fill(route, 4)
    story.advance(3000)
    story.away.fill(route, 6)
    assert story.told() == [
        "pending cancel EXPIRED",
        "filled 4 at 1.00 on AWAY1",
        "restated RELEASED",
        "expired EXPIRED",
    ]
    assert story.positions() == ["RB1 LATE_FILL buy 6 at 1.00 open"]


def test_a_venue_and_its_broker_dropped_from_the_settings_lose_nothing(story):
    route = story.routed(venue="AWAY3")
    story.venue("AWAY3").orders.wants_connection = story.venue("AWAY3").feed.wants_connection = False
    story.restart(exchange_config=config(venues=VENUES[:2]))
    story.advance(3000)
    assert story.told() == ["restated RELEASED"]
    assert story.best_bid() == 10_500
    story.restart(exchange_config=config())
    story.venue("AWAY3").orders.connect()
    story.venue("AWAY3").fill(route)
    assert len(story.positions()) == 1


def test_a_venue_can_do_without_the_iso_flag_and_speak_fix_4_2():
    story = Story(config(venues=[VenueConfig("AWAY1", "RB1", "FIX.4.2", send_iso_flag=False)]))
    route = story.routed()
    assert 18 not in route
    exec_id = story.away.fill(route, tags={150: 2, 20: 0})
    story.away.fill(route, tags={150: 2, 20: 3})
    story.away.fill(route, tags={150: 2, 20: 1, 19: exec_id})
    assert story.told() == ["filled 10 at 1.00 on AWAY1"]
    assert story.positions() == ["RB1 BUSTED sell 10 at 1.00 open"]
