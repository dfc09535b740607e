"""Trouble and checks for the moments at which the exchange handles a turn during a sync."""

from fixwire.transport import deliver
from strikeline.core.inputs import Written
from tests.simulation.loop import MS

LAPSE_NS = 15 * MS


class Overlap:
    """It lives as long as one process of the exchange."""

    def __init__(self, house):
        self.house = house
        self.process = house.process
        self.rng = house.world.rng
        self.reached = house.world.reached
        self.lease_returns_ns = 0
        self.route_left_ns = 0

    @property
    def has_lease(self):
        return self.process.now_ns() >= self.lease_returns_ns

    def write(self, link, data, closing):
        assert self.has_lease, "the exchange spoke without its lease"
        if b"\x0135=D\x01" in data:
            self.route_left_ns = self.process.now_ns()
        deliver(link, data, closing)

    def check_routes(self, record):
        for each in record.inputs:
            if isinstance(each, Written):
                assert each.at_ns >= self.route_left_ns, "the watchdog started before its route had left"

    def begin(self, record):
        """A record is on its way to the disk, and the next turn is about to run."""
        house, process = self.house, self.process
        self.reached["overlap of a sync"] += 1
        if self.rng.random() < 0.3:
            process.call_later(0, lambda: process.step(self.rng.choice((self._read, self._settle))()))
        if house.world.is_calm or house.images is not None:
            return
        if self.rng.random() < 0.3:
            self.reached["overlap without the lease"] += 1
            self.lease_returns_ns = process.now_ns() + LAPSE_NS
        elif self.rng.random() < 0.2 and not house.exchange.hub.changed:
            self._doom(record)

    def _doom(self, record):
        """It is too late for an image of the record before, so a recovery that ends there is not compared."""
        house = self.house
        house.images = {record.number - 1: None, record.number: house.image()}
        self.reached["overlap with a crash"] += 1
        self.rng.choice(
            [
                lambda: self.process.call_later(0, house.die),  # before the next turn
                lambda: house.disk.crash_after(steps=0),  # after it, with neither record durable
                lambda: house.disk.crash_after(steps=1),  # with only the first turn spoken
                self._fail_sync,
            ]
        )()

    def _fail_sync(self):
        self.reached["overlap with a failed sync"] += 1
        self.house.disk.fail_next_sync()

    async def _read(self):
        await self.house.pump.read(lambda _: self._check_durable("a read"))

    async def _settle(self):
        """As a command does, and the test kit."""
        await self.house.pump.next_commit()
        self._check_durable("a wait")

    def _check_durable(self, what):
        house = self.house
        assert house.exchange._number == house.durable, f"{what} saw a turn that is not durable"
        self.reached[f"overlap with {what}"] += 1
        if self.rng.random() < 0.05:
            house.world.later(0, house.doom)
