"""What the stream holds. Only a leader writes to it, and every message renews that leader's lease."""

import enum
import struct
from typing import Final, NamedTuple

from strikeline.journal.record import JournalError, too_new

MESSAGE_FORMAT: Final = 1
_HEADER: Final = struct.Struct("<BB16s16sQQI")


class Kind(enum.IntEnum):
    CLAIM = 1  # a new leader, whose message moves the stream past the sequence that the old one expects
    RENEW = 2
    PART = 3  # of a run of frames too long for one message; void unless its COMMIT follows
    COMMIT = 4  # the last or only part of a run
    RESIGN = 5  # the leader has stopped speaking, so nobody need wait for its lease


class Message(NamedTuple):
    kind: int
    writer: bytes  # random for each process, so that it knows its own message after a timeout
    history: bytes
    position: int  # where the committed journal ends, with this message
    floor: int  # nobody with a shorter journal may lead; above `position` while a folder is moved in
    part: int = 0
    body: bytes = b""

    def encode(self) -> bytes:
        return _HEADER.pack(MESSAGE_FORMAT, *self[:-1]) + self.body


def decode_message(data: bytes, stream: str, seq: int) -> Message:
    if len(data) < _HEADER.size or not data[0] or not Kind.CLAIM <= data[1] <= Kind.RESIGN:
        raise JournalError(f"Message {seq} of the NATS stream {stream} was not written by an exchange")
    version, kind, writer, history, position, floor, part = _HEADER.unpack_from(data)
    if version > MESSAGE_FORMAT:
        raise JournalError(f"Message {seq} of the NATS stream {stream} {too_new(version, MESSAGE_FORMAT)}")
    return Message(kind, writer, history, position, floor, part, data[_HEADER.size :])
