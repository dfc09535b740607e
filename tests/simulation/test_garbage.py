"""A large market never runs a full collection, so what it forgets must go by reference counts alone."""

import gc
from datetime import date

import pytest

from strikeline.core.commands import NextDay
from tests.core.rig import CALL
from tests.simulation.house import House
from tests.simulation.world import World


@pytest.mark.parametrize("seed", range(8))
def test_forgotten_orders_routes_series_and_refusals_leave_no_cycles(seed, monkeypatch):
    monkeypatch.setattr(House, "doom", lambda self: None)
    dead = []  # a crash in a chore ends a process, whose memory is no garbage of ours
    monkeypatch.setattr(World, "count_crash", lambda self, exchange: dead.append(exchange))
    sessions, note_turn = set(), World.note_turn  # nor is a session that a reload replaces

    def keep_sessions(world, *turn):
        sessions.update(world.house.exchange.lines.by_name.values())
        note_turn(world, *turn)

    monkeypatch.setattr(World, "note_turn", keep_sessions)
    world = World(seed)
    gc.collect()
    gc.disable()
    try:
        world.trade()
        for day in (date(2030, 2, 1), date(2030, 2, 4)):
            world.order(NextDay("ann", "every series has expired", day))
            world.wait(5000)
        expired = [(296, 1), (302, 1), (304, 1), (295, 1), (299, 1), (55, CALL), (133, "1.00"), (135, 5)]
        world.members["MM1"].send("i", {117: "refused"}, expired)
        world.wait(100)
        gc.set_debug(gc.DEBUG_SAVEALL)
        gc.collect()
        kinds = {f"{type(each).__module__}.{type(each).__name__}" for each in gc.garbage}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
        gc.enable()
    assert not world.house.exchange.machine.market.floor.series
    assert [kind for kind in kinds if kind.startswith(("engine.", "router.", "gateway."))] == []
