"""Real QuickFIX, with its stock dictionaries, takes all that an order's identifiers bring back."""

import pytest

from strikeline.testing.session import timestamp
from tests.interop.words import CALL

V42, V44, V50 = "FIX.4.2", "FIX.4.4", "FIX.5.0SP2"
HEADER = {50: "desk", 57: "EXCH", 115: "CLIENT"}
OWN = {
    V42: {47: "P", 76: "BRKR", 109: "CUST", 439: "CLR", 440: "CLR-1"},
    V44: {528: "P", 526: "second"},
    V50: {1815: 3, 526: "second"},
}


@pytest.mark.parametrize("version", [V42, V44, V50])
def test_an_order_with_identifiers_is_filled_replaced_asked_about_and_cancelled(market, quickfix, version):
    market.reset({"members": [{"comp_id": "FIRMC", "fix_version": V50}]})
    member = quickfix(version)
    member.await_logon()
    named = HEADER | {55: CALL, 54: 1, 60: timestamp()}
    terms = named | OWN[version] | {21: 1, 1: "ACC", 77: "O", 40: 2, 44: "1.00", 210: 4}
    terms |= {59: 6, 126: "20300103-15:00:00"}
    member.send("D", {11: "a", 38: 10} | terms)
    member.told(1)
    market.client("MAKER").sell(3, CALL, "1.00")
    member.told(1)
    member.send("D", {11: "a", 38: 20} | terms)
    member.send("G", {11: "b", 41: "a", 38: 8} | terms)
    member.send("H", {11: "b"} | HEADER | {55: CALL, 54: 1})
    if version != V42:
        member.send("AF", {584: "all", 585: 7})
        member.until(lambda: member.reports[-1].get(912), "the mass status")
    member.send("F", {11: "c", 41: "b", 38: 8} | named)
    member.until(lambda: member.reports[-1][39] == "4", "the cancel")
    member.sync()

    kinds = "01851" if version == V42 else "0F85II"
    assert [(each[150], each[151]) for each in member.reports] == [
        *zip(kinds, ["10", "7", "7", "5", "5", "5"], strict=False),
        ("4", "0"),
    ]
    echoed = {tag: value for tag, value in OWN[version].items() if tag != 47}
    assert all(
        each.has({57: "desk", 50: "EXCH", 128: "CLIENT", 1: "ACC", 111: 4} | echoed)
        for each in member.reports
    )
    assert member.reports[1].get(851) == (None if version == V42 else "1")
