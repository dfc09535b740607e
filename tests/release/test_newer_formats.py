"""What a later release wrote is refused in one line by the real commands, and left as it was."""

import sqlite3
from contextlib import closing
from zlib import crc32

import pytest
from msgspec import msgpack

from strikeline.cli.market.demo import on_free_ports
from strikeline.journal import FileJournal, JournalReader, load_state, take_snapshot
from strikeline.settings import EXAMPLE
from tests.cli.running import Shell
from tests.records.story import run

LATER = 99


@pytest.fixture
def shell(data):
    with closing(Shell(data.parent)) as shell:
        (shell.folder / "strikeline.toml").write_text(on_free_ports(EXAMPLE.read_text()))
        yield shell


def append(data, record_format=1, events=(), changes=None):
    with closing(FileJournal(data)) as journal:
        state = journal.state
        record = [
            record_format,
            state.number + 1,
            state.time_ns,
            state.wall_ns,
            [],
            events,
            changes or {},
            [],
        ]
        journal.write(msgpack.encode(record))


def newer_segment(data):
    [path] = data.glob("journal/*.log")
    content = path.read_bytes()
    fields = content[:8] + LATER.to_bytes(4, "little") + content[12:36]
    path.write_bytes(fields + crc32(fields).to_bytes(4, "little") + content[40:])


def newer_record(data):
    append(data, LATER)


def newer_rows(data):
    """An event, a table and a last field that this release lacks, all behind a snapshot."""
    order = msgpack.decode(load_state(JournalReader(data)).tables["orders"][3])
    changes = {"revised": {0: LATER}, "fees": {3: [125]}, "orders": {3: [*order, "a new field"]}}
    append(data, events=[["FeeCharged", 3, 125]], changes=changes)
    take_snapshot(data, 0)


def contents(data):
    return {path: path.read_bytes() for path in [*data.glob("journal/*.log"), *data.glob("*/*.snapshot")]}


@pytest.mark.parametrize(
    ("write", "said"),
    [(newer_segment, ".log has format 99"), (newer_record, "has format 99"), (newer_rows, "revision 99")],
)
def test_a_newer_journal_is_refused_and_left_alone(data, shell, write, said):
    write(data)
    before = contents(data)
    line = shell.mistake("serve")
    assert said in line and line.endswith("upgrade Strikeline\n")
    assert said in shell.run("audit", status=1)
    assert contents(data) == before


def test_a_report_does_not_skip_an_unknown_event(data, shell):
    newer_rows(data)
    line = shell.mistake("report trades")
    assert "FeeCharged" in line and line.endswith("upgrade Strikeline\n")


def test_a_newer_snapshot_is_named_and_passed_over_since_the_journal_has_it_all(data):
    whole = load_state(JournalReader(data))
    [path] = data.glob("snapshots/*.snapshot")
    content = path.read_bytes()
    path.write_bytes(content[:8] + LATER.to_bytes(4, "little") + content[12:])
    assert f"{path.name} has format 99" in run("audit", "--data", data)
    assert load_state(JournalReader(data)) == whole


@pytest.mark.parametrize(
    ("command", "store"),
    [("away --name AWAY1", "venues/AWAY1/venue.db"), ("liquidator", "liquidator/liquidator.db")],
)
def test_a_newer_store_is_refused_and_left_alone(data, shell, command, store):
    with closing(sqlite3.connect(data / store)) as db:
        db.execute(f"PRAGMA user_version = {LATER}")
    before = (data / store).read_bytes()
    (data / "liquidator-token").write_text("any-token")
    assert shell.mistake(command).endswith(f"{store}: a newer release wrote it; upgrade Strikeline\n")
    assert (data / store).read_bytes() == before
