"""What every view shows, in one short look at the market; and the names that the pages need once."""

import asyncio
from dataclasses import asdict
from functools import cache
from itertools import islice
from typing import Final

from fastapi import APIRouter
from fastapi.responses import JSONResponse

from fixwire import FIX44, builtin_dictionary
from router import views
from router.blotter import Blotter
from router.events import RouteState
from router.rows import Route
from simulator.faults import FAULTS
from strikeline.api.backend import Via
from strikeline.console.ticket import ticket_member
from strikeline.core.config import Schedule
from strikeline.core.exchange import Exchange

MAX_ROWS: Final = 20
MAX_ROUTES_SEARCHED: Final = 500  # for those that were lately given up

_GIVEN_UP: Final = (RouteState.RELEASED, RouteState.CANCELLED)

routes = APIRouter()


@routes.get("/pulse")
async def get_pulse(backend: Via) -> JSONResponse:
    service = backend.service
    options = service.options

    def look(exchange: Exchange) -> object:
        blotter, now_ns = exchange.machine.router.blotter, service.pump.clock.now_ns()
        positions = islice(reversed(blotter.positions.rows.values()), MAX_ROWS)
        return {
            "comp_id": exchange.config.gateway.comp_id,
            "trade_date": blotter.market.view.day.isoformat(),
            "market_time": views.iso_time(now_ns),
            "manual_clock": options.manual_clock,
            "response_timeout_ms": exchange.config.routing.response_timeout_ms,
            "ticket": (member := ticket_member(options)) and member.comp_id,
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

    return JSONResponse(await backend.read(look))


@routes.get("/glossary")
async def get_glossary(backend: Via) -> JSONResponse:
    schedule = backend.service.options.config.schedule or Schedule()
    return JSONResponse(await asyncio.to_thread(_glossary, schedule.zone))


@cache
def _glossary(zone: str) -> object:
    dictionary = builtin_dictionary(FIX44)
    return {
        "zone": zone,
        "faults": [asdict(kind) for kind in FAULTS.values()],
        "fields": {tag: field.name for tag, field in dictionary.fields.items()},
        "messages": {code: message.name for code, message in dictionary.messages.items()},
    }


def _latest_holds(blotter: Blotter) -> list[Route]:
    """Newest first: routes that are held now and, while there is room, those that were given up."""
    held = list(islice(reversed(blotter.open_routes.values()), MAX_ROWS))
    recent = islice(reversed(blotter.routes.rows.values()), MAX_ROUTES_SEARCHED)
    given_up = islice((route for route in recent if route.state in _GIVEN_UP), MAX_ROWS - len(held))
    return sorted([*held, *given_up], key=lambda route: -route.id)
