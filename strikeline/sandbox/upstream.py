"""The sandbox's HTTP calls to its own processes. They use h11, as httpx would add a millisecond to each."""

import asyncio
import time
from collections.abc import Sequence
from typing import Final, NamedTuple

import h11

from strikeline.settings.values import Address

_MAX_IDLE_S: Final = 2.0  # well short of when the server would close the connection
_MAX_IDLE_CONNECTIONS: Final = 4
_READ_BYTES: Final = 1 << 16

Headers = Sequence[tuple[bytes, bytes]]


class Answer(NamedTuple):
    status: int
    headers: Headers
    body: bytes


class _Connection(NamedTuple):
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    http: h11.Connection


class Upstream:
    def __init__(self, address: Address) -> None:
        self._address = address
        self._idle: list[tuple[_Connection, float]] = []

    async def call(self, method: str, target: bytes, headers: Headers, body: bytes = b"") -> Answer:
        """Raises OSError if no whole answer comes."""
        connection = await self._connect()
        headers = [(b"host", str(self._address).encode()), (b"content-length", b"%d" % len(body)), *headers]
        try:
            answer = await _converse(
                connection, h11.Request(method=method, target=target, headers=headers), body
            )
        except BaseException:
            connection.writer.transport.abort()
            raise
        if connection.http.their_state is h11.DONE and len(self._idle) < _MAX_IDLE_CONNECTIONS:
            connection.http.start_next_cycle()
            self._idle.append((connection, time.monotonic()))
        else:
            connection.writer.transport.abort()
        return answer

    def close(self) -> None:
        while self._idle:
            self._idle.pop()[0].writer.transport.abort()

    async def _connect(self) -> _Connection:
        while self._idle:
            connection, since_s = self._idle.pop()
            if time.monotonic() - since_s < _MAX_IDLE_S and not connection.reader.at_eof():
                return connection
            connection.writer.transport.abort()
        reader, writer = await asyncio.open_connection(*self._address)
        return _Connection(reader, writer, h11.Connection(h11.CLIENT))


async def _converse(connection: _Connection, request: h11.Request, body: bytes) -> Answer:
    reader, writer, http = connection
    if writer.is_closing():
        raise ConnectionResetError("the connection was closed")
    writer.write(http.send(request) + http.send(h11.Data(body)) + http.send(h11.EndOfMessage()))
    response, parts = None, []
    try:
        while not isinstance(event := http.next_event(), h11.EndOfMessage | h11.ConnectionClosed):
            if event is h11.NEED_DATA:
                http.receive_data(await reader.read(_READ_BYTES))
            elif isinstance(event, h11.Response):
                response = event
            elif isinstance(event, h11.Data):
                parts.append(event.data)
    except h11.RemoteProtocolError:
        response = None
    if response is None:
        raise ConnectionResetError("the connection was closed before the whole answer")
    return Answer(response.status_code, list(response.headers), b"".join(parts))
