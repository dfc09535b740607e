"""Runs the liquidator on real sockets and a real disk."""

import time
from contextlib import closing

import httpx

from fixwire import credentials
from fixwire.transport import Initiator, dial
from simulator.liquidator.core import Liquidator
from simulator.liquidator.exchange import Unit
from simulator.options import LiquidatorOptions, SimulatorError
from simulator.pump import Pump, trusting
from simulator.sessions import Turn
from simulator.store import Store

HEARTBEAT_S = 10
HTTP_TIMEOUT_S = 5


async def run_liquidator(options: LiquidatorOptions) -> None:
    """Liquidate until cancelled. The exchange and the venues need not be up yet."""
    if not options.token.strip() or not (options.token.isascii() and options.token.isprintable()):
        raise SimulatorError("the liquidator needs its own token, in printable ASCII")
    if not options.venues:
        raise SimulatorError("the liquidator has no venue to trade on; configure one")
    authorities = {venue.name: trusting(venue.tls_ca) for venue in options.venues}
    http = httpx.AsyncClient(
        headers={"Authorization": f"Bearer {options.token.strip()}"},
        timeout=HTTP_TIMEOUT_S,
        verify=trusting(options.tls_ca) or True,
        trust_env=False,  # a proxy in the environment must not be handed the token
    )
    async with http:
        with closing(Store(options.data_dir / "liquidator.db", fsync=options.fsync)) as store:
            core = Liquidator(options, store.load(), time.time_ns())

            def keep(turn: Turn) -> None:
                store.commit(turn.changes)
                for unit in units:
                    unit.notice_trades()

            pump = Pump(options.comp_id, core, keep)
            units = [Unit(name, urls, http, core.book, pump) for name, urls in options.units.items()]
            companions = [unit.follow(options.poll_ms / 1000) for unit in units]
            for venue in options.venues:
                lines = core.venues[venue.name]
                secret = credentials(lines.orders, venue.username or "", venue.password or "")
                for session, address in {lines.orders: venue.orders, lines.quotes: venue.quotes}.items():
                    owner = Initiator(
                        core.hub, session, pump.wake, heartbeat_s=HEARTBEAT_S, credentials=secret
                    )
                    companions.append(dial(*address, owner, tls=authorities[venue.name]))
            await pump.run(*companions)
