"""The whole pure exchange in memory: FIX members and venues, a fake clock and disk, and restarts.

    rig = Rig()                                    # Rig(config(rules=..., members=..., venues=...))
    away, firm = rig.venue("AWAY1"), rig.member("FIRMA")
    away.quote(CALL, offer=("1.00", 10))
    firm.buy(10, "1.05")
    [route] = away.take()                          # each call runs the exchange until it is idle
    rig.advance(3000)                              # milliseconds; timers ring at their own times
    rig.restart()                                  # kill -9; peers that were connected connect again
    away.fill(route, 10, "1.00")
    firm.take(), rig.take_events(), rig.execute(command), rig.router, rig.market

Messages are `strikeline.testing.messages.Message`s. A restart checks that the restored rows equal the live
ones, and `rig.check()` that a replay of the journal gives the same outcomes.
"""

from datetime import UTC, date, datetime
from itertools import count
from pathlib import Path

from msgspec import msgpack

from engine.rules import ClassRules
from engine.terms import Origin
from fixwire import Hub, MemoryArchive, Session, builtin_dictionary, timestamp
from gateway.config import GatewayConfig, MemberConfig, Role
from router.config import BrokerConfig, RoutingConfig, VenueConfig
from strikeline.core.config import ClassConfig, ExchangeConfig
from strikeline.core.exchange import Exchange
from strikeline.core.replay import replay
from strikeline.journal import FileJournal, State
from strikeline.testing.messages import Message, pairs
from tests.journal.fake_disk import FakeDisk

MS = 1_000_000
START = datetime(2030, 1, 7, 15, tzinfo=UTC)  # a Monday
TODAY = START.date()
EXPIRATION = date(2030, 1, 18)
CALL = "XYZ   300118C00045000"
SIDES = {"buy": 1, "sell": 2}

MEMBERS = (
    MemberConfig("FIRMA"),
    MemberConfig("FIRMB", origin=Origin.BROKER_DEALER),
    MemberConfig("MM1", role=Role.MARKET_MAKER, origin=Origin.MARKET_MAKER, auctions=True),
)
VENUES = (VenueConfig("AWAY1", "RB1"), VenueConfig("AWAY2", "RB1"), VenueConfig("AWAY3", "RB2"))


def config(rules=None, members=MEMBERS, venues=VENUES, routing=None, **others):
    """One class, XYZ, with strikes 40 to 55. `routing` holds further fields of RoutingConfig."""
    brokers = tuple(BrokerConfig(name) for name in dict.fromkeys(venue.broker for venue in venues))
    strikes = (400_000, 450_000, 500_000, 550_000)
    others.setdefault("classes", (ClassConfig("XYZ", rules or ClassRules(), (), (EXPIRATION,), strikes),))
    return ExchangeConfig(
        GatewayConfig("STRIKE", tuple(members)),
        RoutingConfig(brokers=brokers, venues=tuple(venues), **(routing or {})),
        **others,
    )


class Peer:
    """The far end of one connection: a real session, so gaps, resends and resets look after themselves."""

    def __init__(self, rig, ours, is_member):
        self.rig = rig
        self.ours = ours  # the name of the exchange's session
        self.is_member = is_member
        self.credentials = ""
        self.wants_connection = False
        self.links = None  # the exchange's, and the peer's
        self.unread = []
        self.wire = []  # every chunk of bytes that the exchange wrote
        self.forget_numbers()

    def forget_numbers(self):
        theirs = self.rig.exchange.lines.by_name[self.ours]
        self.hub = Hub(MemoryArchive())
        dictionary = builtin_dictionary(theirs.version)
        self.session = Session(self.hub, "peer", dictionary, theirs.their_comp_id, theirs.our_comp_id)
        self.session.reset_on_logon = self.is_member and theirs.reset_on_logon

    def authenticate(self, link, logon, now_ns):
        return self.session

    @property
    def logged_on(self):
        return self.session.logged_on

    def connect(self):
        self.wants_connection = True
        exchange, now = self.rig.exchange, self.rig.now_ns
        if self.is_member:
            ours = exchange.hub.accept(exchange.doorkeeper, now)
            theirs = self.hub.initiate(self.session, now, heartbeat_s=0, credentials=self.credentials)
        else:
            ours = exchange.hub.initiate(exchange.lines.by_name[self.ours], now, heartbeat_s=0)
            theirs = self.hub.accept(self, now)
        ours.context = self
        self.links = ours, theirs
        self.rig.settle()
        return self

    def disconnect(self):
        """Cut the connection. What is sent meanwhile, either way, comes by resend after `connect`."""
        self.wants_connection = False
        self.cut()
        self.rig.settle()

    def cut(self):
        for link in self.links or ():
            link.lost()
        self.links = None

    def send(self, msg_type, fields=(), settle=True):
        """`fields` is a dict, or a list of pairs where tags repeat. A value of None is left out."""
        body = "".join(f"{tag}={value}\x01" for tag, value in pairs(fields))
        self.session.send(msg_type, body, self.rig.now_ns)
        if settle:
            self.rig.settle()

    def take(self):
        """The application messages and rejects that have arrived since the last call."""
        unread, self.unread = self.unread, []
        return unread

    def pump(self):
        now = self.rig.now_ns
        for link in self.hub.begin_turn(now):
            while (message := link.next_message(now)) is not None:
                self.unread.append(Message(message.raw.encode("latin-1")))
        for session in self.hub.take_changed():
            session.take_received()
            for block in session.take_blocks():
                self.hub.archive.add(block)
        for link in self.hub.take_writable():
            data = link.take_output()
            if self.links and link is self.links[1]:
                self.links[0].feed(data)
                if link.closing:
                    self.cut()
        rejected = [notice.detail for notice in self.hub.take_notices() if notice.event == "rejected"]
        assert not rejected, f"{self.ours} was sent a message that our own dictionary refuses: {rejected}"


class Member(Peer):
    """Each request returns its ClOrdID. `tags` adds or overrides fields."""

    def __init__(self, rig, name):
        super().__init__(rig, name, True)
        self.numbers = count(1)
        self.requests = {}

    def request(self, msg_type, fields, tags=()):
        fields = (
            {11: f"{self.ours}-{next(self.numbers)}", 60: timestamp(self.rig.now_ns)} | fields | dict(tags)
        )
        self.requests[fields[11]] = fields
        self.send(msg_type, fields)
        return fields[11]

    def order(self, side, quantity, price=None, symbol=CALL, tags=()):
        terms = {21: 1, 55: symbol, 54: SIDES[side], 38: quantity, 40: 1 if price is None else 2, 44: price}
        return self.request("D", terms, tags)

    def buy(self, quantity, price=None, symbol=CALL, tags=()):
        return self.order("buy", quantity, price, symbol, tags)

    def sell(self, quantity, price=None, symbol=CALL, tags=()):
        return self.order("sell", quantity, price, symbol, tags)

    def cancel(self, client_id, tags=()):
        order = self.requests[client_id]
        return self.request("F", {41: client_id, 55: order[55], 54: order[54], 38: order[38]}, tags)

    def replace(self, client_id, quantity, price, tags=()):
        terms = {tag: value for tag, value in self.requests[client_id].items() if tag not in (11, 60)}
        return self.request("G", terms | {41: client_id, 38: quantity, 44: price}, tags)

    def quote(self, symbol=CALL, bid=(None, None), offer=(None, None)):
        """Each side is (price, size)."""
        sides = {132: bid[0], 133: offer[0], 134: bid[1], 135: offer[1]}
        self.send("S", {117: f"Q{next(self.numbers)}", 55: symbol} | sides)


class Venue:
    """Says only what the test tells it to. `orders` and `feed` are its two connections."""

    def __init__(self, rig, name):
        self.orders = Peer(rig, f"{name} orders", False)
        self.feed = Peer(rig, f"{name} quotes", False)
        self.exec_ids = count(1)
        self.filled = {}

    def take(self):
        """The orders and cancels that have arrived since the last call."""
        return self.orders.take()

    def quote(self, symbol=CALL, bid=None, offer=None):
        """Each side is (price, size), or None."""
        sides = [(kind, side) for kind, side in ((0, bid), (1, offer)) if side]
        entries = [field for kind, side in sides for field in ((269, kind), (270, side[0]), (271, side[1]))]
        self.feed.send("W", [(55, symbol), (268, len(sides)), *entries])

    def report(self, route, exec_type, status, tags=()):
        """Returns the ExecID."""
        filled = self.filled.get(route[11], 0)
        leaves = max(int(route[38]) - filled, 0) if status in "01" else 0
        fields = {
            37: f"V-{route[11]}",
            11: route[11],
            17: f"E{next(self.exec_ids)}",
            150: exec_type,
            39: status,
        }
        fields |= {55: route[55], 54: route[54], 38: route[38], 151: leaves, 14: filled, 6: 0} | dict(tags)
        self.orders.send("8", fields)
        return fields[17]

    def acknowledge(self, route):
        return self.report(route, "0", "0")

    def fill(self, route, quantity=None, price=None, tags=()):
        quantity = quantity or int(route[38])
        filled = self.filled[route[11]] = self.filled.get(route[11], 0) + quantity
        status = "2" if filled >= int(route[38]) else "1"
        return self.report(route, "F", status, {32: quantity, 31: price or route[44]} | dict(tags))

    def cancel(self, route):
        return self.report(route, "4", "4")

    def reject(self, route):
        return self.report(route, "8", "8")


class Rig:
    def __init__(self, exchange_config=None, start=START, passwords=None, limits=None):
        self.config = exchange_config or config()
        self.now_ns = int(start.timestamp()) * 1000 * MS
        self.passwords = passwords
        self.limits = limits
        self.disk = FakeDisk()
        self.peers = []
        self.events = []
        self.notices = []
        self._named = {}
        self._start()

    market = property(lambda self: self.exchange.machine.market)
    router = property(lambda self: self.exchange.machine.router)

    def member(self, name="FIRMA", connect=True):
        if name not in self._named:
            member = self._named[name] = Member(self, name)
            self.peers.append(member)
            if connect:
                member.connect()
        return self._named[name]

    def venue(self, name="AWAY1"):
        if name not in self._named:
            venue = self._named[name] = Venue(self, name)
            self.peers += [venue.orders, venue.feed]
            venue.orders.connect()
            venue.feed.connect()
        return self._named[name]

    def execute(self, command):
        """An operator's command. Returns its result, or raises its RefusedError."""
        request = self.exchange.request(command)
        self.settle()
        if request.refusal:
            raise request.refusal
        return request.result

    def take_events(self, *kinds):
        events, self.events = self.events, []
        return [event for event in events if not kinds or isinstance(event, kinds)]

    def advance(self, ms):
        self.advance_to(self.now_ns + round(ms * MS))

    def advance_to(self, target_ns):
        while self.now_ns < target_ns:
            self.now_ns = max(self.now_ns, min(self.exchange.deadline_ns, target_ns))
            self.settle()

    def restart(self, down_ms=0, exchange_config=None, reconnect=True):
        live = _encoded(self.exchange.machine.image())
        self.journal.close()
        for peer in self.peers:
            peer.cut()
        self.config = exchange_config or self.config
        self.now_ns += down_ms * MS
        self._start(live)
        for peer in self.peers:
            if reconnect and peer.wants_connection:
                peer.connect()

    def check(self):
        assert replay(self.journal.reader.records(0)) is None

    def settle(self):
        for _ in range(100_000):
            self.pump()
            self.turn()
            if not (
                self.exchange.has_work
                or self.exchange.deadline_ns <= self.now_ns
                or any(peer.hub.has_work for peer in self.peers)
            ):
                return
        raise AssertionError("the exchange never comes to rest")

    def pump(self):
        for peer in self.peers:
            peer.pump()

    def turn(self, heard_ns=None):
        record = self.exchange.turn(self.now_ns, self.now_ns, heard_ns or self.now_ns)
        output = self.exchange.take_output()
        if record:
            self.journal.append(record, lambda: None)
            self.events += record.events
        for link, data, closing in output:
            peer = link.context
            if peer.links and link is peer.links[0]:
                peer.wire.append(data)
                peer.links[1].feed(data)
                if closing:
                    peer.cut()
        self.notices += self.exchange.hub.take_notices()
        return record

    def _start(self, live=None):
        self.journal = journal = FileJournal(Path("/data"), disk=self.disk)
        terms = (journal, self.now_ns, self.passwords, self.limits)
        if live is not None:
            copy = State(tables={name: dict(rows) for name, rows in journal.state.tables.items()})
            assert _encoded(Exchange(self.config, copy, *terms).machine.image()) == live
        self.exchange = Exchange(self.config, journal.state, *terms)
        self.settle()


def _encoded(changes):
    return {
        (table, key): msgpack.decode(msgpack.encode(row))
        for table, rows in changes.items()
        for key, row in rows.items()
        if row is not None
    }
