"""The prewritten room at the end of the open segment, and syncs in the background."""

import errno
import os
import random
import re
from contextlib import closing
from pathlib import Path

import pytest

from strikeline.journal import FileJournal, JournalError, JournalReader, pack_segments, take_snapshot, verify
from strikeline.journal.frames import FILLER, MOST_ROOM_BYTES
from strikeline.journal.segments import SEGMENT_HEADER_BYTES
from tests.journal.fake_disk import FakeDisk
from tests.journal.story import append, assert_story, record

DATA = Path("/data")
LARGE = 40_000


def crashed(count):
    """Returns a disk whose exchange was killed, its segment's bytes, and the offset after each record."""
    disk = FakeDisk()
    journal = FileJournal(DATA, disk=disk)
    append(journal, count)
    disk.kill()
    ends = [SEGMENT_HEADER_BYTES + end for _, end in journal.reader.records()]
    content = disk.files[journal.reader.path(0)].cached
    assert content.endswith(100 * FILLER)
    return disk, content, ends


def test_room_is_neither_a_record_nor_a_torn_one():
    disk, content, ends = crashed(3)
    assert JournalReader(DATA, disk=disk).end() == verify(DATA, disk=disk).position
    journal = FileJournal(DATA, disk=disk)
    assert (journal.notices, len(content)) == ([], ends[-1])
    assert_story(journal, journal.state, 3)


@pytest.mark.parametrize("lost", [slice(-5, None), slice(0, 5), slice(20, 40)])
def test_a_record_torn_in_the_room_is_dropped_whichever_part_is_missing(lost):
    disk, content, ends = crashed(3)
    last = content[ends[1] : ends[2]]
    last[lost] = FILLER * len(last[lost])
    content[ends[1] : ends[2]] = last
    journal = FileJournal(DATA, disk=disk)
    assert_story(journal, journal.state, 2)
    assert [bytes(file.cached) for path, file in disk.files.items() if path.suffix == ".torn"] == [
        last.rstrip(FILLER)
    ]


@pytest.mark.parametrize("byte", [b"\0", b"?", FILLER])
def test_harm_to_any_part_of_an_earlier_record_is_damage(byte):
    disk, content, ends = crashed(3)
    sound = bytes(content)
    for offset in range(ends[0], ends[1], 3):
        content[:] = sound[:offset] + byte * (ends[1] - offset) + sound[ends[1] :]
        with pytest.raises(JournalError, match=f"is damaged at offset {ends[0]}:"):
            FileJournal(DATA, disk=disk)


def test_zeros_over_the_last_records_are_not_taken_for_room():
    disk, content, ends = crashed(3)
    content[ends[0] + 20 : ends[2]] = bytes(ends[2] - ends[0] - 20)
    with pytest.raises(JournalError, match=f"is damaged at offset {ends[0]}:"):
        FileJournal(DATA, disk=disk)


def test_a_copy_that_the_writer_overtook_is_refused_with_a_cure_that_works():
    disk, content, ends = crashed(5)
    content[ends[1] : ends[3] - 9] = FILLER * (ends[3] - 9 - ends[1])
    with pytest.raises(JournalError, match="a record is missing, and later ones are there") as refusal:
        FileJournal(DATA, disk=disk)
    del content[int(re.search(r"truncate -s (\d+) /data/", str(refusal.value))[1]) :]
    journal = FileJournal(DATA, disk=disk)
    assert_story(journal, journal.state, 2)


def test_a_snapshot_that_points_into_the_room_shows_that_records_are_lost():
    disk, content, ends = crashed(3)
    take_snapshot(DATA, 0, disk=disk)
    content[ends[1] : ends[2]] = FILLER * (ends[2] - ends[1])
    with pytest.raises(JournalError, match="it ends before position"):
        FileJournal(DATA, disk=disk)


def test_room_grows_with_the_segment_up_to_a_limit_and_is_seldom_made():
    disk = FakeDisk()
    journal = FileJournal(DATA, disk=disk)
    assert disk.files == {}
    rooms = []
    for number in range(1, 2001):
        journal.append(record(number, 700), lambda: None)
        used = SEGMENT_HEADER_BYTES + journal.state.position
        rooms.append(disk.size(journal.reader.path(0)) - used)
        assert rooms[-1] <= max(disk.block_bytes, min(used // 4, MOST_ROOM_BYTES))
    assert max(rooms) > MOST_ROOM_BYTES - 2 * disk.block_bytes
    assert disk.calls["overwrite"] == 2000 and disk.calls["sync"] < 2040


def test_a_disk_too_full_for_room_is_a_clear_stop():
    disk = FakeDisk(block_bytes=16)
    journal = FileJournal(DATA, disk=disk)
    append(journal, 2)
    disk.fail_after(size=10)
    with pytest.raises(JournalError, match=r"No space left on device\. Nothing acknowledged is lost"):
        journal.append(record(3), pytest.fail)
    disk.kill()  # there is space again
    journal = FileJournal(DATA, disk=disk)
    assert (journal.number, journal.notices) == (2, [])


def refuse_direct(monkeypatch, when):
    """As a file system without O_DIRECT does at the open, and one with larger blocks at the write."""
    real = getattr(os, when)

    def call(first, second, *rest):
        if second & os.O_DIRECT if when == "open" else isinstance(second, memoryview) and not second.readonly:
            raise OSError(errno.EINVAL, "Invalid argument")
        return real(first, second, *rest)

    monkeypatch.setattr(os, when, call)


@pytest.mark.skipif(not hasattr(os, "O_DIRECT"), reason="This system has no O_DIRECT")
@pytest.mark.parametrize("refused_at", [None, "open", "pwrite"])
def test_real_files_end_as_plain_appends_would_have_left_them(tmp_path, monkeypatch, refused_at):
    if refused_at:
        refuse_direct(monkeypatch, refused_at)
    paddings = random.Random(1).choices([0, 500, 4096, 30_000, LARGE], [8, 8, 2, 1, 1], k=60)
    for durability in ("disk", "process"):
        follower, position = JournalReader(tmp_path / durability), 0
        for half in (paddings[:30], paddings[30:]):
            with closing(FileJournal(follower.data, durability, segment_bytes=100_000)) as journal:
                for padding in half:
                    if journal.start_append(record(journal.number + 1, padding), lambda: None):
                        journal.finish_append()
                    ((stored, position),) = follower.records(position)
                    assert (stored.number, follower.end()) == (journal.number, position)
    ours, plain = (
        {path.name: path.read_bytes()[SEGMENT_HEADER_BYTES:] for path in tmp_path.glob(f"{each}/*/*.log")}
        for each in ("disk", "process")
    )
    assert ours == plain and len(ours) > 1
    assert pack_segments(tmp_path / "disk") == len(ours) - 1
    assert verify(tmp_path / "disk").number == 60


def test_a_record_in_the_background_can_be_resent_but_counts_only_once_it_is_finished(tmp_path):
    done = []
    with closing(FileJournal(tmp_path)) as journal:
        assert journal.start_append(record(1, LARGE), lambda: done.append(1))
        assert journal.read("FIRMA", 1, 1).startswith(b"sent 1")
        assert (journal.number, done) == (0, [])
        with pytest.raises(ValueError, match="already outstanding"):
            journal.append(record(2), pytest.fail)
        journal.finish_append()
        assert (journal.number, done) == (1, [1])
        assert not journal.start_append(record(2), lambda: done.append(2))
        assert (journal.number, done) == (2, [1, 2])


@pytest.mark.parametrize("first_seen_by", ["finish_append", "read"])
def test_a_sync_that_fails_in_the_background_confirms_nothing(first_seen_by):
    disk = FakeDisk()
    journal = FileJournal(DATA, disk=disk)
    append(journal)
    journal.start_append(record(2, LARGE), pytest.fail)
    disk.fail_next_sync()
    if first_seen_by == "read":
        with pytest.raises(JournalError, match="Input/output error"):
            journal.read("FIRMA", 1, 3)
    with pytest.raises(JournalError, match="Input/output error"):
        journal.finish_append()
    assert (journal.number, journal.may_speak()) == (1, False)
