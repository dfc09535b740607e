"""Runs one away venue on real sockets and a real disk."""

import os
import ssl
import time
from collections.abc import Awaitable
from contextlib import AsyncExitStack, closing
from pathlib import Path
from typing import TypeVar

from fixwire.transport import Acceptor, listen, server_tls
from simulator.market import Market
from simulator.options import Address, SimulatorError, VenueOptions, is_loopback
from simulator.pump import Pump
from simulator.sessions import Turn
from simulator.store import Store
from simulator.venue.clearing import Clearing
from simulator.venue.control import SCENE_PATH, Response, respond
from simulator.venue.core import Venue
from simulator.venue.web import control_port

Opened = TypeVar("Opened")


async def run_venue(options: VenueOptions) -> None:
    """Serve until cancelled. The control port opens last, so /health means that FIX is listening too."""
    if options.control and not options.control_token and not is_loopback(options.control[0]):
        raise SimulatorError(f"{options.name}: control on {options.control[0]} needs a token; set one")
    tls = _tls(options)
    async with AsyncExitStack() as stack:
        store = stack.enter_context(closing(Store(options.data_dir / "venue.db", fsync=options.fsync)))
        venue = Venue(options, Market.load(options.market), store.load())

        def keep(turn: Turn) -> None:
            store.commit(turn.changes)
            _write_clearing(venue.matcher.clearing, options.data_dir)

        def control(method: str, target: str, body: bytes) -> Response:
            response = respond(venue, method, target, body, time.time_ns())
            pump.step()
            if method != "GET" and target != SCENE_PATH:  # a replay sets the scene many times a second
                pump.log.info("control", method=method, target=target, status=response.status)
            return response

        pump = Pump(options.name, venue, keep)
        lines = ((venue.orders, options.orders), (venue.quotes, options.quotes))
        for line, address in lines[:1] if options.has_one_address else lines:
            opening = listen(*address, Acceptor(line.hub, line, pump.wake), tls=tls)
            stack.callback((await _bind(f"{options.name} {line.name}", address, opening)).close)
        if options.control:
            serving = stack.enter_async_context(control_port(options.control, options.control_token, control))
            await _bind(f"{options.name} control", options.control, serving)
        pump.log.info("listening", orders=options.orders[1], quotes=options.quotes[1])
        await pump.run()


async def _bind(what: str, address: Address, opening: Awaitable[Opened]) -> Opened:
    try:
        return await opening
    except (OSError, OverflowError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number).lower() if number > 0 else error
        where = f"{address[0]}:{address[1]}"
        raise SimulatorError(f"{what}: cannot listen on {where}: {cause}; choose another address") from None


def _tls(options: VenueOptions) -> ssl.SSLContext | None:
    try:
        return server_tls(options.tls_certificate, options.tls_key) if options.tls_certificate else None
    except OSError as error:
        raise SimulatorError(f"{options.name}: cannot load {options.tls_certificate}: {error}") from None


def _write_clearing(clearing: Clearing, folder: Path) -> None:
    for trade_date, added in clearing.take_changes().items():
        path = folder / f"clearing-{trade_date}.csv"
        try:
            # A file that was taken away is written whole, since what it lacked would count as not cleared.
            if added is None or not path.exists():
                draft = path.with_suffix(".tmp")
                draft.write_bytes(clearing.file(trade_date).encode())
                draft.replace(path)
            else:
                with path.open("ab") as file:
                    file.write(added.encode())
        except OSError as error:
            raise SimulatorError(f"cannot write {path}: {error.strerror}") from None
