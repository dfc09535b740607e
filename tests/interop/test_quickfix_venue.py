"""A venue on real QuickFIX, with stock dictionaries and validation on, at one address."""

import json
import subprocess
import sys
import threading
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from fixwire import FIX42, FIX50SP2, VERSIONS, begin_string_of
from strikeline.testing import Market, Message
from strikeline.testing.session import timestamp
from tests.fixwire.stock import FILES, FOLDER
from tests.interop.words import CALL, positions, words
from tests.support import HOST, free_ports, wait_until

pytest.importorskip("quickfix")

_SETTINGS = """
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
SocketNodelay=Y
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
UseDataDictionary=Y
{dictionaries}
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
ValidateUserDefinedFields=Y
AllowUnknownMsgFields=N
BeginString={begin_string}
SenderCompID=QFX

[SESSION]
TargetCompID=RB1

[SESSION]
TargetCompID=STRIKE
"""


class QuickFixVenue:
    """It names the call by root and terms, and keys its offer by an entry ID."""

    def __init__(self, folder, version):
        self.version, [self.port] = version, free_ports(1)
        self.sent, self.received, self._ids = [], [], count(1)
        paths = [FOLDER / name for name in FILES[version]]
        dictionaries = f"DataDictionary={paths[0]}"
        if version == FIX50SP2:
            dictionaries = f"DefaultApplVerID=9\nTransport{dictionaries}\nAppDataDictionary={paths[1]}"
        terms = {"port": self.port, "dictionaries": dictionaries, "begin_string": begin_string_of(version)}
        (folder / "acceptor.cfg").write_text(_SETTINGS.format(**terms))
        script = Path(__file__).with_name("quickfix_acceptor.py")
        command = [sys.executable, script, folder / "acceptor.cfg", terms["begin_string"]]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        expiration = {200: "203001", 205: 18} if version == FIX42 else {541: "20300118"}
        self.series = {55: "XYZ", 167: "OPT", **expiration, 201: 1, 202: 45}

    def close(self):
        with self._process:
            self._process.kill()
            self._reader.join()

    def send(self, target, msg_type, fields):
        print(json.dumps([target, msg_type, fields]), file=self._process.stdin, flush=True)

    def nth(self, msg_type, number):
        def found():
            assert self._process.poll() is None, "QuickFIX has stopped"
            return [each for each in self.received if each.type == msg_type][number - 1 : number]

        return wait_until(found, f"message {number} of type {msg_type} at QuickFIX")[0]

    def offer(self, entry_id):
        entry = {279: 0, 269: 1, 278: entry_id, **self.series, 270: "1.00", 271: 10}
        self.send("STRIKE", "X", {262: self.nth("V", 1)[262], 268: [entry]})

    def withdraw(self, entry_id):
        self.send("STRIKE", "X", {268: [{279: 2, 278: entry_id}]})

    def report(self, order, exec_type, fields):
        usual = {37: f"V{order[34]}", 11: order[11], 17: f"E{next(self._ids)}", 150: exec_type, 54: order[54]}
        usual |= {38: order[38], 6: "1.00", 60: timestamp(), 336: 1, **self.series}
        self.send("RB1", "8", usual | ({20: 0} if self.version == FIX42 else {}) | fields)
        return usual[17]

    def fill(self, order):
        terms = {39: 2, 32: 10, 31: "1.00", 14: 10, 151: 0, 382: [{375: "CONTRA", 337: "MAKER"}]}
        return self.report(order, 2 if self.version == FIX42 else "F", terms)

    def bust(self, order, exec_id):
        kind = {150: 2, 20: 1} if self.version == FIX42 else {}
        self.report(order, "H", {19: exec_id, 39: 4, 14: 0, 151: 0} | kind)

    def _read(self):
        for line in self._process.stdout:
            what, raw = json.loads(line)
            if raw:
                (self.sent if what == "out" else self.received).append(Message(raw.encode()))


def settings_for(venue):
    terms = {
        "name": "QFX",
        "orders": f"{HOST}:{venue.port}",
        "fix_version": venue.version,
        "simulated": False,
    }
    terms |= {
        "symbology": "root",
        "subscribe": "classes",
        "sender_sub_id": "DESK",
        "target_sub_id": "OPTIONS",
    }
    terms |= {"order_tags": {"1": "HOUSE"}, "password": "sesame", "send_iso_flag": venue.version == FIX50SP2}
    return {"venues": [terms | ({} if venue.version == FIX42 else {"username": "router"})]}


def await_offers(market, number):
    wait_until(lambda: len(market.api("GET", f"/api/books/{CALL}")["away"]) == number, "the venue's offer")


@pytest.mark.parametrize("version", VERSIONS)
def test_a_fill_a_timeout_a_late_fill_and_a_bust_draw_no_reject_either_way(tmp_path, version):
    with closing(QuickFixVenue(tmp_path, version)) as venue, Market(settings_for(venue), venues=0) as market:
        firm, maker = market.client("FIRMA"), market.client("MAKER")
        wait_until(
            lambda: market.api("GET", "/api/venues")["items"][0]["order_line"] == "up", "the order line"
        )
        maker.report(maker.sell(10, CALL, "1.05"), "new")

        venue.offer("A")
        await_offers(market, 1)
        bought = firm.buy(10, CALL, "1.05")
        first = venue.nth("D", 1)
        assert first.has({50: "DESK", 57: "OPTIONS", 1: "HOUSE", 55: "XYZ", 77: "O", 59: 3})
        venue.report(first, 0, {39: 0, 14: 0, 151: 10})
        exec_id = venue.fill(first)
        venue.withdraw("A")
        assert firm.fill(bought).has({32: 10, 31: "1.00", 30: "QFX"})
        await_offers(market, 0)

        venue.offer("B")
        await_offers(market, 1)
        bought = firm.buy(10, CALL, "1.05")
        second = venue.nth("D", 2)
        market.advance(3)
        cancel = venue.nth("F", 1)
        venue.fill(second)
        late = {37: "V", 11: cancel[11], 41: cancel[41], 39: 2, 434: 1, 102: 0}
        venue.send("RB1", "9", late)
        venue.withdraw("B")
        assert firm.fill(bought).has({32: 10, 31: "1.05"})
        assert [words(each) for each in firm.reports(bought)] == [
            "new",
            "restated RELEASED",
            "filled 10 at 1.05",
        ]

        venue.bust(first, exec_id)
        wait_until(lambda: len(positions(market)) == 2, "the bust")
        assert positions(market) == ["RB1 LATE_FILL buy 10 at 1.00", "RB1 BUSTED sell 10 at 1.00"]
        assert market.api("GET", "/api/alerts")["items"] == []
        for target in ("RB1", "STRIKE"):
            venue.send(target, "1", {112: "last"})
        wait_until(lambda: sum(each.get(112) == "last" for each in venue.received) == 2, "both heartbeats")
        assert [each for each in venue.sent + venue.received if each.type in ("3", "j", "5")] == []
        assert sum(each.type == "D" for each in venue.received) == 2
