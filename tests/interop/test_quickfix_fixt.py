"""Real QuickFIX on FIXT 1.1, with its own dictionaries and with those that `strikeline init` writes."""

import subprocess
import sys

import pytest

from tests.interop.words import CALL

V50 = "FIX.5.0SP2"


@pytest.mark.parametrize("dictionaries", ["stock", "init"])
def test_it_trades_and_comes_back_after_a_logout_at_the_days_end(market, quickfix, tmp_path, dictionaries):
    market.reset({"members": [{"comp_id": "FIRMC", "fix_version": V50, "day_end": "logout"}]})
    settings = None
    if dictionaries == "init":
        subprocess.run(
            [sys.executable, "-m", "strikeline", "init", tmp_path], check=True, capture_output=True
        )
        settings = tmp_path / "quickfix/FIRMC.cfg"
        settings.write_text(settings.read_text().replace("Port=9878", f"Port={market.fix[1]}"))
    member = quickfix(V50, settings)
    member.await_logon()
    market.client("FIRMB").sell(4, CALL, "1.05")
    member.buy(10, "1.05")
    member.until(lambda: len(member.reports) == 2, "a fill")
    assert [(each[8], each[150], each[14]) for each in member.reports] == [
        ("FIXT.1.1", "0", "0"),
        ("FIXT.1.1", "F", "4"),
    ]

    market.next_day()
    member.until(lambda: member.logouts, "the Logout")
    assert [(each.type, each.get(150) or each.reason) for each in member.received if each.type in "85"][
        2:
    ] == [
        ("8", "C"),
        ("5", "NUMBERS_RESET"),
    ]
    if dictionaries == "init":  # which resets at each logon
        member.await_logon(2)
        member.sync()
        assert len(member.reports) == 3


def test_the_bundled_client_speaks_it_too(market):
    market.reset({"members": [{"comp_id": "FIRMC", "fix_version": V50}]})
    firm = market.client("FIRMC")
    order = firm.buy(1, CALL, "1.00", "gtc")
    assert firm.report(order, "new")[8] == "FIXT.1.1"
    market.next_day()
    assert firm.report(firm.cancel(order), "cancelled")[34] == "2"
    assert [each[1137] for each in firm.sent + firm.received if each.type == "A"] == ["9"] * 4
