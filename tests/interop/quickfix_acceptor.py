"""A venue's FIX engine on real QuickFIX, as a process: `python quickfix_acceptor.py SETTINGS BEGIN_STRING`.

Each line of input is a message to send, as JSON: its target, its type and its fields, where a list is a
repeating group.
Each line of output is a message that QuickFIX sent ("out"), or accepted after validating it ("in").
"""

import json
import os
import sys

import quickfix
from quickfix_initiator import Member, fill_in


def main():
    settings = quickfix.SessionSettings(sys.argv[1])
    application, store = Member(), quickfix.MemoryStoreFactory()
    acceptor = quickfix.SocketAcceptor(application, store, settings)
    acceptor.start()
    for line in sys.stdin:
        target, msg_type, fields = json.loads(line)
        message = quickfix.Message()
        message.getHeader().setField(quickfix.MsgType(msg_type))
        fill_in(message, fields)
        quickfix.Session.sendToTarget(message, quickfix.SessionID(sys.argv[2], "QFX", target))
    os._exit(0)


if __name__ == "__main__":
    main()
