"""The auditor passes an order's honest life, and names each step that is then made wrong in it."""

import pytest

from strikeline.auditor import Books, Tape
from strikeline.auditor.orders import Reports
from strikeline.auditor.states import check_states
from strikeline.testing.messages import encode

ORDER = {37: 1, 11: "a", 54: 1, 38: 10, 44: "1.05", 111: 2, 14: 0, 151: 10, 6: 0}
FOUR = {14: 4, 151: 6, 6: "1.00"}
REPLACED = {11: "b", 38: 8, 111: 3, 14: 6, 151: 2, 6: "1.016667"}
LIFE = {
    "new": {150: 0, 39: 0},
    "fill": {150: "F", 39: 1, 32: 4, 31: "1.00"} | FOUR,
    "pending": {150: "E", 39: "E", 11: "b", 41: "a"} | FOUR,
    "race": {150: "F", 39: "E", 32: 2, 31: "1.05", 14: 6, 151: 4, 6: "1.016667"},
    "replaced": REPLACED | {150: 5, 39: 1, 41: "a"},
    "cancelled": REPLACED | {150: 4, 39: 4, 11: "c", 41: "b", 151: 0},
}


def findings(life, refusal=None):
    tape = Tape()
    tap = tape.tap("member")
    messages = [("8", ORDER | {17: number} | fields) for number, fields in enumerate(life.values(), 1)]
    for number, (kind, fields) in enumerate(messages + ([("9", refusal)] if refusal else []), 2):
        tap.from_exchange(encode("FIX.4.4", kind, {49: "STRIKE", 56: "FIRMA", 34: number} | fields), 0)
    return [each.partition(":")[0] for each in check_states(tape, Reports(tape, Books()))]


def test_an_honest_life_passes():
    assert findings(LIFE) == []


@pytest.mark.parametrize(
    ("step", "fields", "finding"),
    [
        ("new", {39: 6}, "ExecType 0 cannot have OrdStatus 6"),
        ("new", {32: 1}, "a fill, and nothing else, has a LastQty"),
        ("new", {6: "1.05"}, "there is an AvgPx, but nothing is filled"),
        ("fill", {39: 2}, "OrdStatus 2 does not fit CumQty and OrderQty"),
        ("fill", {39: 6}, "nobody was told that this request is pending"),
        ("fill", {151: 10}, "LeavesQty is not what is left to work"),
        ("fill", {32: 3}, "CumQty has not moved by LastQty"),
        ("fill", {6: "1.05"}, "AvgPx is not the average of the fills"),
        ("race", {39: 1}, "a request is still pending"),
        ("race", {111: 3}, "tag 111 has changed without a replace"),
        ("race", {11: "b"}, "the order's ClOrdID is a"),
        ("replaced", {39: 0}, "OrdStatus 0 does not fit CumQty and OrderQty"),
        ("replaced", {150: 4, 39: 4}, "the order had ended"),
        ("cancelled", {41: "a"}, "the order's ClOrdID is b"),
        ("cancelled", {151: 2}, "LeavesQty is not what is left to work"),
    ],
)
def test_each_wrong_step_is_named(step, fields, finding):
    assert finding in findings(LIFE | {step: LIFE[step] | fields})


def test_a_pending_request_may_end_in_a_refusal():
    life = {step: LIFE[step] for step in ("new", "fill", "pending")} | {"fill again": LIFE["race"] | {39: 1}}
    assert findings(life, {37: 1, 11: "b", 41: "a", 39: 1}) == []
