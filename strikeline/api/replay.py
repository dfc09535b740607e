"""The replay of a recording: its progress, its speed, and stepping through it."""

from datetime import datetime
from typing import Annotated, Final, Literal

from fastapi import APIRouter
from pydantic import Field

from fixwire.limits import MILLISECOND_NS
from strikeline.api.backend import Backend, Via
from strikeline.api.day import MAX_ADVANCE_MS
from strikeline.api.shapes import Body, Directive
from strikeline.core.commands import SteerReplay
from strikeline.core.exchange import Exchange
from strikeline.records.items import Model, Time
from strikeline.settings.values import Speed

_DOUBT: Final = "; the replay may have moved part of the way"

routes = APIRouter(prefix="/api/replay", tags=["replay"])


class Replay(Model):
    state: Literal["none", "playing", "paused", "ended"] = Field(description="With `none`, the rest is null")
    file: str | None = None
    classes: list[str] | None = None
    speed: float | None = None
    starts_at: Time | None = None
    ends_at: Time | None = None
    time: Time | None = Field(None, description="The moment of the recording that the venues show")
    next_at: Time | None = Field(None, description="When the recording next changes")
    progress: float | None = Field(None, description="From 0 to 1")
    trouble: str | None = Field(None, description="Why a venue is not following")


class Steering(Directive):
    paused: Annotated[bool, Field(strict=True)] | None = None
    speed: Speed | None = None


class ReplayStep(Body):
    ms: int | None = Field(
        None,
        ge=0,
        le=MAX_ADVANCE_MS,
        strict=True,
        description="Of the recording. Left out: to its next change",
    )


class ReplaySeek(Body):
    time: datetime | None = Field(None, description="Without a zone, in New York. Left out: the start")


@routes.get("", response_model=Replay, summary="How far the recording has been played")
async def get_replay(backend: Via) -> object:
    return await _status(backend)


@routes.put("", response_model=Replay, summary="Pause or resume the replay, or change its speed")
async def steer_replay(backend: Via, body: Steering) -> object:
    command = SteerReplay(body.who, body.reason, body.paused, round((body.speed or 0) * 1000))
    await backend.answer(lambda: backend.service.director.steer(command), _DOUBT)
    return await _status(backend)


@routes.post("/step", response_model=Replay, summary="Play a part of the recording at once")
async def step_replay(backend: Via, body: ReplayStep | None = None) -> object:
    by_ns = None if body is None or body.ms is None else body.ms * MILLISECOND_NS
    await backend.answer(lambda: backend.service.director.step(by_ns), _DOUBT)
    return await _status(backend)


@routes.post("/seek", response_model=Replay, summary="Go to a moment of the recording, earlier or later")
async def seek_replay(backend: Via, body: ReplaySeek | None = None) -> object:
    from simulator.chains.moments import NEW_YORK

    position_ns = 0
    if body is not None and body.time is not None:
        instant = body.time if body.time.tzinfo else body.time.replace(tzinfo=NEW_YORK)
        position_ns = round(instant.timestamp() * 1000) * MILLISECOND_NS
    await backend.answer(lambda: backend.service.director.seek(position_ns), _DOUBT)
    return await _status(backend)


async def _status(backend: Backend) -> object:
    def look(exchange: Exchange) -> object:
        replay, playhead = exchange.config.replay, exchange.machine.underlyings.playhead
        if replay is None or playhead is None:
            return {"state": "none"}
        director = backend.service.director
        is_over = director.position_ns >= replay.end_ns
        return {
            "state": "ended" if is_over else "paused" if playhead.is_paused else "playing",
            "file": replay.file,
            "classes": replay.classes,
            "speed": playhead.speed / 1000,
            "starts_at": replay.start_ns,
            "ends_at": replay.end_ns,
            "time": director.position_ns,
            "next_at": None if is_over else director.next_ns,
            "progress": round(director.progress(), 4),
            "trouble": "; ".join(director.scene.troubles.values()) or None,
        }

    return await backend.read(look)
