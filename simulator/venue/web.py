"""The control port: uvicorn in front of `control.respond`. FastAPI would double a venue's start-up time."""

import asyncio
import hmac
import re
import socket
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

import uvicorn
from starlette import responses
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.types import Receive, Scope, Send

from simulator.options import Address, SimulatorError, is_loopback
from simulator.venue.control import Response, refusal

MAX_BODY_BYTES = 64 * 1024
MAX_CONNECTIONS = 100
REQUEST_TIMEOUT_S = 10

Responder = Callable[[str, str, bytes], Response]  # takes the method, the target and the body


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Leaves the signals to the venue, which logs its sessions out before it stops."""
        yield


@asynccontextmanager
async def control_port(address: Address, token: str | None, respond: Responder) -> AsyncIterator[None]:
    """Serves while the block runs. Raises OSError if the address cannot be had."""
    settings = uvicorn.Config(
        _ControlApp(token, respond),
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        server_header=False,
        proxy_headers=False,
        limit_concurrency=MAX_CONNECTIONS,
        timeout_graceful_shutdown=1,
    )
    server = _Server(settings)
    family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
    with socket.create_server(address, family=family) as listener:
        serving = asyncio.create_task(server.serve([listener]))
        try:
            yield
        finally:
            server.should_exit = True
            while not serving.done():
                # The venue is stopping already, and a cancellation must not hide the error that stopped it.
                with suppress(asyncio.CancelledError):
                    await asyncio.wait([serving])


class _ControlApp:
    def __init__(self, token: str | None, respond: Responder) -> None:
        self._token = token
        self._respond = respond

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            answer = await self._answer(Request(scope, receive))
        except (TimeoutError, ClientDisconnect):
            answer = refusal(408, f"the body did not arrive within {REQUEST_TIMEOUT_S} s")
        except SimulatorError as error:
            answer = refusal(503, str(error))
        # A kept connection would fail its next request if the venue had been killed and started meanwhile.
        headers = {"Content-Type": answer.content_type, "Connection": "close"}
        await responses.Response(answer.body, answer.status, headers)(scope, receive, send)

    async def _answer(self, request: Request) -> Response:
        body = b""
        async with asyncio.timeout(REQUEST_TIMEOUT_S):
            async for chunk in request.stream():
                body = (body + chunk)[: MAX_BODY_BYTES + 1]
        if len(body) > MAX_BODY_BYTES:
            return refusal(413, f"a body may have {MAX_BODY_BYTES} bytes")
        path, query = request.scope["raw_path"], request.scope["query_string"]
        target = (path + b"?" + query if query else path).decode("latin-1")
        refused = None if target == "/health" else self._check(request.headers)
        return refused or self._respond(request.method, target, body)

    def _check(self, headers: Headers) -> Response | None:
        if self._token:
            scheme, _, token = headers.get("authorization", "").encode("latin-1").partition(b" ")
            if scheme.lower() != b"bearer" or not hmac.compare_digest(token, self._token.encode()):
                return refusal(401, "send the venue's control token as Authorization: Bearer TOKEN")
            return None
        # Any web page can make a browser call a loopback port.
        host = re.sub(r":\d+$", "", headers.get("host", "localhost"))
        if "origin" in headers or not is_loopback(host.strip("[]")):
            return refusal(403, "without a control token, only local programs may call; set a token")
        return None
