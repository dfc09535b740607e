"""The exchange as a process: the real pump, core and journal on a fake loop and disk."""

from functools import partial
from pathlib import Path

from msgspec import msgpack

from fixwire.transport import Acceptor, Initiator
from strikeline.core.exchange import Exchange
from strikeline.journal import FileJournal, JournalError, pack_segments, take_snapshot, trim
from strikeline.service.pump import Pump
from tests.journal.fake_disk import Crash, FakeDisk
from tests.simulation.loop import MS, Process
from tests.simulation.overlap import Overlap

DATA = Path("/data")
SEGMENT_BYTES = 16 * 1024


class ExchangeProcess(Process):
    def __init__(self, house):
        super().__init__(house.world.timeline)
        self.house = house

    def run(self, call):
        try:
            super().run(call)
        except Crash:
            self.house.die()


class House:
    def __init__(self, world):
        self.world = world
        self.disk = FakeDisk(
            block_bytes=world.rng.choice((16, 128, 1024))
        )  # which decides what is a small record
        self.durable = 0  # the last record that the journal confirmed
        self.images = None  # by record number, once a crash is on its way
        self.deleted = []  # the records that were before the journal's first, for the auditor
        self.start()

    @property
    def is_up(self):
        return self.process.alive

    def start(self):
        world = self.world
        self.process = process = ExchangeProcess(self)
        self.journal = journal = FileJournal(DATA, disk=self.disk, segment_bytes=SEGMENT_BYTES)
        world.reached["torn record"] += any("torn" in notice for notice in journal.notices)
        world.reached["unconfirmed record recovered"] += journal.number > self.durable
        assert journal.number >= self.durable, f"record {self.durable} was confirmed, and is lost"
        self.durable = journal.number
        self.exchange = Exchange(world.config, journal.state, journal, process.now_ns())
        if self.images is not None:
            found = self.image()
            expected = self.images[journal.number] or found  # see `Overlap._doom`
            wrong = {key: (expected.get(key), found.get(key)) for key in expected | found}
            wrong = {key: rows for key, rows in wrong.items() if rows[0] != rows[1]}
            # Edited settings have other sessions.
            wrong = {key: rows for key, rows in wrong.items() if key[0] != "session" or None not in rows}
            assert not wrong, f"recovery differs from record {journal.number}: {wrong}"
            self.images = None
        world.is_busy = self.exchange.machine.is_busy
        self.overlap = Overlap(self)
        self.pump = Pump(self.exchange, self, process, process, self.on_notice, self.on_failure)
        self.pump.on_commit.append(self.aim_faults)
        self.pump.write = self.overlap.write
        self.pump.wake()

    def acceptor(self):
        exchange = self.exchange
        return Acceptor(exchange.hub, exchange.doorkeeper, self.pump.wake, self.process.now_ns)

    def initiator(self, name):
        session = self.exchange.lines.by_name[name]
        if session.veto is not None and not isinstance(session.veto, partial):
            session.veto = partial(self.count_resend, session.veto)
        return Initiator(self.exchange.hub, session, self.pump.wake, self.process.now_ns, heartbeat_s=10)

    def order(self, command):
        request = self.exchange.request(command)
        self.pump.wake()
        return request

    def count_resend(self, veto, message):
        """Notes the state of each route that a venue asks for again."""
        route = self.exchange.machine.router.blotter.by_client_id.get(message.get(11))
        if message.type == "D" and route is not None:
            self.world.reached[f"resend asked of {route.state} route"] += 1
        return veto(message)

    # The journal, as the pump sees it.

    def append(self, record, done):
        self._note(record)
        self.journal.append(record, partial(self._confirm, record, done))

    def start_append(self, record, done):
        self._note(record)
        is_overlapping = self.journal.start_append(record, partial(self._confirm, record, done))
        if is_overlapping:
            self.overlap.begin(record)
        return is_overlapping

    def finish_append(self):
        self.journal.finish_append()

    def may_speak(self):
        return self.journal.may_speak() and self.overlap.has_lease

    def _note(self, record):
        self.overlap.check_routes(record)
        if self.images is not None:
            self.images[record.number] = self.image()
        is_busy = self.exchange.machine.is_busy
        self.world.note_turn(record, is_busy)
        if is_busy and self.world.rng.random() < 0.1:
            self.world.later(0, self.doom)

    def _confirm(self, record, done):
        self.durable = record.number
        done()

    def image(self):
        rows = self.exchange.machine.image()
        found = {(table, key): row for table in rows for key, row in rows[table].items() if row is not None}
        for name, session in self.exchange.lines.by_name.items():
            epoch, _, next_out, *_ = session.image()
            found["session", name] = epoch, next_out
        if (timetable := self.exchange._timetable) is not None:
            found["timetable", 0] = timetable.deadline_ns
        return {key: msgpack.decode(msgpack.encode(row)) for key, row in found.items()}

    # Trouble.

    def doom(self):
        """Die now, or in a coming write: at any byte or system call, or on a full or failing disk."""
        if self.world.is_calm or not self.is_up or self.images is not None or not self.journal.number:
            return
        if not self._is_recorded():
            return
        rng, disk = self.world.rng, self.disk
        self.images = {self.journal.number: self.image()}
        rng.choice(
            [
                self.die,
                lambda: disk.crash_after(size=rng.randrange(3000)),
                lambda: disk.crash_after(steps=rng.randrange(8)),
                lambda: disk.fail_after(size=rng.randrange(3000)),
                disk.fail_next_sync,
            ]
        )()

    def snapshot(self):
        if self.is_up and self.images is None:
            take_snapshot(DATA, disk=self.disk, after_bytes=0)

    def pack(self):
        self._do_chore(lambda: pack_segments(DATA, disk=self.disk, chunk_bytes=2048), "segment packed")

    def trim(self):
        if self.is_up:
            until = self.world.rng.randint(0, self.journal.state.position)
            self._do_chore(lambda: trim(DATA, until, disk=self.disk), "segment deleted")

    def records(self):
        """All that there ever were."""
        first = self.journal.reader.first()
        return [each for each in self.deleted if each[1] <= first] + list(self.journal.reader.records())

    def _is_recorded(self):
        """Returns whether the last durable record has the exchange's present image."""
        return self.pump.is_settled and not self.exchange.hub.changed

    def _do_chore(self, chore, path):
        """The machine may die at any step of it, and the exchange with it."""
        world = self.world
        if not self.is_up or self.images is not None or not self.journal.number or not self._is_recorded():
            return
        self.deleted = self.records()
        if world.rng.random() < 0.3:
            self.disk.crash_after(steps=world.rng.randrange(25))
        try:
            world.reached[path] += chore()
            self.disk.fail_after()
        except Crash:
            world.reached["crash in a chore"] += 1
            self.images = {self.journal.number: self.image()}
            self.die()

    def aim_faults(self, *_):
        if self.pump.is_settled:
            self.world.scripter.aim_faults()

    def on_notice(self, notice):
        self.world.reached[f"session {notice.event}"] += 1

    def on_failure(self, error):
        if not isinstance(error, JournalError) or self.images is None:
            raise error
        self.world.reached["failed write"] += 1
        self.die()

    def die(self):
        world = self.world
        self.process.alive = False
        world.count_crash(self.exchange)
        if world.rng.random() < 0.5:
            self.disk.power_cut(world.rng)
        else:
            self.disk.kill()
        for wire in world.wires.values():
            wire.cut()
        down_ms = world.rng.choice([20, 300, 1500, 4000])
        world.timeline.at(world.timeline.now_ns + down_ms * MS, self.start)
