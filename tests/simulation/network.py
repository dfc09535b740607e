"""Connections that delay, split, freeze, and break at any byte. The auditor's tap listens on each."""

from tests.simulation.loop import MS


class End:
    """One end, shaped like fixwire's Connection, and with an owner like a Connection's."""

    unsent_bytes = 0
    peer = "simulated"

    def __init__(self, wire, process, owner, tap):
        self.wire = wire
        self.process = process
        self.owner = owner
        self.tap = tap  # hears what arrives at this end
        self.context = None
        self.other = None
        self.is_open = True
        self.arrives_ns = 0  # when the last thing sent to this end does

    def write(self, data):
        wire = self.wire
        if not self.is_open or wire.is_cut:
            return
        if wire.bytes_left is not None:
            data, wire.bytes_left = data[: wire.bytes_left], wire.bytes_left - len(data)
        split = wire.rng.randrange(len(data)) if data and wire.rng.random() < 0.1 else 0
        for part in (data[:split], data[split:]):
            if part:
                self.other.expect(self.other.receive, part)
        if wire.bytes_left is not None and wire.bytes_left <= 0:
            wire.reached["cut inside a message"] += wire.bytes_left < 0
            wire.cut()

    def close(self):
        if self.is_open:
            self.is_open = False
            self.wire.cut()

    def set_reading(self, wanted):
        pass

    def expect(self, callback, *args):
        timeline, wire = self.process.timeline, self.wire
        latency_ns = int(wire.rng.expovariate(1 / MS))
        self.arrives_ns = max(self.arrives_ns, timeline.now_ns + latency_ns, wire.frozen_until_ns)
        timeline.at(self.arrives_ns, callback, *args, process=self.process)

    def receive(self, data):
        if self.is_open:
            self.tap(data, self.process.now_ns())
            self.owner.received(self, data)

    def hang_up(self):
        self.is_open = False
        self.owner.lost(self, False)


class Wire:
    def __init__(self, world, line, exchange_owner, process, owner):
        self.rng = world.rng
        self.reached = world.reached
        self.is_cut = False
        self.bytes_left = None
        self.frozen_until_ns = 0
        self.cut_ns = 0
        self.outage_ns = 0  # for so long after its cut, no connection takes its place
        self.tap = world.tape.tap(line)
        self.near = End(self, world.house.process, exchange_owner, self.tap.to_exchange)
        self.far = End(self, process, owner, self.tap.from_exchange)
        self.near.other, self.far.other = self.far, self.near
        for end in (self.near, self.far):
            end.expect(end.owner.connected, end)

    def cut(self):
        """What is already on its way arrives first."""
        if not self.is_cut:
            self.is_cut = True
            self.cut_ns = self.near.process.now_ns()
            self.tap.close(self.cut_ns)
            for end in (self.near, self.far):
                end.expect(end.hang_up)

    def cut_after(self, size, outage_ns=0):
        self.bytes_left = size
        self.outage_ns = outage_ns

    def mend(self):
        self.bytes_left = None
        self.outage_ns = 0

    def freeze(self, for_ns):
        self.frozen_until_ns = self.near.process.now_ns() + for_ns

    @property
    def is_gone(self):
        if not self.is_cut or self.near.process.now_ns() < self.cut_ns + self.outage_ns:
            return False
        return not any(end.is_open and end.process.alive for end in (self.near, self.far))
