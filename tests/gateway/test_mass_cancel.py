"""Mass cancel and cancel on disconnect."""

import pytest

from engine import chores, mass_cancels
from gateway.config import Role
from tests.core.rig import CALL
from tests.gateway.scene import HIGHER, PUT, only, shown, spread

A_TURN = chores.EFFORT_A_TURN // chores.CANCEL  # orders cancelled


def fill_book(rig, count):
    firm = rig.member("FIRMA")
    for number in range(count):
        firm.send("D", {11: number, 55: CALL, 54: 1, 38: 1, 40: 2, 44: "1.00"}, settle=False)
    rig.settle()
    firm.take()
    firm.wire.clear()
    return firm


def open_orders(rig):
    return [order.client_id for order in rig.market.member("FIRMA").open_orders.values()]


@pytest.mark.parametrize(
    ("scope", "left"),
    [
        ({530: 7}, []),
        ({530: 7, 54: 2}, ["call", "spread"]),
        ({530: 1, 55: CALL}, ["put"]),
        ({530: 2, 311: "XYZ"}, []),
        ({530: 2, 55: "XYZ", 54: 1}, ["put"]),
    ],
)
def test_a_mass_cancel_takes_the_members_own_orders_in_its_scope(start, version, scope, left):
    rig = start(version)
    firm, other = rig.member("FIRMA"), rig.member("FIRMB")
    firm.buy(1, "1.00", tags={11: "call"})
    firm.sell(1, "2.00", PUT, tags={11: "put"})
    spread(firm, "spread", 1, 1, "0.10")
    other.buy(1, "1.00")
    firm.take(), other.take()
    firm.send("q", {11: "M"} | scope)
    answer, *reports = firm.take()
    assert answer.has({35: "r", 11: "M", 531: scope[530], 533: 3 - len(left)})
    assert [(report[150], report.reason) for report in reports] == [("4", "MASS_CANCEL")] * (3 - len(left))
    assert open_orders(rig) == left and other.take() == []


@pytest.mark.parametrize(
    ("scope", "reason"),
    [({530: 3}, "UNSUPPORTED"), ({530: 1}, "UNKNOWN_SERIES"), ({530: 2, 311: "NO"}, "UNKNOWN_CLASS")],
)
def test_a_bad_mass_cancel_is_refused(start, scope, reason):
    firm = start().member("FIRMA")
    firm.send("q", {11: "M"} | scope)
    answer = only(firm)
    assert (answer[531], answer.reason) == ("0", reason)


def test_a_long_mass_cancel_goes_in_slices_spares_later_orders_and_survives_a_restart(start):
    rig = start()
    firm = fill_book(rig, 2 * A_TURN + 10)
    firm.send("q", {11: "M", 530: 7}, settle=False)
    firm.send("D", {11: "later", 55: CALL, 54: 1, 38: 1, 40: 2, 44: "1.00"}, settle=False)
    rig.pump()
    rig.turn()
    assert len(open_orders(rig)) == A_TURN + 11
    rig.restart()
    messages = firm.take()
    assert open_orders(rig) == ["later"]
    assert shown([each for each in messages if each.type == "r"], 533) == [("r", str(2 * A_TURN + 10))]
    assert len({each[11] for each in messages if each.get(150) == "4"}) == 2 * A_TURN + 10
    rig.restart()
    assert firm.take() == [] and open_orders(rig) == ["later"]


def test_waiting_mass_cancels_have_a_limit(start):
    rig = start()
    firm = fill_book(rig, 2 * A_TURN + 10)
    for number in range(mass_cancels.MAX_WAITING + 1):
        firm.send("q", {11: number, 530: 7}, settle=False)
    rig.settle()
    answers = [each.reason for each in firm.take() if each.type == "r"]
    assert answers == ["BUSY"] + [""] * mass_cancels.MAX_WAITING


def test_a_quote_renewed_during_a_sweep_stays(start):
    rig = start(role=Role.MARKET_MAKER)
    firm = fill_book(rig, A_TURN + 10)
    firm.quote(HIGHER, ("0.50", 5))
    firm.send("q", {11: "M", 530: 7}, settle=False)
    firm.send("Z", {298: 4}, settle=False)
    firm.quote(HIGHER, ("0.50", 5))
    assert [order.client_id for order in rig.market.member("FIRMA").bids.values()] == ["Q2"]


@pytest.mark.parametrize("restart", [False, True])
def test_cancel_on_disconnect_takes_orders_and_quotes_of_those_who_chose_it(start, restart):
    rig = start(role=Role.MARKET_MAKER, cancel_on_disconnect=True)
    firm, other = rig.member("FIRMA"), rig.member("FIRMB")
    firm.buy(1, "1.00", tags={59: 1})
    firm.quote(HIGHER, ("0.50", 5))
    other.buy(1, "1.00")
    firm.take()
    if restart:
        rig.restart()
    else:
        firm.disconnect(), other.disconnect()
        firm.connect()
    assert only(firm).reason == "DISCONNECTED"
    assert [order.member.name for order in rig.market.floor.orders.values() if order.leaves] == ["FIRMB"]


def test_cancel_on_disconnect_waits_for_what_is_held(start):
    rig = start(cancel_on_disconnect=True)
    firm, away = rig.member("FIRMA"), rig.venue()
    away.quote(offer=("1.00", 4))
    firm.buy(10, "1.00")
    firm.disconnect()
    away.fill(away.take()[0])
    firm.connect()
    assert shown(firm.take(), 150, 14) == [("8", "0", "0"), ("8", "6", "0"), ("8", "F", "4"), ("8", "4", "4")]
