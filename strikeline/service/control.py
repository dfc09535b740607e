"""Calls to the control ports of simulated venues."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, HTTPException
from typing import Any, Final
from urllib.parse import urlsplit

from strikeline.service.options import VenueEndpoint

ANSWER_WAIT_S: Final = 5.0
MAX_ANSWER_BYTES: Final = 256 * 1024

_threads = ThreadPoolExecutor(8, "control")  # of their own, so that a frozen venue holds up nothing else


class ControlError(Exception):
    """A venue's control port gave no answer."""


async def call_venue(
    venue: VenueEndpoint, method: str, path: str, body: str | None = None
) -> tuple[int, Any]:
    """Returns the status and the JSON of the answer."""
    try:
        async with asyncio.timeout(ANSWER_WAIT_S):  # which also takes a waiting call out of the queue
            return await asyncio.wrap_future(_threads.submit(_call, venue, method, path, body))
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error) or "timed out"
        raise ControlError(f"{venue.name}'s control port does not answer: {cause}") from error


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
