"""Finds the control routes of simulated venues: behind a sandbox's one port, or at ports of their own."""

from typing import NamedTuple
from urllib.parse import quote

from strikeline.cli.client import Client, Refused
from strikeline.cli.mistakes import CommandError, fail
from strikeline.cli.target import Target
from strikeline.settings.mistakes import suggest
from strikeline.settings.secrets import reveal


class Control(NamedTuple):
    client: Client
    root: str  # the path that each of the venue's routes starts with


def controls(target: Target, name: str | None) -> dict[str, Control]:
    """Returns the control of the named venue, or of every simulated one, by the venue's name."""
    in_sandbox = _sandbox_venues(target)
    if in_sandbox is None:
        return _at_own_ports(target, name)
    if not in_sandbox:
        fail("The sandbox runs no venue: start it with --venues 1")
    if name and name not in in_sandbox:
        fail(f"The sandbox runs no venue named {name!r}; {suggest(name, in_sandbox)}")
    return {
        each: Control(target.client(), f"/api/venues/{quote(each, safe='')}/simulator")
        for each in ([name] if name else in_sandbox)
    }


def _sandbox_venues(target: Target) -> list[str] | None:
    """Returns the venues of the sandbox that --url names, or None if it names no sandbox."""
    if not target.has_url:
        return None
    try:
        return list(target.client().get("/api/sandbox")["venues"])
    except CommandError as error:
        if isinstance(error, Refused) and error.status == 401:
            raise
        return None  # An ordinary exchange's venues can be reached even while it is down.


def _at_own_ports(target: Target, name: str | None) -> dict[str, Control]:
    venues = [target.settings.venue(name)] if name else target.settings.venues
    found = {
        venue.name: Control(
            Client([str(venue.control.reachable)], reveal(venue.control_token), whom=venue.name), "/api"
        )
        for venue in venues
        if venue.control
    }
    if not found:
        fail(
            f'{name or "Each venue"} lacks a port for faults: set control = "127.0.0.1:PORT" under [[venues]]'
        )
    return found
