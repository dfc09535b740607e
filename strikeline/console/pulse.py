"""What every view shows, in one short look at the market; and what the pages need once."""

import asyncio
from dataclasses import asdict
from itertools import islice
from typing import Final

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from router import views
from router.blotter import Blotter
from router.events import RouteState
from router.rows import Route
from simulator.faults import FAULTS, PARAMETERS
from strikeline.api.backend import Via
from strikeline.api.house import show_script
from strikeline.console.ticket import ticket_member
from strikeline.core.config import Schedule
from strikeline.core.exchange import Exchange
from strikeline.journal import JournalReader

MAX_ROWS: Final = 20
MAX_SCRIPTS: Final = 50
MAX_ROUTES_SEARCHED: Final = 500  # for those that were lately given up

_GIVEN_UP: Final = (RouteState.RELEASED, RouteState.CANCELLED)

routes = APIRouter()


@routes.get("/pulse")
async def get_pulse(backend: Via, request: Request) -> JSONResponse:
    service = backend.service
    options = service.options

    def look(exchange: Exchange) -> dict[str, object]:
        blotter, now_ns = exchange.machine.router.blotter, service.pump.clock.now_ns()
        positions = islice(reversed(blotter.positions.rows.values()), MAX_ROWS)
        return {
            "comp_id": exchange.config.gateway.comp_id,
            "trade_date": blotter.market.view.day.isoformat(),
            "market_time": views.iso_time(now_ns),
            "manual_clock": options.manual_clock,
            "response_timeout_ms": exchange.config.routing.response_timeout_ms,
            "ticket": (member := ticket_member(options)) and member.comp_id,
            "house": options.member_faults,
            "replay": exchange.config.replay is not None,
            "simulators": [venue.name for venue in options.venues if venue.control_url],
            "holds": [views.route(blotter, route, now_ns) for route in _latest_holds(blotter)],
            "open_holds": len(blotter.open_routes),
            "positions": [views.error_position(position) for position in positions],
            "open_positions": len(blotter.open_positions),
            "open_alerts": len(blotter.alerts.rows),
            "venues_in_trouble": sum(
                name not in blotter.order_lines_up or not blotter.has_quote_feed(name)
                for name in blotter.lines
            ),
        }

    pulse = await backend.read(look)
    state = request.app.state
    if not hasattr(state, "history"):  # which tells the pages that a sandbox has begun a new market
        state.history = (await asyncio.to_thread(JournalReader(options.data).history) or b"").hex()
    return JSONResponse(pulse | {"history": state.history})


@routes.get("/scripts")
async def list_all_scripts(backend: Via) -> JSONResponse:
    """The latest scripts of all members, newest first."""

    def look(exchange: Exchange) -> object:
        rows = exchange.machine.scripts.table.rows
        latest = (rows[key] for key in sorted(rows, reverse=True) if not rows[key].is_removed)
        return {
            "items": [show_script(each) | {"member": each.member} for each in islice(latest, MAX_SCRIPTS)]
        }

    return JSONResponse(await backend.read(look))


@routes.get("/setup")
async def get_setup(backend: Via) -> JSONResponse:
    schedule = backend.service.options.config.schedule or Schedule()
    return JSONResponse(
        {"zone": schedule.zone, "faults": [asdict(kind) for kind in FAULTS.values()], "terms": PARAMETERS}
    )


def _latest_holds(blotter: Blotter) -> list[Route]:
    """Returns the held routes, oldest first, and in any room left today's latest that were given up."""
    held = list(islice(blotter.open_routes.values(), MAX_ROWS))
    recent = islice(reversed(blotter.routes.rows.values()), MAX_ROUTES_SEARCHED)
    today = blotter.market.view.day
    given_up = (route for route in recent if route.state in _GIVEN_UP and route.day == today)
    return [*held, *islice(given_up, MAX_ROWS - len(held))]
