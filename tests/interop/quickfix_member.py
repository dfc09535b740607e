"""A member whose engine is real QuickFIX, with validation on."""

import json
import subprocess
import sys
import threading
from pathlib import Path

from strikeline.testing import Message
from strikeline.testing.process import wait_until
from strikeline.testing.session import timestamp
from tests.interop.words import CALL, words

STOCK = Path(sys.prefix, "share", "quickfix")
MEMBERS = {"FIX.4.4": "FIRMA", "FIX.4.2": "FIRMB"}

_SETTINGS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
HeartBtInt=30
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
FileStorePath={folder}/store
FileLogPath={folder}/log
UseDataDictionary=Y
{dictionaries}
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
ValidateUserDefinedFields=Y
AllowUnknownMsgFields=N

[SESSION]
BeginString={begin_string}
SenderCompID={name}
TargetCompID=STRIKE
SocketConnectHost={host}
SocketConnectPort={port}
SocketNodelay=Y
"""


class QuickFixMember:
    """It keeps its sequence numbers in `folder`, and never resets them by itself."""

    def __init__(self, market, folder, version, settings=None, name=None, sub_ids=()):
        self.name, self.version, self.store = name or MEMBERS.get(version, "FIRMC"), version, folder / "store"
        self._sub_ids = sub_ids
        self.sent, self.received, self.logons, self.logouts = [], [], 0, 0
        self._process, self._told, self._requests = None, 0, 0
        self._settings = settings or folder / "initiator.cfg"
        self._begin_string = "FIXT.1.1" if version == "FIX.5.0SP2" else version
        if settings is None:
            folder.mkdir()
            dictionaries = f"DataDictionary={STOCK / version.replace('.', '')}.xml"
            if version == "FIX.5.0SP2":
                transport = f"TransportDataDictionary={STOCK / 'FIXT11.xml'}"
                dictionaries = f"App{dictionaries}\n{transport}\nDefaultApplVerID={version}"
            place = {"host": market.fix[0], "port": market.fix[1], "folder": folder}
            names = {"begin_string": self._begin_string, "name": self.name, "dictionaries": dictionaries}
            self._settings.write_text(_SETTINGS.format(**place, **names))

    def start(self):
        script = Path(__file__).with_name("quickfix_initiator.py")
        command = [sys.executable, "-P", script, self._settings, self._begin_string, self.name, "STRIKE"]
        command += self._sub_ids
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def stop(self):
        if self._process is not None:
            with self._process:
                self._process.kill()
                self._reader.join()
            self._process = None

    def await_logon(self, count=1):
        self.until(lambda: self.logons >= count, f"logon {count}")

    def until(self, condition, what):
        def has_happened():
            assert self._process.poll() is None, "QuickFIX has stopped"
            return condition()

        wait_until(has_happened, f"{what} at QuickFIX")

    def send(self, msg_type, fields):
        print(json.dumps([msg_type, fields]), file=self._process.stdin, flush=True)

    def buy(self, quantity, price, symbol=CALL):
        self._requests += 1
        terms = {21: 1, 55: symbol, 54: 1, 38: quantity, 40: 2, 44: price, 60: timestamp()}
        self.send("D", {11: f"Q{self._requests}"} | terms)

    @property
    def reports(self):
        return [message for message in self.received if message.type == "8"]

    def told(self, count):
        """Waits for that many new reports, and returns all the new ones in words."""
        self.until(lambda: len(self.reports) >= self._told + count, f"{count} more reports")
        self.sync()
        news = self.reports[self._told :]
        self._told += len(news)
        return [words(report) for report in news]

    def sync(self):
        probe = f"sync-{len(self.sent)}"
        self.send("1", {112: probe})
        self.until(lambda: any(message.get(112) == probe for message in self.received), "a Heartbeat")

    def rejects(self):
        return [message for message in self.sent + self.received if message.type in ("3", "j", "9")]

    def _read(self):
        for line in self._process.stdout:
            what, raw = json.loads(line)
            self.logons += what == "logon"
            self.logouts += what == "logout"
            if raw:
                (self.sent if what == "out" else self.received).append(Message(raw.encode()))
