"""The exchange's status, its trading day and its clock."""

from datetime import date
from typing import Final, Literal

from fastapi import APIRouter
from pydantic import Field

import strikeline
from strikeline.api.backend import Backend, Via
from strikeline.api.shapes import Body, Directive
from strikeline.core.calendar import day_after
from strikeline.core.commands import NextDay
from strikeline.core.exchange import Exchange
from strikeline.records.items import Model, Time

MAX_ADVANCE_MS: Final = 366 * 24 * 3600 * 1000
LAST_TRADE_DATE: Final = date(2099, 12, 31)  # OSI symbols end there

routes = APIRouter(prefix="/api", tags=["day"])


class ExchangeStatus(Model):
    comp_id: str
    version: str
    unit_number: int
    trade_date: date
    market_time: Time
    clock: Literal["real", "manual"]
    response_timeout_ms: int
    journal_record: int = Field(description="The number of the last durable batch")


class NewDay(Directive):
    trade_date: date | None = Field(None, le=LAST_TRADE_DATE, description="The next trading day, if left out")


class Advance(Body):
    ms: int = Field(ge=0, le=MAX_ADVANCE_MS, strict=True)


@routes.get("/status", response_model=ExchangeStatus, summary="Trade date, market time, version and unit")
async def get_status(backend: Via) -> object:
    return await _status(backend)


@routes.post(
    "/day/next", response_model=ExchangeStatus, summary="Close the day, and start the next in pre-open"
)
async def start_next_day(backend: Via, body: NewDay | None = None) -> object:
    def following(exchange: Exchange) -> date:
        now_ns = backend.service.pump.clock.now_ns()
        return day_after(exchange.config, exchange.machine.market.view.day, now_ns)

    body = body or NewDay(trade_date=None)
    await backend.execute(NextDay(body.who, body.reason, body.trade_date or await backend.read(following)))
    return await _status(backend)


@routes.post(
    "/clock/advance", response_model=ExchangeStatus, summary="Move a manual clock, ringing timers on the way"
)
async def advance_clock(backend: Via, body: Advance) -> object:
    await backend.answer(
        lambda: backend.service.advance_clock(body.ms), "; the clock has moved part of the way"
    )
    return await _status(backend)


async def _status(backend: Backend) -> object:
    service = backend.service
    return await backend.read(
        lambda exchange: {
            "comp_id": exchange.config.gateway.comp_id,
            "version": strikeline.__version__,
            "unit_number": exchange.config.unit,
            "trade_date": exchange.machine.market.view.day,
            "market_time": service.pump.clock.now_ns(),
            "clock": "manual" if service.options.manual_clock else "real",
            "response_timeout_ms": exchange.config.routing.response_timeout_ms,
            "journal_record": service.journal.number,
        }
    )
