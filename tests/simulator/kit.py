"""A venue on a fake clock, network and store, and peers that speak raw FIX to it."""

import json
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

from fixwire import begin_string_of, frame, split_frames, timestamp
from fixwire.limits import MILLISECOND_NS, SECOND_NS
from simulator.fix import Message
from simulator.market import Market
from simulator.options import ClassOptions, MarketOptions, VenueOptions
from simulator.state import fold
from simulator.venue.control import respond
from simulator.venue.core import Venue

START_NS = int(datetime(2029, 12, 3, 15, tzinfo=UTC).timestamp()) * SECOND_NS
MARKET = MarketOptions((ClassOptions("XYZ", (date(2030, 1, 18),), (400_000, 450_000, 500_000, 550_000)),))
CALL = "XYZ   300118C00045000"
PUT = "XYZ   300118P00045000"
NOWHERE = ("127.0.0.1", 0)
OPTIONS = VenueOptions("AWAY1", NOWHERE, NOWHERE, Path(), market=MARKET, quoting="manual")


def encode(msg_type, seq, text, now_ns, sender="RB1", target="AWAY1", version="FIX.4.4"):
    fields = f"35={msg_type}|34={seq}|49={sender}|52={timestamp(now_ns)}|56={target}|{text}"
    return frame(version, fields.replace("|", "\x01"))


def order_text(order_id, quantity=10, price="1.00", side=1, extra=""):
    return f"11={order_id}|55={CALL}|54={side}|38={quantity}|40=2|44={price}|59=3|18=f|{extra}"


def brief(message):
    """A message in a few words."""
    if message.type != "8":
        return {"0": "heartbeat", "9": f"cancel refused: {message.get(58)}"}.get(message.type, message.type)
    if 32 in message:
        return f"{'bust' if 19 in message else 'fill'} {message[32]} at {message[31]}"
    return {"0": "ack", "4": "cancelled", "8": "rejected", "I": f"status {message[39]}"}[message[150]]


class Bench:
    def __init__(self, **changes):
        self.options = replace(OPTIONS, **changes)
        self.now_ns = START_NS
        self.rows = {}
        self.restart()

    def restart(self):
        self.venue = Venue(self.options, Market.load(self.options.market), self.rows)

    def run(self):
        for _ in range(1000):
            turn = self.venue.turn(self.now_ns)
            fold(self.rows, turn.changes)
            for link, data, close in turn.writes:
                link.context.hear(data, close)
            if self.venue.deadline_ns() > self.now_ns:
                return
        raise AssertionError("the venue never comes to rest")

    def advance(self, ms):
        """Turns happen only when the venue asks for them."""
        end_ns = self.now_ns + ms * MILLISECOND_NS
        while (due_ns := self.venue.deadline_ns()) <= end_ns:
            self.now_ns = max(self.now_ns, due_ns)
            self.run()
        self.now_ns = end_ns

    def call(self, method, target, body=None, status=200):
        response = respond(self.venue, method, target, json.dumps(body).encode(), self.now_ns)
        self.run()
        assert response.status == status, response.body
        return json.loads(response.body) if "json" in response.content_type else response.body.decode()

    def quote(self, symbol=CALL, **sides):
        return self.call("PUT", f"/api/quotes/{symbol.replace(' ', '')}", sides)

    def fault(self, name, **terms):
        return self.call("POST", "/api/faults", {"name": name, **terms})

    def cleared(self):
        return [" ".join(line.split(",")[-3:]) for line in self.call("GET", "/api/clearing").splitlines()[1:]]


class Peer:
    def __init__(self, bench, line="orders", comp_id="RB1", logon=""):
        self.bench, self.line, self.comp_id = bench, line, comp_id
        self.seq = 0
        self.connect(logon)

    def connect(self, logon=""):
        self.data, self.closed = b"", False
        self.link = getattr(self.bench.venue, self.line).accept(self.bench.now_ns)
        self.link.context = self
        self.send("A", f"98=0|108=30|{logon}")
        self.greeting = self.take()

    def hear(self, data, close):
        self.data += data
        self.closed |= close

    def send(self, msg_type, text):
        self.seq += 1
        version = begin_string_of(self.bench.options.fix_version)
        self.link.feed(encode(msg_type, self.seq, text, self.bench.now_ns, self.comp_id, version=version))
        self.bench.run()

    def take(self):
        data, self.data = self.data, b""
        return [Message(raw) for raw in split_frames(data)]

    def heard(self):
        return [brief(message) for message in self.take()]

    def order(self, order_id="A", **terms):
        self.send("D", order_text(order_id, **terms))
        return self.heard()

    def cancel(self, order_id="A"):
        self.send("F", f"11=X{self.seq}|41={order_id}|")
        return self.heard()

    def resend(self, first=2):
        self.send("2", f"7={first}|16=0|")
        return [message for message in self.take() if message.type == "8"]

    def subscribe(self, names="", kind=1):
        self.send("V", f"262=Q|263={kind}|{names}")
        return self.quotes()

    def quotes(self):
        return [
            (message[55], *(f"{'BO'[int(e[269])]} {e[270]}x{e[271]}" for e in message.entries(269)))
            for message in self.take()
            if message.type == "W"
        ]
