"""The example's order keeping on stock QuickFIX, as a program for `strikeline certify --run`.

The session layer is all QuickFIX's own, with its stock dictionary and validation on.
"""

import os
import sys
from contextlib import nullcontext
from pathlib import Path

import quickfix

sys.path.insert(0, str(Path(__file__).parents[2] / "examples" / "python-client"))
from main import run
from trader import Trader

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
FileStorePath={folder}/store
DataDictionary={prefix}/share/quickfix/FIX44.xml

[SESSION]
BeginString=FIX.4.4
SenderCompID={sender}
TargetCompID={target}
HeartBtInt={heartbeat_s}
SocketConnectHost={address[0]}
SocketConnectPort={address[1]}
"""


class QuickFixSession(quickfix.Application):
    changed = nullcontext()  # a lock of ours could deadlock with QuickFIX's own

    def __init__(self, address, sender, target, on_message, heartbeat_s):
        super().__init__()
        folder, prefix = Path(os.environ["STRIKELINE_FOLDER"]), sys.prefix
        (folder / "quickfix.cfg").write_text(SETTINGS.format(**locals()))
        self.on_message, self.id = on_message, quickfix.SessionID("FIX.4.4", sender, target)
        self.settings = quickfix.SessionSettings(str(folder / "quickfix.cfg"))
        self.store = quickfix.FileStoreFactory(self.settings)
        self.initiator = quickfix.SocketInitiator(self, self.store, self.settings)

    def start(self):
        self.initiator.start()

    def stop(self):
        os._exit(0)  # its own way of stopping takes a second

    def send(self, msg_type, body):
        message = quickfix.Message()
        message.getHeader().setField(quickfix.MsgType(msg_type))
        for tag, value in body.items():
            message.setField(tag, value)
        quickfix.Session.sendToTarget(message, self.id)

    def fromApp(self, message, session):
        fields = (each.partition("=") for each in message.toString()[:-1].split("\x01"))
        self.on_message({int(tag): value for tag, _, value in fields})

    def onCreate(self, *_):
        pass

    onLogon = onLogout = toAdmin = fromAdmin = toApp = onCreate


class QuickFixTrader(Trader):
    session_type = QuickFixSession


run(QuickFixTrader)
