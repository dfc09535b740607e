"""The journal as local files: recovery at the start, then one write and at most one sync for each record."""

import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Final, Literal, Protocol
from zlib import crc32

import msgspec

from strikeline.journal.disk import LOCAL_DISK, Disk, File, describe, write_whole
from strikeline.journal.frames import frame_header
from strikeline.journal.record import JournalError, Record, StoredRecord, decode_record
from strikeline.journal.segments import DamageError, JournalReader, file_offset, segment_header
from strikeline.journal.snapshots import catch_up, drop_snapshots, load_state
from strikeline.journal.state import State

SEGMENT_BYTES: Final = 64 << 20
MIRROR_MARK: Final = "mirror-of-stream"

Durability = Literal["disk", "process"]


class Journal(Protocol):
    """What the sequencer sees. The package's docstring has the contract."""

    @property
    def number(self) -> int:
        """Of the last durable record."""

    @property
    def stalled(self) -> str | None: ...

    @property
    def notices(self) -> list[str]: ...

    async def follow_until_leader(self) -> State: ...

    def append(self, record: Record, done: Callable[[], None]) -> None: ...

    def may_speak(self) -> bool: ...

    def read(self, session: str, epoch: int, seq: int) -> bytes: ...

    async def aclose(self) -> None: ...


class FileJournal:
    """Locks the data folder and recovers its state.

    A `mirror` copies a truth that is kept elsewhere, so it drops damaged records instead of refusing them.
    """

    def __init__(
        self,
        data: Path,
        durability: Durability = "disk",
        *,
        disk: Disk = LOCAL_DISK,
        segment_bytes: int = SEGMENT_BYTES,
        mirror: bool = False,
    ) -> None:
        self.reader = JournalReader(data, disk=disk)
        self.notices: list[str] = []
        self.stalled: str | None = None
        self._disk = disk
        self._sync = durability == "disk"
        self._segment_bytes = segment_bytes
        self._encode = msgspec.msgpack.Encoder().encode
        self._file: File | None = None
        self._start = 0  # of the open segment
        self._held = ExitStack()
        with ExitStack() as undo:
            undo.callback(self.close)
            try:
                self._lock(data)
                self.state = self._recover(mirror)
            except OSError as error:
                cause = f"{error.filename or data}: {describe(error)}"
                raise JournalError(f"Cannot open the journal, at {cause}") from error
            self.history = self.reader.history() or uuid.uuid4().bytes
            undo.pop_all()

    @property
    def number(self) -> int:
        return self.state.number

    async def follow_until_leader(self) -> State:
        return self.state

    def may_speak(self) -> bool:
        return self.stalled is None

    def append(self, record: Record, done: Callable[[], None]) -> None:
        self.state.advance(record, self.write(self.encode(record)))
        done()

    def encode(self, record: Record) -> bytes:
        if record.number != self.state.number + 1:
            raise ValueError(f"record {record.number} cannot follow record {self.state.number}")
        payload = self._encode(record)
        if not _has_plain_keys(record.changes):
            decode_record(payload)  # raise now: once stored, it would stop every later start
        return payload

    def write(self, payload: bytes) -> int:
        """Stores an encoded record, and returns the position to which the caller must advance `state`."""
        if self.stalled is not None:
            raise JournalError(self.stalled)
        position = self.state.position
        frame = frame_header(payload, position) + payload
        try:
            file = self._file
            if file is None or position - self._start >= self._segment_bytes:
                file = self._begin_segment(position)
            file.write(file_offset(self._start, position), frame)
            if self._sync:
                file.sync()
        except OSError as error:
            # No retry: after a failed sync the kernel may report success for pages that it has dropped.
            self.stalled = (
                f"Cannot write the journal in {self.reader.folder}: {describe(error)}. "
                "Nothing acknowledged is lost; free space or mend the disk, then start again"
            )
            raise JournalError(self.stalled) from error
        return position + len(frame)

    def read(self, session: str, epoch: int, seq: int) -> bytes:
        position = self.state.locate(session, epoch, seq)
        if position is None:
            return b""
        return _first_block(self.reader.record_at(position), session, epoch, seq)

    def close(self) -> None:
        self.stalled = self.stalled or "The journal is closed"
        with self._held:
            self._close_segment()

    async def aclose(self) -> None:
        self.close()

    def _lock(self, data: Path) -> None:
        self._disk.make_folder(self.reader.folder)
        unlock = self._disk.lock(self.reader.folder / "lock")
        if unlock is None:
            raise JournalError(f"Another exchange is using the data folder {data}: stop it, or name another")
        self._held.callback(unlock)

    def _recover(self, mirror: bool) -> State:
        folder = self.reader.folder
        if not mirror and MIRROR_MARK in self._disk.names(folder):
            raise JournalError(
                f"{folder} mirrors a NATS stream, which may be ahead of it: configure that stream, "
                f"or leave it for good by deleting {folder / MIRROR_MARK}"
            )
        try:
            state = load_state(self.reader, self.notices.append)
        except DamageError as damage:
            if MIRROR_MARK not in self._disk.names(folder):
                raise
            self.notices.append(f"{damage.fault}; copying it again from the stream")
            state = self._keep_sound_records()
        if starts := self.reader.starts():
            self._resume_segment(starts[-1], state)
        return state

    def _keep_sound_records(self) -> State:
        """Drops the segments after the first damage. The rest of its own goes like a torn record."""
        drop_snapshots(self.reader)
        state = State()
        with suppress(DamageError):
            catch_up(state, self.reader)
        for start in reversed(self.reader.starts()):
            if start >= state.position:
                self._disk.remove(self.reader.path(start))
        return state

    def _resume_segment(self, start: int, state: State) -> None:
        path, end = self.reader.path(start), file_offset(start, state.position)
        self._start = start
        self._file = file = self._disk.open(path)
        if torn := self._disk.read(path, end, self._disk.size(path) - end):
            kept = path.with_name(f"{state.position:020d}-{crc32(torn):08x}.torn")
            try:
                write_whole(self._disk, kept, torn)
                fate = f"they are kept in {kept}"
            except OSError as error:  # the very disk-full that tore the record must not also stop the start
                fate = f"they could not be kept: {describe(error)}"
            file.truncate(end)
            self.notices.append(f"Dropped a torn record, {len(torn)} bytes at offset {end} of {path}; {fate}")
        if state.position > start:
            # The last record counts from now on, but its sync may have failed, which leaves its pages marked
            # clean. Writing it again makes the sync below mean something.
            last = file_offset(start, state.last_position)
            file.write(last, self._disk.read(path, last, end - last))
        self.reader.sync()

    def _begin_segment(self, position: int) -> File:
        self._close_segment()
        path = self.reader.path(position)
        write_whole(self._disk, path, segment_header(self.history, position), sync=self._sync)
        self._file = self._disk.open(path)
        self._start = position
        return self._file

    def _close_segment(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()


def _has_plain_keys(changes: dict[Any, dict[Any, Any]]) -> bool:
    for table, rows in changes.items():
        if type(table) is not str:
            return False
        for key in rows:
            if type(key) is not int and type(key) is not str:
                return False
    return True


def _first_block(record: StoredRecord, session: str, epoch: int, seq: int) -> bytes:
    return next(
        b.data for b in record.sent if b.session == session and b.epoch == epoch and b.last_seq >= seq
    )
