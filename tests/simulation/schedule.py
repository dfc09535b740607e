"""A schedule that closes the market, turns the day and opens again within one run, and its check."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from engine.terms import Phase
from strikeline.core.commands import NextDay, SetPhase
from strikeline.core.config import Schedule
from strikeline.core.inputs import Ordered, read_inputs
from tests.simulation.loop import SECOND

SCHEDULE = Schedule(preopen=time(0, 0, 1), open=time(0, 0, 2), close=time(23, 59, 59))
TUESDAY = date(2030, 1, 8)
MIDNIGHT_NS = int(datetime.combine(TUESDAY, time(), ZoneInfo(SCHEDULE.zone)).timestamp()) * SECOND

# In seconds from midnight. After an outage, the day may begin in a later phase.
_BOUNDARIES = {
    (SetPhase, Phase.CLOSED): -1,
    (NextDay, Phase.CLOSED): 0,
    (NextDay, Phase.PREOPEN): 1,
    (SetPhase, Phase.PREOPEN): 1,
    (NextDay, Phase.ROTATION): 2,
    (SetPhase, Phase.ROTATION): 2,
}


def check_schedule(records, floor):
    """Each boundary is obeyed in its own time and at most once. Returns the paths that it reached."""
    ordered = [
        (record.wall_ns, each.command)
        for record in records
        for each in read_inputs(record.inputs)
        if isinstance(each, Ordered) and isinstance(each.command, NextDay | SetPhase)
    ]
    scheduled = [(at_ns, command) for at_ns, command in ordered if command.who == "schedule"]
    seconds = [_BOUNDARIES[type(command), command.phase] for _, command in scheduled]
    assert seconds == sorted(set(seconds)), f"the schedule repeated itself: {scheduled}"
    due = [min((at_ns - MIDNIGHT_NS) // SECOND, 2) for at_ns, _ in scheduled]
    assert seconds == due, f"the schedule obeyed the wrong boundary: {scheduled}"
    assert floor.day >= TUESDAY, "the day never turned"
    if scheduled == ordered:
        assert floor.classes["XYZ"].phase is Phase.OPEN, "the schedule did not open the market"
    return [f"schedule {type(command).__name__} {command.phase}" for _, command in scheduled]
