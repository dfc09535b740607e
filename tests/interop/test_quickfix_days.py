"""QuickFIX in both versions, from one trading day into the next."""

import re
import shutil
import subprocess
import sys

from tests.interop.quickfix_member import MEMBERS
from tests.interop.words import CALL, await_logged_off, member


def with_resting_orders(firms):
    for firm in firms:
        firm.await_logon()
        firm.buy(5, "1.00")
        assert firm.told(1) == ["new"]
    return firms


def go_offline(market, firms):
    for firm in firms:
        firm.stop()
        await_logged_off(market, firm.name)


def trade(market, firms):
    market.open()
    seller = market.client("MAKER")
    for firm in firms:
        seller.report(seller.sell(1, CALL, "1.10"), "new")
        firm.buy(1, "1.10")
        assert firm.told(2) == ["new", "filled 1 at 1.10"]


def test_connected_across_the_reset(quickfix, market):
    firms = with_resting_orders([quickfix(version) for version in MEMBERS])
    market.next_day()
    for firm in firms:
        firm.until(lambda firm=firm: any(141 in message for message in firm.sent), "the echo of the reset")
        assert firm.told(1) == ["expired EXPIRED"]
        for direction in (firm.sent, firm.received):
            assert [(message.type, message[34]) for message in direction if 141 in message] == [("A", "1")]
    trade(market, firms)
    assert [firm.logouts for firm in firms] == [0, 0]


def test_offline_across_the_reset(quickfix, market):
    firms = with_resting_orders([quickfix(version) for version in MEMBERS])
    go_offline(market, firms)
    with market.client("MAKER") as seller:
        seller.sell(7, CALL, "1.00")
    market.next_day()
    for firm in firms:
        shutil.rmtree(firm.store)  # as its own StartTime would
        firm.start()
    assert firms[0].told(1) == ["filled 5 at 1.00"]
    assert firms[1].told(2) == ["filled 2 at 1.00", "expired EXPIRED"]
    assert [firm.reports[-1].get(97) for firm in firms] == ["Y", "Y"]
    trade(market, firms)


def test_a_client_with_yesterdays_numbers_repeats_no_order_and_loses_no_report(quickfix, market):
    [firm] = with_resting_orders([quickfix()])
    go_offline(market, [firm])
    market.next_day()
    firm.start()

    def complaints():
        return [message.text for message in firm.sent if message.type == "5"]

    firm.until(lambda: len(complaints()) >= 2 or firm.logons > 1, "two attempts")
    assert firm.logons == 1
    assert set(complaints()) == {"MsgSeqNum too low, expecting 4 but received 1"}
    go_offline(market, [firm])
    assert member(market)["open_orders"] == 0
    shutil.rmtree(firm.store)
    firm.start()
    assert firm.told(1) == ["expired EXPIRED"]


def test_the_configuration_that_init_writes(quickfix, market, tmp_path):
    folder = tmp_path / "my market"
    subprocess.run([sys.executable, "-m", "strikeline", "init", folder], check=True, capture_output=True)
    firms = []
    for version, name in MEMBERS.items():
        path = folder / "quickfix" / f"{name}.cfg"
        path.write_text(re.sub(r"(?<=SocketConnectPort=)\d+", str(market.fix[1]), path.read_text()))
        firms.append(quickfix(version, path))
    online, offline = with_resting_orders(firms)
    go_offline(market, [offline])
    market.next_day()
    offline.start()
    assert [online.told(1), offline.told(1)] == [["expired EXPIRED"]] * 2
    trade(market, firms)
