"""A client on real QuickFIX keeps its positions from execution reports alone, and they equal ours."""

import csv
from collections import Counter
from io import StringIO

import pytest

from strikeline.testing import ApiError
from strikeline.testing.session import timestamp
from tests.interop.words import CALL

HIGHER = "XYZ300118C00050000"
LEGS = [{600: CALL, 623: 1, 624: 1}, {600: HIGHER, 623: 2, 624: 2}]


def key(account, symbol):
    return account, symbol.replace(" ", "")


def netted(entries):
    net = Counter()
    for name, side, quantity in entries:
        net[name] += int(quantity) * (1 if side in ("1", "buy") else -1)
    return {name: quantity for name, quantity in net.items() if quantity}


def from_reports(reports):
    """A bust or a correction replaces the fill that it names. A package's own report is not a position."""
    fills = {}
    for each in reports:
        if each.get(442) != "3" and (each.is_fill or each.exec_type in ("G", "H")):
            quantity = 0 if each.exec_type == "H" else each[32]
            fills[each.get(19) or each[17]] = key(each[1], each[55]), each[54], quantity
    return netted(fills.values())


@pytest.mark.strikeline(settings='classes = [{ symbol = "XYZ", complex = {} }]')
@pytest.mark.parametrize("version", ["FIX.4.4", "FIX.4.2"])
def test_through_fills_spreads_busts_corrections_and_a_restart(quickfix, market, version):
    firm, maker, copy = quickfix(version), market.client("MAKER"), market.client("COPY")
    firm.await_logon()

    def order(name, account, side, quantity, price, kind="D", **more):
        terms = {11: name, 1: account, 21: 1, 55: CALL, 54: side, 38: quantity, 40: 2, 44: price}
        firm.send(kind, terms | {60: timestamp()} | {int(tag[1:]): value for tag, value in more.items()})
        firm.sync()

    market.venue().quote(CALL, offer="1.90", offer_size=2)
    maker.report(maker.sell(50, CALL, "2.00"), "new")
    maker.report(maker.buy(50, HIGHER, "0.40"), "new")
    maker.report(maker.buy(50, CALL, "1.50"), "new")
    order("away", "A", 1, 2, "1.90")
    firm.until(lambda: any(each.get(30) == "AWAY1" for each in firm.reports), "the away fill")
    order("stays", "A", 1, 10, "2.00")
    order("corrected", "B", 1, 7, "2.00")
    order("busted", "A", 2, 4, "1.50")
    order("spread", "B", 1, 5, "1.20", "AB", t55="XYZ", t555=LEGS)
    order("spread-busted", "A", 1, 3, "1.20", "AB", t55="XYZ", t555=LEGS)
    away, _, corrected, busted, leg, _, busted_leg, _ = [each["id"] for each in market.trades()]

    market.correct(corrected, quantity=6, price="1.95")
    market.bust(busted_leg)
    firm.stop()
    market.correct(leg, quantity=4)  # it hears of this by resend
    market.exchange.kill()
    market.exchange.start()
    market.bust(busted)
    for trade_id, code in ((busted, "TOO_LATE"), (away, "NOT_PERMITTED"), (99, "UNKNOWN_TRADE")):
        with pytest.raises(ApiError) as refused:
            market.bust(trade_id)
        assert refused.value.code == code
    firm.start()
    copy.logon()
    firm.until(lambda: sum(19 in each for each in firm.reports) == 8, "every bust and correction")
    copy.wait_for("8", where=lambda each: each.exec_type == "H" and each[11] == "busted")

    expected = {("A", CALL): 12, ("B", CALL): 10, ("B", HIGHER): -8}
    assert from_reports(firm.reports) == expected
    assert from_reports(each for each in copy.messages if each.type == "8" and 1 in each) == expected
    ours = market.positions(firm=firm.name)
    assert {key(each["account"], each["symbol"]): each["net"] for each in ours} == expected
    rows = list(csv.DictReader(StringIO(market.api("GET", f"/api/clearing?format=csv&firm={firm.name}"))))
    assert (
        netted((key(row["account"], row["symbol"]), row["side"], row["quantity"]) for row in rows) == expected
    )
    told = {each[17] for each in firm.reports if 19 in each or each.is_fill}
    assert {row["member_exec_id"] for row in rows} <= told
    if version == "FIX.4.4":  # the stock FIX 4.2 dictionary has no trade capture
        firm.send("AD", {568: "T", 569: 0})
        firm.until(lambda: any(each.get(912) == "Y" for each in firm.received), "the last trade")
        trades = [each for each in firm.received if each.type == "AE"]
        assert netted((key(each[1], each[55]), each[54], each[32]) for each in trades) == expected
