"""Real QuickFIX in the Cboe-style dialect, with the settings and dictionary that `strikeline init` writes."""

import subprocess
import sys

import pytest

from strikeline.testing.session import timestamp
from tests.interop.words import CALL

HIGHER_CALL = "XYZ300118C00050000"
SERIES = {55: "XYZ", 167: "OPT", 200: "203001", 205: 18, 201: 1, 202: 45}
LEGS = [
    {654: name, 600: "XYZ", 608: "OC", 611: "20300118", 612: strike, 623: 1, 624: side, 564: "O"}
    for name, strike, side in (("long", 45, 1), ("short", 50, 2))
]


@pytest.mark.strikeline(settings='classes = [{ symbol = "XYZ", complex = {} }]')
def test_it_trades_with_a_member_of_the_standard_dialect(market, quickfix, tmp_path):
    market.reset({"members": [{"comp_id": "FIRMD", "dialect": "cboe"}]})
    subprocess.run([sys.executable, "-m", "strikeline", "init", tmp_path], check=True, capture_output=True)
    settings = tmp_path / "quickfix/FIRMD.cfg"
    settings.write_text(settings.read_text().replace("Port=9878", f"Port={market.fix[1]}"))
    member = quickfix("FIX.4.2", settings, name="FIRMD", sub_ids=("0001", "TEST"))
    member.await_logon()
    other = market.client("FIRMA")

    def answers(count, *tags):
        """Waits until QuickFIX has validated that many new reports, and returns these tags of each."""
        member.until(lambda: len(heard()) >= len(seen) + count, f"{count} more messages")
        news = heard()[len(seen) :]
        seen.extend(news)
        return [tuple(each.get(tag) for tag in tags) for each in news]

    def heard():
        return [each for each in member.received if each.type in ("8", "UCC")]

    def send(msg_type, client_id, fields):
        member.send(msg_type, {115: "EFID", 11: client_id, 60: timestamp()} | fields)

    seen = []
    sale = other.sell(4, CALL, "1.05")
    other.report(sale, "new")
    send("D", "one", SERIES | {54: 1, 38: 10, 40: 2, 44: "1.05", 47: "F", 77: "O", 9303: "B"})
    assert answers(2, 150, 151, 9730, 7694) == [("0", "10", None, None), ("1", "6", "R", "C")]

    trade_id = other.fill(sale)[527]
    market.correct(trade_id, price="1.00", quantity=3)
    market.bust(trade_id)
    assert answers(2, 35, 20, 19, 32, 31, 6655, 9620) == [
        ("UCC", "2", seen[1][17], "4", "1.05", "3", "1.00"),
        ("UCC", "1", seen[1][17], "3", "1.00", None, None),
    ]

    send("G", "two", {41: "one", 38: 7, 40: 2, 44: "0.50"})
    assert answers(1, 150, 44) == [("5", "0.50")]

    other.report(other.sell(2, CALL, "1.10"), "new")
    other.report(other.buy(2, HIGHER_CALL, "0.40"), "new")
    spread = {55: "XYZ", 167: "MLEG", 54: 1, 38: 2, 40: 2, 44: "0.70", 47: "C", 9303: "BL", 555: LEGS}
    send("AB", "spread", spread)
    assert answers(4, 150, 442, 31)[1:] == [("2", "3", "0.70"), ("2", "2", "1.10"), ("2", "2", "0.40")]

    send("F", "all", {7700: "AB", 7695: "purge"})
    assert answers(2, 150, 7695, 7696) == [("M", "purge", "1"), ("4", None, None)]
    assert {(each[50], each[57]) for each in member.received} == {("TEST", "0001")}
    assert {each[128] for each in seen} == {"EFID"}
