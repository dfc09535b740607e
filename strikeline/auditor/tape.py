"""Everything that crossed the wire, cut into messages by a reader of the auditor's own."""

import re
from calendar import timegm
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Final, Literal

Line = Literal["member", "orders", "quotes"]

MS: Final = 1_000_000
_FRAME_START: Final = re.compile(rb"8=FIXT?\.\d\.\d\x019=(\d+)\x01")
_TRAILER_BYTES: Final = 7
_TRANSACTIONS: Final = {"1": "bust", "2": "correction"}
_EXEC_TYPES: Final = {"H": "bust", "G": "correction"}


class Seen:
    """One message. `party` is the member or the venue, and `ours` is the exchange's CompID toward it."""

    def __init__(self, raw: bytes, line: Line, from_exchange: bool, at_ns: int) -> None:
        self.raw = raw.decode("latin-1")
        self.line = line
        self.from_exchange = from_exchange
        self.at_ns = at_ns
        self.type = self["35"]
        sender, target = self["49"], self["56"]
        self.party, self.ours = (target, sender) if from_exchange else (sender, target)

    def __getitem__(self, tag: str) -> str:
        """The tag's first value, or ""."""
        start = self.raw.find(f"\x01{tag}=")
        return "" if start < 0 else self.raw[start + len(tag) + 2 : self.raw.index("\x01", start + 1)]

    @property
    def venue(self) -> str:
        """Where a member's fill was made, if it was routed. The second tag is the Cboe-style dialect's."""
        return self["30"] or self["375"]

    @property
    def reason(self) -> str:
        """The code that starts the text, or that follows the Cboe-style dialect's letter."""
        return next((word for word in self["58"].split(": ")[:2] if len(word) > 1), "")

    def __str__(self) -> str:
        return self.raw.replace("\x01", "|")

    def fields(self) -> list[tuple[str, str]]:
        return [each.partition("=")[::2] for each in self.raw[:-1].split("\x01")]

    def number(self, tag: str) -> Decimal:
        return Decimal(self[tag] or 0)

    @cached_property
    def symbol(self) -> str:
        return series_of(self.__getitem__)

    @property
    def sign(self) -> int:
        return 1 if self["54"] == "1" else -1

    @property
    def is_fill(self) -> bool:
        return self.type == "8" and self["150"] in ("F", "1", "2") and self["20"] in ("", "0")

    @property
    def adjustment(self) -> str:
        """Returns "bust" or "correction" for an execution report that is one, and otherwise ""."""
        if self.type != "8":
            return ""
        return _TRANSACTIONS.get(self["20"]) or _EXEC_TYPES.get(self["150"], "")

    @cached_property
    def stamp_ns(self) -> int:
        """When its sender says that it happened. A resent message keeps its first time."""
        return read_time(self["60"] or self["122"] or self["52"])

    @property
    def sent_ns(self) -> int:
        return read_time(self["52"])


def series_of(value: Callable[[str], str]) -> str:
    """Returns the unpadded OSI symbol of a series that is named in either way, or else what Symbol holds."""
    symbol = value("55").replace(" ", "")
    if not value("202") or len(symbol) > 6:
        return symbol
    day = value("541") or value("200") + value("205").zfill(2)
    right = {"0": "P", "1": "C"}.get(value("201")) or value("461")[1:2]
    return f"{symbol}{day[2:8]}{right}{int(Decimal(value('202')) * 1000):08d}"


def read_time(text: str) -> int:
    parts = (text[:4], text[4:6], text[6:8], text[9:11], text[12:14], text[15:17])
    return (timegm(tuple(map(int, parts))) * 1000 + int(text[18:21] or 0)) * MS


@dataclass
class Tap:
    """One connection."""

    tape: "Tape"
    line: Line
    seen: list[Seen] = field(default_factory=list)
    closed_ns: int | None = None
    _unread: dict[bool, bytes] = field(default_factory=lambda: {True: b"", False: b""})

    def from_exchange(self, data: bytes, now_ns: int) -> None:
        self._read(data, True, now_ns)

    def to_exchange(self, data: bytes, now_ns: int) -> None:
        self._read(data, False, now_ns)

    def close(self, now_ns: int) -> None:
        self.closed_ns = self.closed_ns or now_ns

    def _read(self, data: bytes, from_exchange: bool, now_ns: int) -> None:
        data, at = self._unread[from_exchange] + data, 0
        while start := _FRAME_START.search(data, at):
            end = start.end() + int(start[1])
            if len(data) < end + _TRAILER_BYTES:
                break
            if from_exchange and start.start() > at:
                self.tape.garbled.append(data[at : start.start()])
            at = end + _TRAILER_BYTES
            if data[end:at] == b"10=%03d\x01" % (sum(data[start.start() : end]) % 256):
                message = Seen(data[start.start() : at], self.line, from_exchange, now_ns)
                self.seen.append(message)
                self.tape.seen.append(message)
            elif from_exchange:
                self.tape.garbled.append(data[start.start() : at])
        self._unread[from_exchange] = data[at:]


@dataclass
class Tape:
    seen: list[Seen] = field(default_factory=list)
    taps: list[Tap] = field(default_factory=list)
    garbled: list[bytes] = field(default_factory=list)  # by the exchange

    def tap(self, line: Line) -> Tap:
        self.taps.append(Tap(self, line))
        return self.taps[-1]

    def select(self, line: Line, from_exchange: bool, *types: str) -> list[Seen]:
        return [
            each
            for each in self.seen
            if each.line == line and each.from_exchange == from_exchange and each.type in types
        ]
