"""Just enough FIX 4.4 for the load generator. It shares no code with the exchange that it checks."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

# A message without header and trailer: its MsgType, and its fields, each ended by "|".
Body = tuple[str, str]
Message = dict[int, str]

_FRAME = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)


def timestamp() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"


class Encoder:
    """Numbers one side's messages, which must then be sent in the order they were encoded."""

    def __init__(self, sender: str, target: str) -> None:
        self._names = f"49={sender}|56={target}"
        self._sequence = 0

    def encode(self, bodies: Iterable[Body]) -> list[bytes]:
        now = timestamp()
        frames = []
        for kind, fields in bodies:
            self._sequence += 1
            body = f"35={kind}|{self._names}|34={self._sequence}|52={now}|{fields}"
            frame = f"8=FIX.4.4|9={len(body)}|{body}".replace("|", "\x01").encode()
            frames.append(b"%b10=%03d\x01" % (frame, sum(frame) % 256))
        return frames


def decode(chunks: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, Message]]:
    """Each whole message in a stream of timed chunks, with the time of the chunk that completed it."""
    rest = b""
    for time_ns, chunk in chunks:
        rest += chunk
        end = 0
        for frame in _FRAME.finditer(rest):
            end = frame.end()
            fields = (field.partition("=") for field in frame[0][:-1].decode("latin-1").split("\x01"))
            yield time_ns, {int(tag): value for tag, _, value in fields}
        rest = rest[end:]
