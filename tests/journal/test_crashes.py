"""Whatever happens to the process or the disk, recovery gives every acknowledged record and no broken one."""

import itertools
import random
from contextlib import suppress
from pathlib import Path

import pytest

from strikeline.journal import FileJournal, JournalError, take_snapshot, verify
from tests.journal.fake_disk import Crash, FakeDisk
from tests.journal.story import append, assert_story, record

DATA = Path("/data")
BLOCK_BYTES = 16


def start(disk, durability="disk"):
    return FileJournal(DATA, durability, disk=disk, segment_bytes=150)


def run(disk, acknowledged, durability="disk", count=5):
    journal = start(disk, durability)
    for number in range(journal.number + 1, journal.number + 1 + count):
        # The third is too large for the room, and is synced in the background.
        each = record(number, padding=45 * (number % 5 == 3))
        if journal.start_append(each, lambda number=number: acknowledged.append(number)):
            journal.finish_append()
        if number % 2 == 0:
            take_snapshot(DATA, 0, disk=disk)


def assert_recovers(disk, acknowledged):
    journal = start(disk)
    count = journal.number
    assert count - max(acknowledged, default=0) in (0, 1)
    assert_story(journal, journal.state, count)
    assert not [notice for notice in journal.notices if "snapshot" in notice]
    append(journal)
    disk.power_cut()
    assert verify(DATA, disk=disk).number == count + 1


@pytest.mark.parametrize("unit", ["size", "steps"])
@pytest.mark.parametrize(
    ("fault", "durability", "end"),
    [
        ("crash_after", "disk", "kill"),
        ("crash_after", "process", "kill"),
        ("crash_after", "disk", "power_cut"),
        ("fail_after", "disk", "kill"),
    ],
)
def test_a_fault_at_every_byte_and_every_step(unit, fault, durability, end):
    for limit in itertools.count():
        disk, acknowledged = FakeDisk(BLOCK_BYTES), []
        getattr(disk, fault)(**{unit: limit})
        with suppress(Crash, JournalError):
            run(disk, acknowledged, durability)
        disk.kill() if end == "kill" else disk.power_cut(random.Random(limit))
        assert_recovers(disk, acknowledged)
        if len(acknowledged) == 5:
            break
    assert limit > 20


@pytest.mark.parametrize("seed", range(40))
def test_crashes_upon_crashes_even_during_recovery(seed):
    rng, disk, acknowledged = random.Random(seed), FakeDisk(BLOCK_BYTES), []
    for _ in range(12):
        disk.crash_after(size=rng.randrange(600), steps=rng.randrange(40))
        with suppress(Crash):
            journal = start(disk)
            assert journal.number >= max(acknowledged, default=0)
            acknowledged.append(journal.number)  # it may now be resent, so it must last
            journal.close()
            run(disk, acknowledged)
        disk.power_cut(rng) if rng.random() < 0.5 else disk.kill()
    assert_recovers(disk, acknowledged)


def test_a_full_disk_stops_the_journal_for_good_and_not_the_next_start():
    disk = FakeDisk()
    journal = FileJournal(DATA, disk=disk)
    append(journal, 2)
    disk.fail_after(size=10)
    with pytest.raises(JournalError, match="Cannot write the journal in /data/journal: No space left"):
        journal.append(record(3), pytest.fail)
    disk.kill()  # there is room again
    with pytest.raises(JournalError, match="No space left"):
        journal.append(record(3), pytest.fail)
    assert not journal.may_speak()
    assert "No space left" in journal.stalled
    assert_recovers(disk, [2])


def test_a_record_whose_sync_failed_is_made_durable_before_it_counts():
    disk = FakeDisk()
    journal = FileJournal(DATA, disk=disk)
    append(journal, 2)
    disk.fail_next_sync()
    with pytest.raises(JournalError, match="Input/output error"):
        journal.append(record(3), pytest.fail)
    disk.kill()
    assert FileJournal(DATA, disk=disk).number == 3
    disk.power_cut()
    assert FileJournal(DATA, disk=disk).number == 3


def test_a_snapshot_is_never_ahead_of_a_journal_that_does_not_sync():
    disk = FakeDisk()
    append(start(disk, "process"), 5)
    take_snapshot(DATA, 0, disk=disk)
    disk.power_cut()
    assert_recovers(disk, [5])


@pytest.mark.parametrize(("durability", "syncs"), [("disk", {"sync": 10, "overwrite": 10}), ("process", {})])
def test_a_record_costs_one_write_and_at_most_one_sync(durability, syncs):
    disk = FakeDisk()
    journal = FileJournal(DATA, durability, disk=disk)
    append(journal)
    disk.calls.clear()
    append(journal, 10)
    assert disk.calls == {"write": 10, **syncs}


def test_room_does_not_come_back_to_a_closed_segment_whose_sync_had_failed():
    disk = FakeDisk()
    journal = FileJournal(DATA, disk=disk)
    append(journal, 2)
    journal.end_segment()
    disk.fail_next_sync()
    with pytest.raises(JournalError, match="Input/output error"):
        append(journal)
    disk.kill()
    journal = FileJournal(DATA, disk=disk)
    journal.end_segment()
    append(journal)
    disk.power_cut()
    assert_recovers(disk, [3])
