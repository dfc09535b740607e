"""Passes faults on to the simulated venues, whose control ports refuse calls from a web page.

A request names a venue, never an address, so only the configured control ports can be reached.
"""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, HTTPException
from typing import Any, Final
from urllib.parse import urlsplit

from fastapi import APIRouter

from engine.reasons import Reason, RefusedError
from strikeline.api.backend import Backend, Via
from strikeline.api.shapes import Body, PathId, Word
from strikeline.service.options import VenueEndpoint
from strikeline.service.service import UnavailableError

ANSWER_WAIT_S: Final = 5.0
MAX_ANSWER_BYTES: Final = 256 * 1024

routes = APIRouter(prefix="/faults")
_threads = ThreadPoolExecutor(4, "faults")  # of their own, so that a frozen venue holds up nothing else


class Fault(Body):
    """The venue checks the values."""

    name: Word
    orders: int | None = None
    duration_ms: int | None = None
    delay_ms: int | None = None
    comp_id: Word | None = None
    symbol: Word | None = None


@routes.get("/{venue}")
async def list_faults(backend: Via, venue: str) -> object:
    return await _ask(backend, venue, "GET", "/api/faults")


@routes.post("/{venue}")
async def inject_fault(backend: Via, venue: str, fault: Fault) -> object:
    return await _ask(backend, venue, "POST", "/api/faults", json.dumps(fault.model_dump(exclude_none=True)))


@routes.delete("/{venue}/{fault_id}")
async def clear_fault(backend: Via, venue: str, fault_id: PathId) -> object:
    return await _ask(backend, venue, "DELETE", f"/api/faults/{fault_id}")


async def _ask(backend: Backend, name: str, method: str, path: str, body: str | None = None) -> object:
    venue = next((each for each in backend.service.options.venues if each.name == name), None)
    if venue is None or venue.control_url is None:
        raise RefusedError(Reason.UNKNOWN_VENUE, f"{name!r} is not a venue with a `control` port")
    try:
        async with asyncio.timeout(ANSWER_WAIT_S):  # which also takes a waiting call out of the queue
            status, answer = await asyncio.wrap_future(_threads.submit(_call, venue, method, path, body))
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error) or "timed out"
        raise UnavailableError(f"{name}'s control port does not answer: {cause}") from None
    if status != 200:
        detail = answer.get("detail") if isinstance(answer, dict) else answer
        raise RefusedError(Reason.BAD_TERMS, f"{name} refused: {detail}")
    return answer


def _call(venue: VenueEndpoint, method: str, path: str, body: str | None) -> tuple[int, Any]:
    """http.client follows no redirect and uses no proxy."""
    connection = HTTPConnection(urlsplit(venue.control_url or "").netloc, timeout=ANSWER_WAIT_S)
    headers = {"Authorization": f"Bearer {venue.control_token}"} if venue.control_token else {}
    try:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, json.loads(response.read(MAX_ANSWER_BYTES))
    finally:
        connection.close()
