"""Buys one contract with QuickFIX and the configuration file given, and prints the fill."""

import queue
import sys
import uuid

import quickfix

reports = queue.Queue()


class Buyer(quickfix.Application):
    def onLogon(self, session):
        order = quickfix.Message()
        order.getHeader().setField(35, "D")
        for tag, value in {11: uuid.uuid4().hex, 55: "XYZ300118C00045000", 54: "1", 38: "1", 40: "1"}.items():
            order.setField(tag, value)
        quickfix.Session.sendToTarget(order, session)

    def fromApp(self, message, session):
        if message.isSetField(39) and message.getField(39) == "2":
            reports.put(message.getField(31))

    onCreate = onLogout = toAdmin = fromAdmin = toApp = lambda *_: None


if __name__ == "__main__":
    settings, buyer = quickfix.SessionSettings(sys.argv[1]), Buyer()
    store, log = quickfix.FileStoreFactory(settings), quickfix.FileLogFactory(settings)
    initiator = quickfix.SocketInitiator(buyer, store, settings, log)
    initiator.start()
    print("filled at", reports.get(timeout=30), flush=True)
    initiator.stop()
