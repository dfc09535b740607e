"""The control port. It uses h11 directly, since a web framework would double the venue's start-up time."""

import asyncio
import hmac
import re
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus

import h11

from simulator.options import SimulatorError, is_loopback
from simulator.venue.control import Response, refusal

MAX_BODY_BYTES = 64 * 1024
MAX_CONNECTIONS = 100
REQUEST_TIMEOUT_S = 10


class ControlPort:
    """Answers one request on each connection."""

    def __init__(self, token: str | None, respond: Callable[[str, str, bytes], Response]) -> None:
        self._token = token
        self._respond = respond
        self._open: set[asyncio.StreamWriter] = set()

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._open.add(writer)
        try:
            with suppress(OSError, h11.LocalProtocolError):  # the caller left, or took too long
                if len(self._open) <= MAX_CONNECTIONS:
                    async with asyncio.timeout(REQUEST_TIMEOUT_S):
                        await self._converse(reader, writer)
        finally:
            self._open.discard(writer)
            writer.transport.abort()

    def close(self) -> None:
        for writer in self._open:
            writer.transport.abort()

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        http = h11.Connection(h11.SERVER)
        try:
            response = await self._answer(http, reader)
        except h11.RemoteProtocolError as error:
            response = refusal(error.error_status_hint, f"this is not an HTTP request: {error}")
        except SimulatorError as error:
            response = refusal(503, str(error))
        headers = [("Content-Type", response.content_type), ("Content-Length", str(len(response.body)))]
        headers.append(("Connection", "close"))
        reason = HTTPStatus(response.status).phrase
        head = http.send(h11.Response(status_code=response.status, headers=headers, reason=reason))
        if not writer.is_closing():
            writer.write(head + response.body)
            writer.close()
            await writer.wait_closed()

    async def _answer(self, http: h11.Connection, reader: asyncio.StreamReader) -> Response:
        request, body = None, b""
        while not isinstance(event := http.next_event(), h11.EndOfMessage):
            if event is h11.NEED_DATA:
                http.receive_data(await reader.read(MAX_BODY_BYTES))
            elif isinstance(event, h11.Request):
                request = event
            elif isinstance(event, h11.Data):
                body = (body + event.data)[: MAX_BODY_BYTES + 1]
            else:
                raise ConnectionResetError
        assert request is not None
        if len(body) > MAX_BODY_BYTES:
            return refusal(413, f"a body may have {MAX_BODY_BYTES} bytes")
        target = request.target.decode("latin-1")
        refused = None if target == "/health" else self._check(dict(request.headers))
        return refused or self._respond(request.method.decode(), target, body)

    def _check(self, headers: dict[bytes, bytes]) -> Response | None:
        if self._token:
            scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
            if scheme.lower() != b"bearer" or not hmac.compare_digest(token, self._token.encode()):
                return refusal(401, "send the venue's control token as Authorization: Bearer TOKEN")
            return None
        # Any web page can make a browser call a loopback port.
        host = re.sub(r":\d+$", "", headers.get(b"host", b"localhost").decode("latin-1"))
        if b"origin" in headers or not is_loopback(host.strip("[]")):
            return refusal(403, "without a control token, only local programs may call; set a token")
        return None
