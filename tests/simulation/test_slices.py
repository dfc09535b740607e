"""A few seeds of the simulation in which classes are nearly always busy."""

from tests.simulation import slices

TASKS = [
    "EndingOpening",
    "ForBooks",
    "ForClass",
    "ForOrders",
    "ForSeries",
    "SettleFrom",
    "Sweeping",
    "Trades",
]


def test_work_that_spans_turns_and_crashes_keeps_every_promise():
    reached = slices.run(range(20))
    wanted = ["crash in a busy class", "message waited", *(f"task {name}" for name in TASKS)]
    assert [path for path in wanted if not reached[path]] == []
