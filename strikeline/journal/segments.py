"""Segment files, and reading them, which is safe beside a live writer.

A position counts the bytes of frames since the journal began. Headers are not counted, so every copy of a
journal has the same positions however it is cut into files. A segment is named after its first position.
"""

import re
import struct
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final
from zlib import crc32

from strikeline.journal.disk import LOCAL_DISK, Disk, describe
from strikeline.journal.frames import FRAME_HEADER_BYTES, frame_payload, frame_size, is_last_write
from strikeline.journal.record import JournalError, StoredRecord, decode_record, too_new

SEGMENT_FORMAT: Final = 1
_MAGIC: Final = b"STRKJRNL"
_FIELDS: Final = struct.Struct("<8sI16sQ")  # magic, format, history, first position
SEGMENT_HEADER_BYTES: Final = _FIELDS.size + 4
_NAME: Final = re.compile(r"[0-9]{20}\.log")
_READ_BYTES: Final = 1 << 20


class DamageError(JournalError):
    """Bytes that were once written are missing or changed."""

    def __init__(self, path: Path, offset: int, what: str) -> None:
        self.fault = f"{path} is damaged at offset {offset}: {what}"
        super().__init__(f"{self.fault}; restore it from a copy")


def segment_header(history: bytes, start: int) -> bytes:
    fields = _FIELDS.pack(_MAGIC, SEGMENT_FORMAT, history, start)
    return fields + crc32(fields).to_bytes(4, "little")


def file_offset(start: int, position: int) -> int:
    return SEGMENT_HEADER_BYTES + position - start


class JournalReader:
    def __init__(self, data: Path, *, disk: Disk = LOCAL_DISK) -> None:
        self.data = data
        self.folder = data / "journal"
        self.disk = disk
        self._history = b""
        self._starts: list[int] = []

    def path(self, start: int) -> Path:
        return self.folder / f"{start:020d}.log"

    def starts(self) -> list[int]:
        """Each segment's first position, in order."""
        with self._reading():
            names = self.disk.names(self.folder)
        self._starts = sorted(int(name[:20]) for name in names if _NAME.fullmatch(name))
        return self._starts

    def end(self) -> int:
        """Where the files end, which may be within a record."""
        starts = self.starts()
        with self._reading():
            return self.disk.size(self.path(starts[-1])) - file_offset(starts[-1], 0) if starts else 0

    def history(self) -> bytes:
        """The random name that tells this journal and its copies from all others; empty if it has no file."""
        if not self._history and (starts := self.starts()):
            with self._reading():
                self._check_header(starts[0])
        return self._history

    def records(self, position: int = 0) -> Iterator[tuple[StoredRecord, int]]:
        """Each record from `position` on, with the position after it. An incomplete tail is just the end."""
        previous = None
        for payload in self.payloads(position):
            record = self._decode(payload, position)
            if previous is not None and record.number != previous + 1:
                raise self._damage(position, f"record {record.number} follows record {previous}")
            previous = record.number
            position += FRAME_HEADER_BYTES + len(payload)
            yield record, position

    def payloads(self, position: int = 0) -> Iterator[memoryview]:
        """The same records, verified but still encoded."""
        self.history()
        starts = self.starts()
        if not starts and not position:
            return
        with self._reading():
            for start in starts[starts.index(self._start_of(position)) :]:
                if start > position:
                    raise self._damage(position, f"the next segment starts {start - position} bytes later")
                self._check_header(start)
                for payload in self._segment_payloads(start, position, last=start == starts[-1]):
                    position += FRAME_HEADER_BYTES + len(payload)
                    yield payload

    def payload_at(self, position: int) -> memoryview | None:
        """None unless an intact record starts there."""
        if not self._starts or position >= self._starts[-1]:
            self.starts()
        with self._reading():
            return self._payload_at(self._start_of(position), position)

    def record_at(self, position: int) -> StoredRecord:
        payload = self.payload_at(position)
        if payload is None:
            raise self._damage(position, "a record fails its checksum")
        return self._decode(payload, position)

    def sync(self, since: int = 0) -> None:
        """Makes durable all that has been read from `since` on, which the writer may not have done."""
        if starts := self.starts():
            with self._reading():
                for start in starts[starts.index(self._start_of(since)) :]:
                    self.disk.sync(self.path(start))
                self.disk.sync(self.folder)

    def _segment_payloads(self, start: int, position: int, last: bool) -> Iterator[memoryview]:
        path = self.path(start)
        size = self.disk.size(path)
        if file_offset(start, position) > size:
            raise DamageError(path, size, f"it ends before position {position}, which was once read")
        chunk, offset = b"", 0
        while (at := file_offset(start, position)) < size:
            payload = frame_payload(chunk, offset, position)
            if payload is None:
                wanted = max(_READ_BYTES, frame_size(chunk, offset, position))
                fresh = self.disk.read(path, at, min(wanted, size - at))
                if len(fresh) <= len(chunk) - offset:
                    self._check_tail(start, position, last)
                    return
                chunk, offset = fresh, 0
                continue
            offset += FRAME_HEADER_BYTES + len(payload)
            position += FRAME_HEADER_BYTES + len(payload)
            yield payload

    def _check_tail(self, start: int, position: int, last: bool) -> None:
        path, at = self.path(start), file_offset(start, position)
        tail = self.disk.read(path, at, max(0, self.disk.size(path) - at))
        # A writer may have finished the record meanwhile, or restarted and replaced it.
        if last and (is_last_write(tail, position) or self._payload_at(start, position) is not None):
            return
        raise DamageError(path, at, "a record fails its checksum")

    def _payload_at(self, start: int, position: int) -> memoryview | None:
        path, at = self.path(start), file_offset(start, position)
        size = frame_size(self.disk.read(path, at, FRAME_HEADER_BYTES), 0, position)
        return frame_payload(self.disk.read(path, at, size), 0, position)

    def _check_header(self, start: int) -> None:
        path = self.path(start)
        header = self.disk.read(path, 0, SEGMENT_HEADER_BYTES)
        _, version, history, _ = _FIELDS.unpack_from(header.ljust(_FIELDS.size, b"\0"))
        intact = crc32(header[: _FIELDS.size]).to_bytes(4, "little") == header[_FIELDS.size :]
        if intact and version > SEGMENT_FORMAT:  # so later formats must keep this header's layout
            raise JournalError(f"{path} {too_new(version, SEGMENT_FORMAT)}")
        if header != segment_header(history, start):
            raise DamageError(path, 0, "its header is not valid")
        if self._history and history != self._history:
            raise JournalError(f"{path} belongs to another journal than the segments before it: remove it")
        self._history = history

    def _decode(self, payload: memoryview, position: int) -> StoredRecord:
        try:
            return decode_record(payload)
        except ValueError as error:
            start = self._start_of(position)
            where = f"{self.path(start)} at offset {file_offset(start, position)}"
            raise JournalError(f"The record in {where} {error}") from None

    def _start_of(self, position: int) -> int:
        index = bisect_right(self._starts, position)
        if not index:
            raise DamageError(self.path(0), 0, "the file is missing")
        return self._starts[index - 1]

    def _damage(self, position: int, what: str) -> DamageError:
        start = self._start_of(position)
        return DamageError(self.path(start), file_offset(start, position), what)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise JournalError(f"Cannot read {error.filename or self.folder}: {describe(error)}") from error
