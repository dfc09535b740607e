"""The checks of `strikeline audit`. They change nothing, and are safe beside a running exchange."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final, NamedTuple

from router.audit import check_closing_equation, verify_chain
from router.events import Determination
from router.rows import Counters
from strikeline.core.inputs import AnyEvent, Started, read_events, read_inputs
from strikeline.core.replay import replay
from strikeline.core.rows import REVISION, refuse_later_revision
from strikeline.journal import JournalError, JournalReader, State, StoredRecord, verify
from strikeline.journal.snapshots import load_base
from strikeline.records.database import (
    Progress,
    connect_to_read,
    connect_to_write,
    database_path,
    read_progress,
)
from strikeline.records.retention import comparable
from strikeline.records.writer import follows, index

MAX_NAMED_ROWS: Final = 10  # of one table


class Check(NamedTuple):
    name: str
    summary: str
    faults: list[str]


def audit(data: Path, with_replay: bool = False) -> Iterator[Check]:
    notices: list[str] = []
    try:
        state = verify(data, report=notices.append)
        refuse_later_revision(state.tables)
    except JournalError as error:
        yield Check("journal", "nothing else can be checked without it", [str(error)])
        return
    reader = JournalReader(data)
    base = load_base(reader)
    if base.number:
        notices.insert(0, f"the first {base.number:,} have been deleted under keep_days")
    yield Check("journal", "; ".join([f"{state.number:,} records", *notices]), [])

    def records() -> Iterator[tuple[StoredRecord, int]]:
        return takewhile(lambda found: found[0].number <= state.number, reader.records(base.position))

    def events() -> Iterator[AnyEvent]:
        return (event for record, _ in records() for event in read_events(record.events))

    head = _head(state)
    state.release()
    yield _check_chain(events, _head(base), head)
    equation = "away executions = member fills + error positions, by broker and series"
    yield Check("closing equation", equation, check_closing_equation(events()))
    yield _check_view(data, reader, base)
    if with_replay:
        summary = "the recorded inputs, run again"
        if base.number:
            start = next((record.number for record, _ in records() if _is_start(record)), None)
            summary += f" from record {start:,}" if start else ": none, as there is no start after the cut"
        if any(_is_earlier(record) for record, _ in islice(records(), 1)):
            summary += ", but for those that an earlier release handled"
        difference = replay(records(), load_base(reader))
        yield Check("replay", summary, [] if difference is None else [str(difference)])


def _is_start(record: StoredRecord) -> bool:
    return any(isinstance(each, Started) for each in read_inputs(record.inputs))


def _is_earlier(record: StoredRecord) -> bool:
    return any(isinstance(each, Started) and each.revision < REVISION for each in read_inputs(record.inputs))


def _head(state: State) -> str:
    return next((counters.last_hash for _, counters in state.rows("router", Counters)), "")


def _check_chain(events: Callable[[], Iterator[AnyEvent]], previous: str, head: str) -> Check:
    count = 0

    def determinations() -> Iterator[Determination]:
        nonlocal count
        for event in events():
            if isinstance(event, Determination):
                count += 1
                yield event

    faults = verify_chain(determinations(), previous, head)
    return Check("determinations", f"{count:,} in the chain{f', ending in {head}' if head else ''}", faults)


def _check_view(data: Path, reader: JournalReader, base: State) -> Check:
    """Builds the view afresh as far as it has come, and compares the two row by row."""
    path = database_path(data)
    if not path.exists():
        return Check(path.name, "absent; it is built from the journal when next needed", [])
    cure = "delete it to have it built again"
    try:
        with closing(connect_to_read(path)) as db, TemporaryDirectory() as folder:
            progress = read_progress(db)
            if progress is None:
                return Check(path.name, "of another version; it is built again when next needed", [])
            if not follows(reader, progress):
                return Check(path.name, cure, ["it holds records that the journal does not"])
            fresh = Path(folder) / "fresh.db"
            _build(fresh, reader, progress.number)
            db.execute("ATTACH ? AS fresh", (fresh.as_uri(),))
            faults = list(_differences(db, base))
    except (sqlite3.Error, TypeError) as error:
        return Check(path.name, cure, [f"it cannot be read: {error}"])
    return Check(
        path.name, cure if faults else f"equal to the journal up to record {progress.number:,}", faults
    )


def _build(path: Path, reader: JournalReader, number: int) -> None:
    with closing(connect_to_write(path)) as db:
        db.execute("PRAGMA synchronous = OFF")
        progress, reached = None, Progress(b"", 0, 0, 0, 0, "")
        while reached != progress:
            progress, reached = reached, index(db, reader, reached, until=number)


def _differences(db: sqlite3.Connection, base: State) -> Iterator[str]:
    for (fault,) in db.execute(f"PRAGMA main.integrity_check({MAX_NAMED_ROWS})").fetchall():
        if fault != "ok":
            yield f"it is damaged: {fault}"
    for table in ["sqlite_master"] + [
        name for (name,) in db.execute("SELECT name FROM fresh.sqlite_master WHERE type = 'table'")
    ]:
        ours, fresh = (_rows(db, schema, table, base) for schema in ("main", "fresh"))
        extra, lacking = (
            db.execute(f"{one} EXCEPT {other} LIMIT {MAX_NAMED_ROWS}").fetchall()
            for one, other in ((ours, fresh), (fresh, ours))
        )
        what = "the schema" if table == "sqlite_master" else table
        added, removed = ([row[0] for row in rows] for rows in (extra, lacking))
        for key in dict.fromkeys(added + removed):
            how = "removed" if key not in added else "altered" if key in removed else "added"
            yield f"{what}: {'its row' if table == 'progress' else key} has been {how}"


def _rows(db: sqlite3.Connection, schema: str, table: str, base: State) -> str:
    if table == "sqlite_master":
        return f"SELECT name, sql FROM {schema}.{table}"
    return comparable(db, schema, table, base) if base.number else f"SELECT * FROM {schema}.{table}"
