import sqlite3
from contextlib import closing
from io import StringIO

import pytest
from msgspec import msgpack

from router.events import Determination, PositionBooked
from strikeline.cli.mistakes import CommandError
from strikeline.core.inputs import read_events
from strikeline.journal import FileJournal, Record
from strikeline.records.audit import audit
from strikeline.records.writer import catch_up
from tests.records.story import run, save


def faults(folder, with_replay=False):
    return {check.name: check.faults for check in audit(folder, with_replay) if check.faults}


def forge(rig, folder, change):
    """A journal with good checksums, whose events have been through `change`."""
    journal = FileJournal(folder, "process")
    for record, _ in rig.journal.reader.records():
        events = [kept for event in read_events(record.events) if (kept := change(event))]
        parts = msgpack.decode(record.inputs), events, record.changes, record.sent
        journal.append(Record(record.number, record.time_ns, record.wall_ns, *parts), lambda: None)
    journal.close()
    return folder


def test_a_sound_folder_passes_with_a_view_that_is_absent_current_or_behind(rig, folder):
    assert faults(folder) == {} and not (folder / "records.db").exists()
    catch_up(folder)
    assert faults(folder) == {}
    rig.member().buy(1, "0.50")
    lines = run("audit", "--data", save(rig, folder), "--replay").splitlines()
    assert [line.partition(":")[0].split(maxsplit=1) for line in lines] == [
        ["ok", name] for name in ("journal", "determinations", "closing equation", "records.db", "replay")
    ]


@pytest.mark.parametrize(
    ("statements", "found"),
    [
        ("UPDATE trades SET price = 1", ["trades: 1 has been altered"]),
        ("DELETE FROM error_positions", ["error_positions: 1 has been removed"]),
        ("INSERT INTO routes (id) VALUES (9)", ["routes: 9 has been added"]),
        ("UPDATE progress SET checksum = 0", ["it holds records that the journal does not"]),
        ("DROP TABLE orders", None),
        (
            "DROP TRIGGER determinations_never_change; UPDATE determinations SET who = 'x' WHERE id = 2",
            [
                "the schema: determinations_never_change has been removed",
                "determinations: 2 has been altered",
            ],
        ),
    ],
)
def test_an_altered_view_is_detected_and_kept_as_evidence(folder, statements, found):
    catch_up(folder)
    with closing(sqlite3.connect(folder / "records.db")) as db:
        db.executescript(statements)
    assert faults(folder) == {"records.db": found or ["it cannot be read: no such table: main.orders"]}
    output = StringIO()
    with pytest.raises(CommandError, match="The audit found"):
        run("audit", "--data", folder, output=output)
    assert "FAILED  records.db" in output.getvalue()


@pytest.mark.parametrize("statement", ["UPDATE determinations SET who = ''", "DELETE FROM determinations"])
def test_determinations_are_append_only(folder, statement):
    catch_up(folder)
    with closing(sqlite3.connect(folder / "records.db")) as db, pytest.raises(sqlite3.Error, match="append"):
        db.execute(statement)


def test_a_changed_byte_in_the_journal_is_detected(folder):
    [segment] = (folder / "journal").glob("*.log")
    segment.write_bytes(segment.read_bytes().replace(b"watchdog", b"operator", 1))
    [[fault]] = faults(folder).values()
    assert "fails its checksum" in fault


def test_a_rewritten_determination_breaks_the_chain_and_the_replay(rig, tmp_path):
    def blame_another(event):
        if isinstance(event, Determination) and event.id == 1:
            event.who = "somebody"
        return event

    found = faults(forge(rig, tmp_path, blame_another), with_replay=True)
    assert found["determinations"] == ["determination 1 has been altered"]
    assert list(found) == ["determinations", "replay"]


def test_a_missing_last_determination_is_detected(rig, tmp_path):
    forge(rig, tmp_path, lambda event: None if isinstance(event, Determination) and event.id == 3 else event)
    assert faults(tmp_path) == {"determinations": ["the last determination is missing or has been replaced"]}


def test_a_lost_position_breaks_the_closing_equation(rig, tmp_path):
    forge(rig, tmp_path, lambda event: None if isinstance(event, PositionBooked) else event)
    assert faults(tmp_path) == {
        "closing equation": [
            "RB1 in XYZ   300118C00045000: +10 executed away, but +0 in member fills and error positions"
        ]
    }
