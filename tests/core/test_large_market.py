"""What grows with the market is done a slice a turn, lets timers ring meanwhile, and survives a restart."""

from datetime import UTC, date, datetime, time

import pytest

from engine.chores import EFFORT_A_TURN
from engine.events import Happened, Report, Trade
from engine.rules import ClassRules
from engine.terms import Phase
from router.commands import CancelOrders, Scope
from strikeline.core.commands import BlockMember, NextDay, SetPhase
from strikeline.core.config import ClassConfig, Schedule
from strikeline.core.exchange import ROUTES_A_SHARE
from tests.core.rig import CALL, EXPIRATION, MS, TODAY, Rig
from tests.core.rig import config as usual_config

WHO = ("ann", "a test")
TOMORROW = date(2030, 1, 8)
PUT = "XYZ   300118P00045000"
ORDERS = 30
A_TURN = 10  # orders cancelled

CLOSE = SetPhase(*WHO, "XYZ", Phase.CLOSED)
NEXT_DAY = NextDay(*WHO, TOMORROW)
CANCEL_ALL = CancelOrders(*WHO, Scope.ALL)
BLOCK = BlockMember(*WHO, "FIRMA", True)


def config(**settings):
    """A hundredth of the usual effort makes a small market a large one."""
    return usual_config(effort_a_turn=EFFORT_A_TURN // 100, **settings)


def crowded(**settings):
    rig = Rig(config(**settings))
    ids = [rig.member("FIRMA").buy(1, "1.00") for _ in range(ORDERS)]
    rig.take_events()
    return rig, ids


def ended(rig):
    reports = rig.take_events(Report)
    return [each.client_id for each in reports if each.happened in (Happened.CANCELLED, Happened.EXPIRED)]


@pytest.mark.parametrize(
    "command", [CLOSE, NEXT_DAY, CANCEL_ALL, BLOCK], ids=lambda each: type(each).__name__
)
@pytest.mark.parametrize("turns", [1, 2, 3, 5, 8])
def test_every_order_ends_once_whenever_a_restart_comes(command, turns):
    rig, ids = crowded()
    rig.exchange.request(command)
    early = []
    for _ in range(turns):
        rig.turn()
        early += (more := ended(rig))
        assert len(more) <= A_TURN
    rig.restart(reconnect=False)
    assert early + ended(rig) == ids
    assert not rig.exchange.machine.has_work and not rig.market.member("FIRMA").open_orders
    assert rig.market.floor.day == (TOMORROW if command is NEXT_DAY else TODAY)
    rig.restart(reconnect=False)
    assert ended(rig) == []
    rig.check()


@pytest.mark.parametrize("command", [CANCEL_ALL, BLOCK], ids=["cancel", "block"])
def test_members_and_operators_wait_for_the_exchanges_mass_cancel(command):
    rig, _ = crowded()
    seller = rig.member("FIRMB")
    purge, after = rig.exchange.request(command), rig.exchange.request(BlockMember(*WHO, "FIRMA", False))
    seller.send("D", {11: "s", 55: CALL, 54: 2, 38: 5, 40: 2, 44: "1.00"}, settle=False)
    rig.pump()
    rig.turn()
    assert not purge.is_done and not after.is_done
    rig.settle()
    assert purge.is_done and after.is_done and rig.take_events(Trade) == []
    assert purge.result == (ORDERS if command is BLOCK else {"orders": ORDERS, "routes": 0})
    assert [each[150] for each in seller.take()] == ["0"]


def test_a_held_order_goes_in_the_first_turn_of_a_cancel():
    rig, _ = crowded()
    away = rig.venue()
    away.quote(PUT, offer=("1.00", 10))
    held = rig.member("FIRMA").buy(10, "1.00", PUT)
    rig.exchange.request(CANCEL_ALL)
    rig.turn()
    assert held in ended(rig) and not rig.router.blotter.open_routes
    rig.settle()
    assert held not in ended(rig)
    assert [each.type for each in away.take()] == ["D", "F"]


def test_the_watchdog_rings_while_the_day_changes():
    rig, _ = crowded()
    rig.venue().quote(PUT, offer=("1.00", 10))
    rig.member("FIRMB").buy(10, "1.00", PUT, {59: 1})
    request = rig.exchange.request(NEXT_DAY)
    rig.turn()
    rig.now_ns += 3000 * MS
    rig.turn()
    assert not rig.router.blotter.open_routes and not request.is_done
    rig.settle()
    assert request.is_done and rig.market.option_class("XYZ").phase is Phase.PREOPEN
    assert [order.leaves for order in rig.market.floor.orders.values()] == [10]
    rig.check()


def test_a_class_that_opens_again_first_finishes_its_close():
    rig, ids = crowded()
    rig.exchange.request(CLOSE)
    rig.exchange.request(SetPhase(*WHO, "XYZ", Phase.PREOPEN))
    rig.turn()
    rig.turn()
    assert ended(rig) == ids and not rig.market.has_work


def test_a_restart_in_a_closed_morning_does_not_expire_that_days_orders():
    rig = Rig(config())
    rig.member("FIRMA").buy(1, "1.00", tags={59: 6, 432: "20300108"})
    rig.execute(NextDay(*WHO, TOMORROW, Phase.CLOSED))
    rig.restart(reconnect=False)
    assert len(rig.market.member("FIRMA").open_orders) == 1


def test_the_schedule_closes_a_class_a_turn_and_no_order_gets_in_meanwhile():
    strikes = tuple(range(400_000, 550_000, 10_000))
    rules = ClassRules(opening_needs_quote=False)
    classes = tuple(ClassConfig(name, rules, (), (EXPIRATION,), strikes) for name in ("ABC", "DEF", "XYZ"))
    schedule = Schedule("UTC", preopen=time(13), open=time(14), close=time(16))
    rig = Rig(config(classes=classes, schedule=schedule))
    rig.advance(5000)
    firm = rig.member("FIRMA")
    rig.now_ns = int(datetime(2030, 1, 7, 16, tzinfo=UTC).timestamp()) * 1000 * MS
    firm.send("D", {11: "late", 55: CALL, 54: 1, 38: 1, 40: 2, 44: "1.00"}, settle=False)
    rig.pump()
    rig.turn()
    assert [each.phase for each in rig.market.floor.classes.values()] == ["closed", "open", "open"]
    rig.turn()
    assert not rig.market.floor.orders
    rig.restart()
    assert {each.phase for each in rig.market.floor.classes.values()} == {Phase.CLOSED}
    assert [each.reason for each in firm.take()] == ["NOT_OPEN"]
    rig.check()


def test_a_dropped_feeds_quotes_go_in_slices_that_spare_newer_ones():
    strikes = tuple(range(400_000, 550_000, 10_000))
    rig = Rig(config(classes=(ClassConfig("XYZ", ClassRules(), (), (EXPIRATION,), strikes),)))
    away, symbols = rig.venue(), list(rig.market.floor.series)
    for symbol in symbols:
        away.quote(symbol, bid=("0.90", 10), offer=("1.10", 10))
    venue = rig.market.venue("AWAY1")
    away.feed.cut()
    rig.turn()
    assert 0 < len(venue.quotes) < 2 * len(symbols)
    rig.market.away_quote(venue, rig.market.series(symbols[-1]), 1, 9500, 5)
    rig.settle()
    assert [(quote.symbol, quote.price) for quote in venue.quotes.values()] == [(symbols[-1], 9500)]


def test_a_members_burst_of_routes_is_spread_over_turns():
    rig = Rig()
    away, firm = rig.venue(), rig.member("FIRMA")
    away.quote(offer=("1.00", 1000))
    for number in range(ROUTES_A_SHARE + 5):
        firm.send("D", {11: number, 55: CALL, 54: 1, 38: 1, 40: 2, 44: "1.00"}, settle=False)
    rig.pump()
    rig.turn()
    assert len(rig.router.blotter.open_routes) == ROUTES_A_SHARE
    rig.settle()
    assert len(away.take()) == ROUTES_A_SHARE + 5
