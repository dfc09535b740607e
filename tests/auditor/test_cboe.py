"""The auditor works out an order's totals from a TradeCancelCorrect, which does not state them."""

import pytest

from strikeline.auditor import Tape
from strikeline.auditor.cboe import with_ucc_restated
from strikeline.testing.messages import encode

ORDER = {49: "STRIKE", 56: "FIRMD", 37: 1, 11: "a", 55: "XYZ", 200: "203001", 205: 18, 201: 1, 202: 45, 54: 1}
FILL = {17: 2, 20: 0, 150: 1, 38: 10, 44: "1.05", 32: 4, 31: "1.05", 14: 4}
BUST = {17: 3, 19: 2, 20: 1, 32: 4, 31: "1.05"}
CORRECTION = BUST | {20: 2, 6655: 3, 9620: "1.00"}
WORKING, FILLED = {39: 1, 151: 6}, {150: 2, 39: 2, 38: 4, 151: 0}


@pytest.mark.parametrize(
    ("state", "ucc", "restated"),
    [
        (WORKING, BUST, "39=0 38=6 14=0 151=6 32=4 31=1.05"),
        (WORKING, CORRECTION, "39=1 38=9 14=3 151=6 32=3 31=1.00"),
        (FILLED, BUST, "39=4 38=4 14=0 151=0 32=4 31=1.05"),
        (FILLED, CORRECTION | {6655: 4}, "39=2 38=4 14=4 151=0 32=4 31=1.00"),
    ],
)
def test_an_adjustment_leaves_what_works_unchanged(state, ucc, restated):
    tape = Tape()
    tap = tape.tap("member")
    for number, (kind, fields) in enumerate([("8", FILL | state), ("UCC", ucc)], 2):
        tap.from_exchange(encode("FIX.4.2", kind, {34: number} | ORDER | fields), 0)
    _, report = with_ucc_restated(list(tape.select("member", True, "8", "UCC")))
    assert " ".join(f"{tag}={report[tag]}" for tag in ("39", "38", "14", "151", "32", "31")) == restated
    assert (report.type, report["19"], report["44"]) == ("8", "2", "1.05")
