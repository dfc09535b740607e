"""Real QuickFIX as a process: `python quickfix_initiator.py SETTINGS VERSION SENDER TARGET [SUB_ID SUB_ID]`.

Each line of input is a message to send, as JSON: its type and its fields. Each line of output is a message
that QuickFIX sent ("out"), or accepted after validating it ("in").
"""

import json
import os
import sys

import quickfix


def say(what, message=None):
    os.write(1, json.dumps([what, message.toString() if message else ""]).encode() + b"\n")


class Member(quickfix.Application):
    def onCreate(self, session):
        pass

    def onLogon(self, session):
        say("logon")

    def onLogout(self, session):
        say("logout")

    def toAdmin(self, message, session):
        for tag, value in zip((50, 57), sys.argv[5:]):  # noqa: B905 (most members have none)
            message.getHeader().setField(tag, value)
        say("out", message)

    def fromAdmin(self, message, session):
        say("in", message)

    toApp, fromApp = toAdmin, fromAdmin


def fill_in(part, fields):
    for tag, value in fields.items():
        if not isinstance(value, list):
            part.setField(int(tag), str(value))
            continue
        for entry in value:
            order = quickfix.IntArray(len(entry) + 1)
            for at, each in enumerate([*entry, 0]):
                order[at] = int(each)
            group = quickfix.Group(int(tag), order[0], order)
            fill_in(group, entry)
            part.addGroup(group)


def main():
    settings = quickfix.SessionSettings(sys.argv[1])
    member, store, log = Member(), quickfix.FileStoreFactory(settings), quickfix.FileLogFactory(settings)
    initiator = quickfix.SocketInitiator(member, store, settings, log)
    initiator.start()
    session = quickfix.SessionID(*sys.argv[2:5])
    for line in sys.stdin:
        msg_type, fields = json.loads(line)
        message = quickfix.Message()
        message.getHeader().setField(quickfix.MsgType(msg_type))
        for tag, value in fields.items():
            part = message.getHeader() if quickfix.Message.isHeaderField(int(tag)) else message
            fill_in(part, {tag: value})
        quickfix.Session.sendToTarget(message, session)
    os._exit(0)  # its own way of stopping takes a second


if __name__ == "__main__":
    main()
