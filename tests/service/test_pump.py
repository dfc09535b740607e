"""The pump around a commit that takes its time, as one on NATS does."""

import asyncio

import pytest

from engine.terms import Phase
from strikeline.core.commands import SetPhase
from strikeline.service.clock import ManualClock
from strikeline.service.faults import MemberFaults
from strikeline.service.pump import Pump
from tests.core.rig import Rig

HALT = SetPhase("ann", "news pending", "XYZ", Phase.HALTED)


class SlowJournal:
    def __init__(self):
        self.commits = asyncio.Queue()
        self.has_lease = True
        self.asked_in_vain = asyncio.Event()

    def append(self, record, done):
        self.commits.put_nowait(done)

    def may_speak(self):
        if not self.has_lease:
            self.asked_in_vain.set()
        return self.has_lease


class Wire:
    unsent_bytes = 0

    def __init__(self):
        self.written = asyncio.Queue()

    def write(self, data):
        self.written.put_nowait(data)


@pytest.fixture
def rig():
    return Rig()


@pytest.fixture
def journal():
    return SlowJournal()


@pytest.fixture
async def pump(rig, journal):
    failures = []
    pump = Pump(
        rig.exchange, journal, ManualClock(rig.now_ns), asyncio.get_running_loop(), print, failures.append
    )
    yield pump
    pump.stop()
    assert failures == []


def phase(exchange):
    return exchange.machine.market.option_class("XYZ").phase


async def halt_and_look(pump, journal):
    """A command whose record is not yet durable, a read that came after it, and the end of the commit."""
    command = asyncio.create_task(pump.execute(HALT))
    commit = await journal.commits.get()
    look = asyncio.create_task(pump.read(phase))
    await asyncio.sleep(0)
    return command, look, commit


async def test_neither_a_command_nor_a_read_is_answered_before_the_commit(pump, journal):
    command, look, commit = await halt_and_look(pump, journal)
    assert (command.done(), look.done()) == (False, False)
    commit()
    assert await asyncio.gather(command, look) == [None, Phase.HALTED]


async def test_a_stop_in_mid_commit_leaves_nobody_waiting_and_answers_nobody(pump, journal):
    command, look, commit = await halt_and_look(pump, journal)
    pump.stop()
    commit()
    waiting = [command, look, asyncio.create_task(pump.read(phase))]
    await asyncio.wait(waiting, timeout=30)
    assert [task.cancelled() for task in waiting] == [True, True, True]


async def test_output_that_a_fault_delayed_still_needs_the_lease(rig, pump, journal):
    rig.member("FIRMA")
    link = rig.exchange.lines.members["FIRMA"].link
    link.context = wire = Wire()
    await MemberFaults(pump).inject("FIRMA", "delay", 1, 1)
    pump.write(link, b"a report", False)
    journal.has_lease = False
    async with asyncio.timeout(30):
        await journal.asked_in_vain.wait()
        assert wire.written.empty()
        journal.has_lease = True
        assert await wire.written.get() == b"a report"
