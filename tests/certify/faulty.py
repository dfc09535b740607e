"""The example client, with realistic bugs that can be switched on one at a time, and in every dialect.

It runs in the test's own process, so that many can be examined at once.
"""

import sys
import threading
from contextlib import suppress

from engine.series import parse_series
from strikeline.certify.controls import Controls
from tests.examples.projects import PYTHON

sys.path.insert(0, str(PYTHON))
from main import obey
from session import ADMIN_TYPES, Session
from trader import Trader

sys.path.remove(str(PYTHON))


class FaultySession(Session):
    bug = ""
    version = "FIX.4.4"
    header = None  # further fields of every message

    def write(self, msg_type, number, fields):
        if self.bug == "no 122 on a resent order" and msg_type not in ADMIN_TYPES:
            fields = {tag: value for tag, value in fields.items() if tag != 122}
        if self.bug == "no 123 on a gap fill" and msg_type == "4":
            fields = {tag: value for tag, value in fields.items() if tag != 123}
        if msg_type == "A" and self.version == "FIX.5.0SP2":
            fields = fields | {1137: "9"}
        super().write(msg_type, number, (self.header or {}) | fields)

    def send(self, msg_type, body):
        is_heartbeat = msg_type == "0" and 112 not in body
        if not (is_heartbeat and self.bug == "sends no heartbeats"):
            super().send(msg_type, {} if msg_type == "0" and self.bug == "does not echo 112" else body)

    def log_on(self):
        if self.bug == "resets its numbers at each logon":
            self.next_in = self.next_out = 1
            self.sent.clear()
            self.send("A", {98: "0", 108: str(self.heartbeat_s), 141: "Y"})
            return
        if self.bug == "starts again at 1 without saying so":
            self.next_in = self.next_out = 1
            self.sent.clear()
        super().log_on()

    def receive(self, message):
        if self.bug == "resets its numbers at each logon" and message[35] == "A":
            message.pop(141, None)  # the echo of its own
        if self.bug == "queues a ResendRequest behind its gap" and int(message[34]) > self.next_in:
            message |= {35: "0"} if message[35] == "2" else {}
        super().receive(message)

    def pause_s(self, last_s):
        if self.bug == "never reconnects":
            return 3600
        return 0.01 if self.bug == "reconnects in a tight loop" else super().pause_s(last_s)

    def is_intact(self, frame):
        return self.bug == "does not check the CheckSum" or super().is_intact(frame)

    def keep_alive(self, now_s):
        if self.bug == "never notices silence":
            self.heard_s = now_s
        super().keep_alive(now_s)

    def on_gap(self, message):
        if self.bug == "ignores gaps":
            self.next_in = int(message[34]) + 1
            self.handle(message)
            return
        if self.bug == "asks again for each early message":
            self.asked_up_to = 0
        super().on_gap(message)

    def on_number_too_low(self, message):
        super().on_number_too_low({} if self.bug == "logs out on a duplicate" else message)

    def on_logout(self):
        self.logged_on = self.logged_on and self.bug != "hangs up on a Logout"
        super().on_logout()

    def handle(self, message):
        if not (self.bug == "drops every report with 43=Y" and message[35] == "8" and message.get(43) == "Y"):
            super().handle(message)


class FaultyTrader(Trader):
    session_type = FaultySession

    def __init__(self, environment, bug):
        given = {name.removeprefix("STRIKELINE_"): value for name, value in environment.items()}
        address = given["FIX_HOST"], int(given["FIX_PORT"])
        super().__init__(address, given["MEMBER"], given["TARGET"], int(given["HEARTBEAT"]))
        self.bug = self.session.bug = bug
        self.version = self.session.version = given["FIX_VERSION"]
        self.session.begin_string = "FIXT.1.1" if self.version == "FIX.5.0SP2" else self.version
        self.is_cboe = given["DIALECT"] == "cboe"
        self.session.header = {50: "0001", 57: "TEST"} if self.is_cboe else None
        self.forgotten = set()  # the OrderIDs of orders whose reports it no longer counts

    def order(self, side, quantity, symbol, price):
        order = super().order(side, quantity, symbol, price)
        if self.bug == "sends an order again when it is not acknowledged":
            retry = threading.Timer(
                0.7, lambda: order.status == "sent" and Trader.order(self, side, quantity, symbol, price)
            )
            retry.daemon = True
            retry.start()
        return order

    def cancel(self, order):
        if self.bug == "forgets an order when it cancels it":
            self.forgotten.add(order.order_id)
        super().cancel(order)

    def request(self, msg_type, order, fields):
        if self.bug == "always names the first ClOrdID" and 41 in fields:
            fields[41] = next(name for name, each in self.orders.items() if each is order)
        if self.bug == "cancels under the order's own ClOrdID" and msg_type == "F":
            fields[11] = order.client_id
        if self.bug == "writes a replace's price from a float" and msg_type == "G":
            fields[44] = str(float(fields[44]) + 1e-15)
        if self.version == "FIX.4.2" and msg_type != "F":
            fields[21] = "1"
        if self.is_cboe:
            series = parse_series(order.symbol)
            fields |= {
                55: series.root,
                167: "OPT",
                200: f"{series.expiration:%Y%m}",
                205: series.expiration.day,
            }
            fields |= {201: 1, 202: series.strike // 10_000} | ({77: "O", 47: "C"} if msg_type == "D" else {})
            fields.pop(21, None)
        super().request(msg_type, order, fields)

    def on_message(self, message):
        if self.is_cboe and 202 in message:
            message[55] = (
                f"{message[55]}{message[200][2:]}{message[205]}C{int(float(message[202]) * 1000):08}"
            )
        if message[35] == "UCC":
            message |= {35: "8", 32: message.get(6655, "0"), 11: ""}
        if self.version == "FIX.4.2" and message[35] == "8":
            message[150] = {"1": "H", "2": "G"}.get(message[20]) or {"1": "F", "2": "F"}.get(
                message[150], message[150]
            )
        super().on_message(message)

    def is_news(self, report):
        return super().is_news(report) or self.bug == "does not remember ExecIDs"

    def count(self, report):
        kind, bug = report[150], self.bug
        if (kind, bug) in (("D", "takes a restatement for a cancel"), ("E", "loses an order in mid-replace")):
            self.forgotten.add(report[37])
        if report.get(37) in self.forgotten or (kind, bug) == ("H", "ignores busts"):
            return
        if (kind, bug) == ("G", "adds a correction to its fill"):
            report = {tag: value for tag, value in report.items() if tag != 19} | {150: "F"}
        if (kind, bug) == ("F", "does not remember ExecIDs") and report[17] in self.fills:
            report = report | {17: report[34]}
        if (kind, bug) == ("4", "takes LeavesQty 0 for a whole fill") and 41 not in report:
            report = report | {150: "F", 32: str(int(report[38]) - int(report[14]))}
        if (kind, bug) == ("F", "takes every fill for a purchase"):
            report = report | {54: "1"}
        super().count(report)


class InProcess(Controls):
    def __init__(self, bug=""):
        super().__init__("", "", "", print)
        self.bug, self.trader = bug, None

    def start(self):
        self.stop()
        self.trader = FaultyTrader(self.environment, self.bug).__enter__()

    def stop(self):
        if self.trader is not None:
            with suppress(RuntimeError):
                self.trader.__exit__()

    def request(self, terms):
        obey(self.trader, {name.removeprefix("STRIKELINE_"): it for name, it in terms.environment().items()})

    def positions(self):
        return self.trader.positions()
