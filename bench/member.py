"""The load generator. While the clock runs it only moves bytes: it encodes before, and decodes after."""

import select
import selectors
import socket
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from bench.fix import Body, Encoder, Message, decode
from bench.measure import PATIENCE_S, BenchError
from bench.workload import BUY, Order

EXCHANGE_ID = "STRIKE"

# Longer than any row, because a heartbeat cannot be put between requests that are already numbered.
HEARTBEAT_S = 3600

_CHUNK_BYTES = 1 << 16


class Member:
    """One logged-on connection. `symbol` is a listed series, for the orders that mark the end of a burst."""

    def __init__(self, port: int, name: str, symbol: str) -> None:
        self.name = name
        self.encoder = Encoder(name, EXCHANGE_ID)
        self.arrivals: list[tuple[int, bytes]] = []
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=PATIENCE_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._symbol = symbol
        self._bursts = 0
        self._tail = b""
        [logon] = self.encoder.encode([("A", f"98=0|108={HEARTBEAT_S}|")])
        self.ask(logon, b"\x0135=A\x01")

    def receive(self, marker: bytes = b"") -> bool:
        """Read once, and say whether `marker` came."""
        chunk = self.socket.recv(_CHUNK_BYTES)
        if not chunk:
            raise BenchError(f"{self.name} was disconnected after {self._tail!r}")
        self.arrivals.append((time.perf_counter_ns(), chunk))
        # The marker may lie across two chunks.
        found = marker in chunk or marker in self._tail[1 - len(marker) :] + chunk[: len(marker)]
        self._tail = (self._tail + chunk[-200:])[-200:]
        return found

    def finish_message(self) -> None:
        """Read on if the last chunk ended inside a message, so that what has arrived can be decoded."""
        while not self._tail[-8:].startswith(b"\x0110="):
            self.receive()

    def ask(self, request: bytes, marker: bytes) -> int:
        """Send one request and wait for its answer. Returns the nanoseconds between."""
        start_ns = time.perf_counter_ns()
        self.socket.sendall(request)
        while not self.receive(marker):
            pass
        return self.arrivals[-1][0] - start_ns

    def burst(self, requests: Sequence[Body]) -> "Burst":
        """Answers come in order, so the answer to one more order, far from the market, is the last."""
        self._bursts += 1
        last = Order(f"END{self._bursts}", self._symbol, BUY, 1, 1)
        frames = self.encoder.encode([*requests, last.new()])
        return Burst(self, memoryview(b"".join(frames)), answer_marker(last.id))

    def reports(self) -> Iterator[Message]:
        return (message for _, message in decode(self.arrivals))


@dataclass
class Burst:
    member: Member
    unsent: memoryview
    marker: bytes
    times_ns: list[int] = field(default_factory=list)
    """When the burst started, then when each chunk of its answers came."""

    @property
    def seconds(self) -> float:
        return (self.times_ns[-1] - self.times_ns[0]) / 1e9

    @property
    def longest_wait_ms(self) -> float:
        return max(later - earlier for earlier, later in pairwise(self.times_ns)) / 1e6


def answer_marker(order_id: str) -> bytes:
    return f"\x0111={order_id}\x01".encode()


def request_id(request: Body) -> str:
    return request[1].partition("|")[0].removeprefix("11=")


def send_bursts(bursts: Sequence[Burst], listeners: Sequence[Member] = ()) -> float:
    """Send all at once, as fast as they are taken. Returns the seconds until the last report."""
    pending = {burst.member: burst for burst in bursts}
    with selectors.DefaultSelector() as selector:
        for member in [*pending, *listeners]:
            writing = selectors.EVENT_WRITE if member in pending else 0
            selector.register(member.socket, selectors.EVENT_READ | writing, member)
        start_ns = time.perf_counter_ns()
        for each in bursts:
            each.times_ns.append(start_ns)
        while pending:
            ready = selector.select(PATIENCE_S)
            if not ready or time.perf_counter_ns() - start_ns > PATIENCE_S * 1e9:
                raise BenchError(f"{len(pending)} members had no last report after {PATIENCE_S} s")
            for key, events in ready:
                member = key.data
                burst = pending.get(member)
                if burst is None:
                    member.receive()
                    continue
                if events & selectors.EVENT_WRITE:
                    burst.unsent = burst.unsent[member.socket.send(burst.unsent[:_CHUNK_BYTES]) :]
                    if not burst.unsent:
                        selector.modify(member.socket, selectors.EVENT_READ, member)
                if events & selectors.EVENT_READ:
                    if member.receive(burst.marker):
                        del pending[member]
                    burst.times_ns.append(member.arrivals[-1][0])
    for each in bursts:
        each.member.finish_message()
    return max(burst.seconds for burst in bursts)


def send_all(member: Member, requests: Sequence[Body]) -> Burst:
    burst = member.burst(requests)
    send_bursts([burst])
    return burst


def send_one_at_a_time(member: Member, requests: Sequence[Body]) -> list[float]:
    """Microseconds from sending each request to its first answer."""
    frames = member.encoder.encode(requests)
    markers = [answer_marker(request_id(request)) for request in requests]
    return [member.ask(frame, marker) / 1e3 for frame, marker in zip(frames, markers, strict=True)]


def send_at_rate(member: Member, requests: Sequence[Body], per_second: int) -> list[float]:
    """Microseconds from when each request was due, so a stall counts against every request it held up."""
    frames = member.encoder.encode(requests)
    last = answer_marker(request_id(requests[-1]))
    interval_ns = 10**9 // per_second
    unsent = bytearray()
    queued = 0
    start_ns = time.perf_counter_ns()
    while True:
        elapsed_ns = time.perf_counter_ns() - start_ns
        if elapsed_ns > PATIENCE_S * 1e9:
            raise BenchError(f"{member.name} had no last report after {PATIENCE_S} s")
        due = elapsed_ns // interval_ns + 1
        unsent += b"".join(frames[queued:due])
        queued = due
        # Polling, because a sleep would end tens of microseconds late.
        readable, writable, _ = select.select([member.socket], [member.socket] if unsent else [], [], 0)
        if writable:
            del unsent[: member.socket.send(unsent)]
        if readable and member.receive(last):
            break
    # The last request's first report may be followed by its fills.
    send_all(member, [])
    answered_ns: dict[str | None, int] = {}
    for time_ns, report in decode(member.arrivals):
        answered_ns.setdefault(report.get(11), time_ns)
    return [
        (answered_ns[request_id(request)] - start_ns - number * interval_ns) / 1e3
        for number, request in enumerate(requests)
    ]
