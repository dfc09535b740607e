"""The members and the away venues, each on its end of a fake connection."""

from itertools import count
from typing import get_args

from fixwire import NEVER_NS, Hub, MemoryArchive, Session, timestamp
from fixwire.transport import Initiator, deliver
from gateway.dialects.choice import dictionary_for
from simulator.market import Market
from simulator.options import FeedStyle, MarketOptions, ReportStyle, Symbology, VenueOptions
from simulator.state import fold
from simulator.venue.core import Venue
from tests.simulation.loop import MS, Process


class Turns:
    """Runs `turn` soon after each `wake`, and at the deadline that it returns."""

    def __init__(self, process, turn):
        self.process = process
        self.turn = turn
        self.call = None
        self.due_ns = NEVER_NS

    def wake(self, at_ns=0):
        at_ns = max(at_ns, self.process.now_ns() + MS // 20)
        if at_ns < self.due_ns:
            if self.call:
                self.call.cancel()
            self.due_ns = at_ns
            self.call = self.process.timeline.at(at_ns, self._run, process=self.process)

    def _run(self):
        self.call, self.due_ns = None, NEVER_NS
        self.wake(self.turn(self.process.now_ns()))


class Member:
    """It knows its open orders and the running auctions only from what the exchange has told it."""

    def __init__(self, world, config, **sub_ids):
        self.world = world
        self.name = config.comp_id
        self.process = Process(world.timeline)
        self.turns = Turns(self.process, self.turn)
        self.hub = Hub(MemoryArchive())
        dictionary = dictionary_for(config)
        self.session = Session(
            self.hub,
            self.name,
            dictionary,
            self.name,
            "STRIKE",
            reset_on_logon=config.reset_on_logon,
            **sub_ids,
        )
        self.numbers = count(1)
        self.requests = {}
        self.open = {}  # by OrderID, the latest ClOrdID
        self.notices = []
        self.is_barred = False  # by a trip or a lockout

    def owner(self):
        return Initiator(self.hub, self.session, self.turns.wake, self.process.now_ns, heartbeat_s=20)

    def new_id(self):
        return f"{self.name}-{next(self.numbers)}"

    def send(self, msg_type, fields, group=()):
        body = "".join(f"{tag}={value}\x01" for tag, value in [*fields.items(), *group] if value is not None)
        self.session.send(msg_type, body, self.process.now_ns())
        self.turns.wake()

    def request(self, msg_type, fields, group=()):
        fields = {11: self.new_id(), 60: timestamp(self.process.now_ns())} | fields
        self.requests[fields[11]] = fields, group
        self.send(msg_type, fields, group)

    def turn(self, now_ns):
        hub = self.hub
        for link in hub.begin_turn(now_ns):
            while (message := link.next_message(now_ns)) is not None:
                self.read(message)
        for session in hub.take_changed():
            session.take_received()
            for block in session.take_blocks():
                hub.archive.add(block)
        for link in hub.take_writable():
            deliver(link, link.take_output(), link.closing)
        for notice in hub.take_notices():
            assert notice.event != "rejected", f"{self.name} cannot read the exchange: {notice.detail}"
            if notice.event == "numbers_lost" or "MsgSeqNum too low" in notice.detail:
                self.session.reset(now_ns)
            elif "NUMBERS_RESET" in notice.detail:
                self.world.reached["logout at the day's end"] += 1
                if self.world.rng.random() < 0.7:  # the others find out when they next log on
                    self.session.reset(now_ns)
        return 0 if hub.has_work else hub.deadline_ns

    def read(self, message):
        assert message.type != "3", f"the exchange rejected a sound message: {message.raw}"
        self.world.reached["report carried over a reset"] += message.poss_resend
        if message.type == "B" and message.get(148).startswith(("RISK_", "LOCKED_OUT")):
            self.is_barred = not message.get(148).startswith("RISK_RESET")
        elif message.type == "R":
            self.notices.append(message)
            self.world.timeline.at(self.process.now_ns() + 5 * MS, self.world.flow.respond, self)
        elif message.type == "8" and message.get(442) != "2":
            if message.get(39) in "248C":
                self.open.pop(message.get(37), None)
            elif message.get(150) in ("0", "5") and message.get(11) in self.requests:
                self.open[message.get(37)] = message.get(11)


class VenueLine:
    """Joins connections to one of a venue's two ports."""

    def __init__(self, away, line):
        self.away = away
        self.line = line

    def connected(self, end):
        end.context = self.line.accept(end.process.now_ns())
        end.context.context = end
        self.away.turns.wake()

    def received(self, end, data):
        end.context.feed(data)
        self.away.turns.wake()

    def lost(self, end, clean):
        end.context.lost(clean)
        self.away.turns.wake()


class Away:
    """The simulator's own core, which keeps its rows across a kill."""

    def __init__(self, world, config):
        self.world = world
        self.name = config.name
        self.broker = config.broker
        nowhere = ("", 0)
        forms = {
            "symbology": world.rng.choice(get_args(Symbology)),
            "feed_style": world.rng.choice(get_args(FeedStyle)),
            "report_style": world.rng.choice(get_args(ReportStyle)),
        }
        world.reached.update(f"venue {form}" for form in forms.values())
        self.options = VenueOptions(
            config.name, nowhere, nowhere, None, quoting="manual", fix_version=config.fix_version, **forms
        )
        self.rows = {}
        self.start()

    def start(self):
        self.process = Process(self.world.timeline)
        self.turns = Turns(self.process, self.turn)
        self.venue = Venue(self.options, Market.load(MarketOptions(seed=self.world.seed)), dict(self.rows))
        self.turns.wake()

    def owner(self, line):
        return VenueLine(self, getattr(self.venue, line))

    def turn(self, now_ns):
        turn = self.venue.turn(now_ns)
        fold(self.rows, turn.changes)
        for link, data, close in turn.writes:
            deliver(link, data, close)
        return self.venue.deadline_ns()

    def kill(self, down_ns):
        if self.process.alive:
            self.process.alive = False
            for name, wire in self.world.wires.items():
                if name.startswith(f"{self.name} "):
                    wire.cut()
            self.world.timeline.at(self.process.now_ns() + down_ns, self.start)
