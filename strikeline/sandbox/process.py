"""The sandbox as a process: alone, with one market, or for the test kit, with one market after another."""

import asyncio
import json
import os
import secrets
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress
from pathlib import Path
from typing import Any, Final

from strikeline.sandbox.market import Place, Sandbox
from strikeline.sandbox.nursery import Nursery
from strikeline.sandbox.part import SandboxError
from strikeline.sandbox.settings import Recipe
from strikeline.sandbox.web import Front, describe, logs
from strikeline.service.serve import HttpServer, http_settings
from strikeline.settings import SettingsError
from strikeline.settings.values import Address
from strikeline.testing.process import LOOPBACK

_KEEP_ALIVE_S: Final = 600  # so that a client's pooled connection is never closed under its next request
_RELAY_EVERY_S: Final = 0.2


def address_of(listener: socket.socket) -> Address:
    return Address(*listener.getsockname()[:2])


@asynccontextmanager
async def answering(sandbox: Sandbox, listener: socket.socket, is_private: bool) -> AsyncIterator[None]:
    """Serves the sandbox's HTTP, and kills its market at the end."""
    settings = http_settings(Front(sandbox, is_private).app)
    settings.timeout_keep_alive = _KEEP_ALIVE_S
    server = HttpServer(settings)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.sleep(0)
        yield
    finally:
        await sandbox.close()
        serving.cancel()  # uvicorn's own shutdown would take a fifth of a second
        await asyncio.wait([serving])
        for each in getattr(server, "servers", ()):
            each.close()
        for connection in list(server.server_state.connections):
            connection.transport.abort()
        listener.close()


async def run_alone(sandbox: Sandbox, listener: socket.socket, verbose: bool) -> None:
    """Runs until cancelled."""
    async with answering(sandbox, listener, is_private=False):
        await sandbox.open()
        ready = {"fix": str(sandbox.fix.reachable), "http": f"http://{address_of(listener).reachable}"}
        print(json.dumps(ready | {"token": sandbox.token}), flush=True)
        await (_relay_log(sandbox) if verbose else asyncio.Event().wait())


async def _relay_log(sandbox: Sandbox) -> None:
    """Copies the exchange's log to standard error. A reset replaces the file."""
    path = sandbox.exchange.job.log
    while True:
        await asyncio.sleep(_RELAY_EVERY_S)
        with suppress(FileNotFoundError), path.open(encoding="utf-8", errors="replace") as log:
            is_current = True
            while is_current:
                await asyncio.sleep(_RELAY_EVERY_S)
                is_current = os.fstat(log.fileno()).st_nlink > 0
                sys.stderr.write(log.read())


async def run_for_kit(nursery: Nursery) -> None:
    """Each market has its own ports, token and folder. `strikeline.testing.host` is the other side.

    A line of input asks for a market, the next line ends it, and each is answered by a line of output.
    The folder is named here and never over HTTP, so that no request can point a reset at somebody's data.
    """
    requests = asyncio.StreamReader(limit=1 << 28)
    await asyncio.get_running_loop().connect_read_pipe(
        lambda: asyncio.StreamReaderProtocol(requests), sys.stdin
    )
    while line := await requests.readline():
        asked = json.loads(line)
        place = Place(Path(asked["folder"]), secrets.token_hex(16), asked["environment"], Path(asked["cwd"]))
        sandbox = Sandbox(nursery, place, Recipe(asked["settings"], asked["venues"], asked["clock"]))
        with closing(socket.create_server((LOOPBACK, 0))) as listener:
            async with answering(sandbox, listener, is_private=True):
                try:
                    await sandbox.open()
                except (SandboxError, SettingsError) as error:
                    _say({"error": str(error)})
                else:
                    _say(describe(sandbox) | {"url": f"http://{address_of(listener)}", "token": place.token})
                await requests.readline()
        _say({"logs": logs(sandbox)})


def _say(answer: dict[str, Any]) -> None:
    with suppress(BrokenPipeError):
        print(json.dumps(answer, default=str), flush=True)
