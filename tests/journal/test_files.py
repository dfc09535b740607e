"""The file journal on the real file system, and what it says of files that were harmed."""

import stat
import subprocess
import sys
from pathlib import Path

import msgspec
import pytest

from strikeline.journal import (
    DELETED,
    Block,
    FileJournal,
    JournalError,
    JournalReader,
    Record,
    load_state,
    take_snapshot,
    verify,
)
from strikeline.journal.disk import LocalDisk
from strikeline.journal.segments import SEGMENT_HEADER_BYTES
from tests.journal.fake_disk import FakeDisk
from tests.journal.story import append, assert_story, record


@pytest.fixture
def start(tmp_path):
    """Closes the previous journal and opens the folder again."""
    opened = []

    def restart(**options):
        if opened:
            opened.pop().close()
        opened.append(FileJournal(tmp_path / "data", **options))
        return opened[0]

    yield restart
    for journal in opened:
        journal.close()


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


def files(data, suffix):
    return sorted(data.glob(f"*/*.{suffix}"))


def overwrite(path, offset, new):
    content = path.read_bytes()
    path.write_bytes(content[:offset] + new + content[offset + len(new) :])


def commit(journal, changes=None, sent=(), keep_epochs=None):
    batch = Record(journal.number + 1, 0, 0, [], [], changes or {}, list(sent), keep_epochs)
    journal.append(batch, lambda: None)


def test_a_reader_gets_what_was_written_with_the_opaque_parts_still_encoded(start, data):
    append(start())
    ((stored, end),) = JournalReader(data).records()
    assert (stored.number, stored.time_ns, stored.wall_ns, stored.sent) == (1, 10, 100, record(1).sent)
    assert msgspec.msgpack.decode(stored.inputs) == [["in", 1]]
    assert msgspec.msgpack.decode(stored.events) == [["out", 1]]
    assert stored.changes["orders"] == {1: msgspec.Raw(msgspec.msgpack.encode(("open", 1))), -2: DELETED}
    assert list(JournalReader(data).records(end)) == []


def test_keys_keep_their_order_through_updates_and_snapshots(start, data):
    journal = start()
    commit(journal, {"t": {"b": 1, 7: 1, "7": 1, "a": 1}, "gone": {1: 1}})
    commit(journal, {"t": {"b": 2, 7: None}, "gone": {1: None}})
    take_snapshot(data, 0)
    commit(journal, {"t": {7: 3}})
    state = start().state
    assert list(state.rows("t", int)) == [("b", 2), ("7", 1), ("a", 1), (7, 3)]
    assert list(state.tables) == ["t"]
    with pytest.raises(JournalError, match="Row 'b' of the journal's t cannot be read"):
        list(state.rows("t", str))


@pytest.mark.parametrize("recovery", ["none", "journal", "snapshot"])
def test_read_finds_the_first_block_at_or_after_a_number_in_a_kept_epoch(start, data, recovery):
    journal = start(segment_bytes=1)
    commit(journal, sent=[Block("A", 1, 1, 1, b"old"), Block("C", 1, 1, 1, b"left")])
    commit(journal, sent=[Block("A", 2, 2, 3, b"a23"), Block("B", 2, 1, 9, b"b"), Block("A", 2, 4, 4, b"a4")])
    commit(journal, sent=[Block("A", 2, 8, 9, b"a89"), Block("A", 3, 1, 1, b"new")])
    commit(journal, keep_epochs={"A": [2, 3, 4], "C": [], "D": [1]})
    if recovery == "snapshot":
        take_snapshot(data, 0)
    if recovery != "none":
        journal = start()
    journal.state.release()
    found = [journal.read("A", 2, seq) for seq in (1, 3, 4, 5, 9, 10)]
    assert found == [b"a23", b"a23", b"a4", b"a89", b"a89", b""]
    others = ("A", 1), ("A", 3), ("B", 2), ("C", 1), ("D", 1)
    assert [journal.read(session, epoch, 1) for session, epoch in others] == [b"", b"new", b"b", b"", b""]


@pytest.mark.parametrize("changes", [{"t": {(1, 2): 1}}, {"t": {None: 1}}, {"t": {1.5: 1}}, {5: {1: 1}}])
def test_a_record_that_could_not_be_read_back_is_never_written(start, changes):
    journal = start()
    with pytest.raises(ValueError, match="cannot be decoded"):
        commit(journal, changes)
    with pytest.raises(ValueError, match="record 2 cannot follow record 0"):
        journal.append(record(2), pytest.fail)
    assert start().number == 0


def test_records_larger_than_a_read_buffer(start):
    journal = start()
    for number, padding in enumerate([700_000, 700_000, 3_000_000, 0], 1):
        journal.append(record(number, padding), lambda: None)
    journal = start()
    assert_story(journal, journal.state, 4)


def test_a_torn_record_is_dropped_and_kept_aside(start, data):
    journal = start()
    append(journal, 3)
    journal.close()
    (segment,) = files(data, "log")
    cut = segment.read_bytes()[:-5]
    segment.write_bytes(cut)
    assert verify(data).number == 2
    journal = start()
    assert_story(journal, journal.state, 2)
    (kept,) = files(data, "torn")
    assert segment.read_bytes() + kept.read_bytes() == cut
    (notice,) = journal.notices
    assert str(kept) in notice
    assert start().notices == []


def test_a_changed_byte_anywhere_before_the_last_record_stops_the_start():
    disk, data = FakeDisk(), Path("/data")
    journal = FileJournal(data, disk=disk, segment_bytes=150)
    append(journal, 4)
    journal.close()
    *_, last_start = starts = journal.reader.starts()
    boundaries = [0] + [end for _, end in journal.reader.records()]
    assert last_start < boundaries[3]
    for first in starts:
        path = journal.reader.path(first)
        content = disk.files[path].cached
        frames = [0] + [
            SEGMENT_HEADER_BYTES + position - first for position in boundaries if position >= first
        ]
        for offset in range(frames[-2] if first == last_start else len(content)):
            content[offset] ^= 0x81
            before = bytes(content)
            with pytest.raises(JournalError) as refusal:
                FileJournal(data, disk=disk)
            frame = max(at for at in frames if at <= offset)
            assert str(refusal.value).startswith(f"{path} is damaged at offset {frame}:")
            assert content == before
            content[offset] ^= 0x81


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda logs: logs[0].unlink(), r"0\.log is damaged at offset 0: the file is missing"),
        (lambda logs: logs[1].unlink(), r"0\.log is damaged at offset \d+: the next segment starts"),
        (lambda logs: logs[1].write_bytes(logs[1].read_bytes()[:-1]), "a record fails its checksum"),
        (lambda logs: logs[2].write_bytes(b""), "its header is not valid"),
    ],
)
def test_missing_pieces_stop_the_start(start, data, harm, message):
    append(start(segment_bytes=1), 3)
    harm(files(data, "log"))
    with pytest.raises(JournalError, match=message):
        start()


def test_newer_formats_are_refused(start, data, monkeypatch):
    journal = start()
    journal.write(msgspec.msgpack.encode([2, "whatever comes"]))
    with pytest.raises(JournalError, match=r"log at offset 40 has format 2, .* up to 1: upgrade Strikeline"):
        start()
    files(data, "log")[0].unlink()
    with monkeypatch.context() as patch:
        patch.setattr("strikeline.journal.segments.SEGMENT_FORMAT", 2)
        append(start())
    with pytest.raises(JournalError, match=r"log has format 2, .* up to 1: upgrade Strikeline"):
        start()


def test_a_folder_is_locked_and_private(start, data):
    append(start())
    take_snapshot(data, 0)
    with pytest.raises(JournalError, match="Another exchange is using the data folder"):
        FileJournal(data)
    assert {stat.S_IMODE(path.stat().st_mode) for path in (data, *data.rglob("*"))} == {0o600, 0o700}


def test_a_path_that_is_no_data_folder_is_named(data):
    with pytest.raises(JournalError, match="There is no journal in"):
        verify(data)
    data.write_text("a file")
    with pytest.raises(JournalError, match=f"Cannot open the journal, at {data}"):
        FileJournal(data)


def test_snapshots_wait_for_enough_bytes_and_two_are_kept(start, data):
    assert take_snapshot(data, 0) is None
    journal, taken = start(segment_bytes=300), []
    for _ in range(3):
        before = journal.state.position
        append(journal, 2)
        assert take_snapshot(data, journal.state.position - before) is None
        taken.append(take_snapshot(data, journal.state.position - before - 1))
    assert files(data, "snapshot") == taken[1:]
    assert load_state(JournalReader(data)) == verify(data)


def test_a_large_snapshot_is_retired_in_steps(data):
    disk = FakeDisk()
    journal = FileJournal(data, disk=disk)
    for row in (bytes(20 << 20), None, 1):
        commit(journal, {"orders": {1: row}})
        before = disk.calls["truncate"]
        take_snapshot(data, 0, disk=disk)
    assert disk.calls["truncate"] - before == 1 + 3  # the new one's draft, and 20 MiB at 8 a step
    assert sorted(Path(name).suffix for name in disk.names(data / "snapshots")) == 2 * [".snapshot"]


def test_verify_says_nothing_of_a_snapshot_that_is_retired_meanwhile(start, data):
    journal = start()
    for _ in range(2):
        append(journal, 2)
        take_snapshot(data, 0)
    append(journal, 2)

    class BusyDisk(LocalDisk):
        def read(self, path, offset, size):
            if path.suffix == ".snapshot":
                take_snapshot(data, 0)
            return super().read(path, offset, size)

    reported = []
    assert verify(data, disk=BusyDisk(), report=reported.append).number == 6
    assert reported == []


def test_only_verify_and_read_look_behind_the_snapshot(start, data):
    append(start(), 3)
    take_snapshot(data, 0)
    overwrite(files(data, "log")[0], SEGMENT_HEADER_BYTES + 20, b"?")
    journal = start()
    assert journal.number == 3
    for look in (lambda: verify(data), lambda: journal.read("FIRMA", 1, 1)):
        with pytest.raises(JournalError, match="is damaged at offset 40"):
            look()


@pytest.mark.parametrize("damaged", [1, 2])
def test_damaged_snapshots_are_reported_and_passed_over(start, data, damaged):
    journal = start()
    for _ in range(2):
        append(journal, 2)
        take_snapshot(data, 0)
    harmed = files(data, "snapshot")[::-1][:damaged]
    for path in harmed:
        overwrite(path, 60, b"??")
    journal = start()
    assert_story(journal, journal.state, 4)
    assert [notice.partition(";")[0] for notice in journal.notices] == [f"{p} is damaged" for p in harmed]
    reported = []
    verify(data, report=reported.append)
    assert reported == [f"{path} is damaged" for path in reversed(harmed)]
    append(journal)
    take_snapshot(data, 0)
    assert not any(path.exists() for path in harmed)


def test_another_journals_snapshot_is_not_used(start, data, tmp_path):
    other = FileJournal(tmp_path / "other")
    append(other, 5)
    other.close()
    append(start(), 2)
    take_snapshot(tmp_path / "other", 0).parent.rename(data / "snapshots")
    journal = start()
    assert_story(journal, journal.state, 2)
    assert "belongs to another journal" in journal.notices[0]


def test_a_journal_shorter_than_its_snapshot_has_lost_records(start, data):
    append(journal := start(), 3)
    journal.close()
    take_snapshot(data, 0)
    (segment,) = files(data, "log")
    segment.write_bytes(segment.read_bytes()[:-1])
    with pytest.raises(JournalError, match="it ends before position"):
        start()
    with pytest.raises(JournalError, match="differs from the journal"):
        verify(data)


ROOT = Path(__file__).parents[2]
WRITER = """
import sys
from pathlib import Path
from strikeline.journal import FileJournal
from tests.journal.story import record
journal = FileJournal(Path(sys.argv[1]), sys.argv[2], segment_bytes=200_000)
while journal.number < int(sys.argv[3]):
    journal.append(record(journal.number + 1, journal.number % 7 * 3000), lambda: None)
"""


@pytest.mark.parametrize(("durability", "count"), [("process", 2000), ("disk", 600)])
def test_a_reader_and_snapshots_follow_a_writer_in_another_process(start, data, durability, count):
    reader, position, numbers, notices = JournalReader(data), 0, [], []
    with subprocess.Popen([sys.executable, "-c", WRITER, data, durability, str(count)], cwd=ROOT) as writer:
        while len(numbers) < count and not writer.poll():
            for stored, end in reader.records(position):
                numbers.append(stored.number)
                position = end
            take_snapshot(data, 4_000_000, report=notices.append)
    assert (numbers, notices) == (list(range(1, count + 1)), [])
    journal = start()
    assert_story(journal, journal.state, count)


def test_the_kernel_refusing_part_of_a_write_loses_nothing_acknowledged(start, data):
    limited = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))" + WRITER
    run = subprocess.run(
        [sys.executable, "-Bc", limited, data, "process", "2000"], cwd=ROOT, capture_output=True, text=True
    )
    assert f"Cannot write the journal in {data}/journal: File too large" in run.stderr
    journal = start()
    assert_story(journal, journal.state, 4)  # padded by 0, 3, 6 and 9 kB; the next 12 do not fit
    assert journal.notices[0].startswith("Dropped a torn record")
