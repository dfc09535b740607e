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
from strikeline.journal.record import DamageError, JournalError, Record, StoredRecord, decode_record
from strikeline.journal.segments import JournalReader, file_offset, segment_header
from strikeline.journal.snapshots import catch_up, drop_snapshots, load_base, load_state
from strikeline.journal.state import State

SEGMENT_BYTES: Final = 64 << 20
# Only a closed segment can be packed or deleted, so a quiet market closes each long before it is full.
EARLY_BYTES: Final = 1 << 20
EARLY_NS: Final = 120 * 10**9
LONGEST_NS: Final = 24 * 3600 * 10**9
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

    def end_segment(self) -> None: ...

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
        self._begun_ns = 0  # the market's time at its first record, or at this start
        self._is_ending = False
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
            if file is None or self._is_full(position - self._start):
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

    def end_segment(self) -> None:
        """The next record begins a segment, so that all before it can be deleted together."""
        self._is_ending = True

    def start_over(self, files: dict[Path, Path]) -> None:
        """Replaces a mirror's content with a base and its spared segments. Each goes from key to value."""
        self._close_segment()
        try:
            self._drop_from(0)
            for source, target in files.items():
                self._disk.rename(source, target)
            self.state = load_base(self.reader)
            self._begin_segment(self.state.position)
        except OSError as error:
            raise JournalError(f"Cannot write in {self.reader.folder}: {describe(error)}") from error

    def close(self) -> None:
        self.stalled = self.stalled or "The journal is closed"
        with self._held:
            self._close_segment()

    async def aclose(self) -> None:
        self.close()

    def _is_full(self, size: int) -> bool:
        if size >= self._segment_bytes:
            return True
        if not self._begun_ns:
            self._begun_ns = self.state.time_ns
        age_ns = abs(self.state.time_ns - self._begun_ns)  # an operator may have set the clock back
        return size > 0 and (self._is_ending or age_ns >= (EARLY_NS if size >= EARLY_BYTES else LONGEST_NS))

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
            if state.position and not self.reader.shelf.plain_starts():
                raise DamageError(self.reader.shelf.plain_path(state.position), 0, "the file is missing")
        except DamageError as damage:
            if MIRROR_MARK not in self._disk.names(folder):
                raise
            self.notices.append(f"{damage.fault}; copying it again from the stream")
            state = self._keep_sound_records()
        self.reader.starts()
        if starts := self.reader.shelf.plain_starts():
            self._resume_segment(starts[-1], state)
        return state

    def _keep_sound_records(self) -> State:
        """Keeps the records before the first damage. The rest of a plain segment goes like a torn record."""
        reader = self.reader
        drop_snapshots(reader)
        state = State()
        with suppress(DamageError):
            state = load_base(reader)
            catch_up(state, reader)
        starts = [start for start in reader.starts() if reader.first() <= start < state.position]
        if starts and starts[-1] in reader.shelf.plain_starts():
            self._drop_from(state.position)
            self._disk.remove(reader.shelf.packed_path(starts[-1]))  # a crash may have left both
            return state
        # A pack cannot be cut short, so it goes whole, and an empty segment takes its place.
        position = starts[-1] if len(starts) > 1 else 0
        header = segment_header(reader.history(), position) if position else b""
        self._drop_from(position)
        if position:
            write_whole(self._disk, reader.shelf.plain_path(position), header)
        return load_state(reader)

    def _drop_from(self, position: int) -> None:
        shelf = self.reader.shelf
        drop_snapshots(self.reader)
        for start in reversed(shelf.starts()):
            if start >= position:
                shelf.remove(start)
        for base in shelf.bases():
            if base >= position:
                self._disk.remove(shelf.base_path(base))

    def _resume_segment(self, start: int, state: State) -> None:
        path, end = self.reader.shelf.plain_path(start), file_offset(start, state.position)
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
        path = self.reader.shelf.plain_path(position)
        write_whole(self._disk, path, segment_header(self.history, position), sync=self._sync)
        self._file = self._disk.open(path)
        self._start, self._begun_ns, self._is_ending = position, 0, False
        self.reader.shelf.note_new(position)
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
