import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import pytest

from strikeline.journal import FileJournal, JournalError, JournalReader, Record, verify
from strikeline.journal.snapshots import SNAPSHOT_AFTER_BYTES
from strikeline.records import folder as reading_a_folder
from strikeline.records import writer
from strikeline.records.archivist import NICENESS
from strikeline.records.database import RecordsError, reading
from strikeline.records.listings import ORDERS
from strikeline.records.writer import Writer, catch_up
from tests.core.rig import Rig
from tests.records.story import dump, listed, save
from tests.support import wait_until


def reached(folder):
    with suppress(RecordsError), reading(folder) as (_, progress):
        return progress.number


@contextmanager
def archivist(folder):
    command = [sys.executable, "-P", "-m", "strikeline.records.archivist", folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        yield process


def test_the_rows_are_the_same_however_small_the_transactions(rig, folder, tmp_path, monkeypatch):
    whole = dump(folder)
    monkeypatch.setattr(writer, "TRANSACTION_BYTES", 1)
    other = save(rig, tmp_path / "other")
    for number in (1, 2, 3):
        with closing(Writer.take_over(other)) as one:
            one.step()
        assert reached(other) == number
    assert dump(other) == whole


def spoil_a_page(path):
    with path.open("r+b") as file:
        file.seek(4096)
        file.write(b"\xff" * 8192)


def run_sql(statement):
    def spoil(path):
        with closing(sqlite3.connect(path, isolation_level=None)) as db:
            db.execute(statement)

    return spoil


@pytest.mark.parametrize(
    "spoil",
    [
        os.unlink,
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"not a database" * 100),
        spoil_a_page,
        run_sql("PRAGMA user_version = 7"),
        run_sql("DROP TABLE progress"),
    ],
)
def test_a_view_of_no_use_is_built_again(folder, spoil):
    whole = dump(folder)
    spoil(folder / "records.db")
    assert dump(folder) == whole


def test_damage_that_only_a_reader_meets_is_mended_too(folder):
    catch_up(folder)
    run_sql("DROP TABLE orders")(folder / "records.db")
    with pytest.raises(RecordsError, match="to be rebuilt"):
        listed(folder, ORDERS, "id")
    assert listed(folder, ORDERS, "id") == ["2", "3"]


def test_the_view_follows_a_journal_that_is_restored_or_replaced(tmp_path):
    rig, data = Rig(), tmp_path / "data"
    rig.member().buy(1, "1.00")
    older = save(rig, tmp_path / "older")
    rig.member().buy(2, "1.00")
    assert listed(save(rig, data), ORDERS, "quantity") == ["1", "2"]
    shutil.copytree(older, data, dirs_exist_ok=True)
    assert listed(data, ORDERS, "quantity") == ["1"]
    shutil.rmtree(data / "journal")
    other = Rig()
    other.member().buy(7, "1.00")
    assert listed(save(other, data), ORDERS, "quantity") == ["7"]


def test_a_torn_last_record_is_left_alone(folder):
    [segment] = (folder / "journal").glob("*.log")
    number = verify(folder).number
    os.truncate(segment, segment.stat().st_size - 3)
    catch_up(folder)
    assert reached(folder) == number - 1


def test_a_folder_with_no_journal_is_named_and_left_empty(tmp_path):
    with pytest.raises(JournalError, match="no journal in"):
        catch_up(tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_reader_is_told_when_the_writer_is_behind(rig, folder, monkeypatch):
    monkeypatch.setattr(reading_a_folder, "WAIT_S", 0)
    warnings = []
    with closing(Writer.take_over(folder)) as stuck:
        stuck.step()
        assert Writer.take_over(folder) is None
        rig.member().buy(1, "0.50")
        with reading_a_folder.current_records(save(rig, folder), warnings.append) as db:
            assert len(ORDERS.page(db, {})[0]) == 2
    assert ["behind its journal" in warning for warning in warnings] == [True]


def test_an_archivist_follows_survives_ctrl_c_and_hands_over_when_killed(rig, folder, tmp_path):
    def trade():
        rig.member().buy(1, "0.50")
        save(rig, folder)
        wait_until(lambda: reached(folder) == rig.journal.number)

    with archivist(folder) as first:
        trade()
        assert os.getpriority(os.PRIO_PROCESS, first.pid) >= NICENESS
        with archivist(folder) as second:
            first.send_signal(signal.SIGINT)
            (folder / "records.db").unlink()
            trade()
            assert first.poll() is None
            first.kill()
            trade()
    assert second.returncode == 0
    assert dump(folder) == dump(save(rig, tmp_path / "fresh"))


def test_snapshots_are_taken_even_while_the_view_cannot_go_on(tmp_path):
    journal = FileJournal(tmp_path, "process")
    journal.append(Record(1, 0, 0, [], [], {"filler": {0: bytes(SNAPSHOT_AFTER_BYTES)}}, []), lambda: None)
    journal.close()
    (tmp_path / "records.db").mkdir()
    with archivist(tmp_path) as process:
        wait_until(lambda: list(tmp_path.glob("snapshots/*.snapshot")))
    assert process.returncode == 0
    assert verify(tmp_path).position == JournalReader(tmp_path).end()
