"""Messages of the wire's own making, each built on the header of a real one."""

import time
from collections.abc import Mapping

from fixwire import frame, timestamp
from strikeline.certify.wire import Seen

_ADDRESSES = (49, 56, 50, 57)


def now() -> str:
    return timestamp(time.time_ns())


def like(model: Seen, msg_type: str, seq: int, fields: Mapping[int, object]) -> bytes:
    """Returns a session message between the same parties as the model."""
    header = {35: msg_type, 34: seq} | {tag: model[tag] for tag in _ADDRESSES if model[tag]} | {52: now()}
    return frame(model.begin_string, _text(header | dict(fields)))


def again(original: Seen, seq: int, flags: Mapping[int, object]) -> bytes:
    """Returns a copy under this number, sent now, with the flags in its header."""
    fields = original.data.decode("latin-1").split("\x01")[3:-2]
    rest = [each for each in fields if each.partition("=")[0] not in ("34", "43", "52", "97", "122")]
    header = {35: original.type, 34: seq, 52: now()} | dict(flags)
    return frame(original.begin_string, _text(header) + "".join(f"{each}\x01" for each in rest))


def duplicate(original: Seen) -> bytes:
    """Returns the message as a resend has it."""
    return again(original, original.seq, {43: "Y", 122: original[122] or original[52]})


def with_wrong_checksum(data: bytes) -> bytes:
    return data[:-4] + b"%03d\x01" % ((int(data[-4:-1]) + 1) % 256)


def _text(fields: Mapping[int, object]) -> str:
    return "".join(f"{tag}={value}\x01" for tag, value in fields.items())
