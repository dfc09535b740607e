"""Rule 6.37 for operators: routing brokers, error accounts, and reconciliation with clearing."""

import asyncio
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import Field

from engine.reasons import Reason, RefusedError
from router import commands, views
from router.clearing.reader import ClearingFileError, read_clearing_file
from strikeline.api import shapes
from strikeline.api.backend import Via
from strikeline.api.shapes import Body, Decision, Page, PathId, Who, Word
from strikeline.records.items import ErrorPosition, Model, Money, Price, Side

routes = APIRouter(prefix="/api", tags=["error accounts"])


class Broker(Model):
    name: str
    venues: list[str]
    account_usable: bool
    cancel_on_disconnect: bool


class Account(Model):
    name: str = Field(description="A routing broker's, or EXCHANGE")
    usable: bool
    open_positions: int
    net: dict[str, int] = Field(description="Open contracts by series, with buys positive")
    profit: Money
    instructions: str


class Usable(Decision):
    usable: bool


class BrokerInstruction(Decision):
    cancel_on_disconnect: bool = Field(description="Give up the routes on an order line that drops")


class LiquidatorInstruction(Decision):
    text: str = Field(max_length=2000, description="Empty text withdraws the instruction")


class Move(Decision):
    exchange_fault: bool = Field(False, description="The error is found to be the exchange's fault")
    from_routing: bool = Field(False, description="An UNKNOWN_ORDER fill is found to come from our routing")


class ClearingQuery(Body):
    book: bool = Field(False, description="Book the breaks, rather than only show them")
    venue: Word | None = Field(None, description="With `trade_date`, needed for a file with no rows")
    trade_date: date | None = None
    who: Who = "operator"
    reason: shapes.Reason = "reconciliation with clearing"


class Covered(Model):
    venue: str
    trade_date: date


class Break(Model):
    kind: str = Field(description="An error position's cause, or a difference that makes no position")
    line: int | None
    venue: str
    broker: str
    trade_date: date
    exec_id: str
    symbol: str
    side: Side
    quantity: int
    price: Price
    text: str
    position_id: int | None


class Reconciliation(Model):
    book: bool
    covered: list[Covered]
    rows: int
    matched: int
    booked: int
    breaks: list[Break]


@routes.get("/brokers", response_model=Page[Broker], summary="Routing brokers")
async def list_brokers(backend: Via) -> object:
    return {"items": await backend.read_blotter(views.brokers)}


@routes.put("/brokers/{name}/account", response_model=Broker, summary="Say if it can use its error account")
async def set_account_usable(backend: Via, name: str, body: Usable) -> object:
    return await backend.execute(commands.SetAccountUsable(body.who, body.reason, name, body.usable))


@routes.put("/brokers/{name}/instructions", response_model=Broker, summary="A broker's standing instruction")
async def instruct_broker(backend: Via, name: str, body: BrokerInstruction) -> object:
    return await backend.execute(
        commands.InstructBroker(body.who, body.reason, name, body.cancel_on_disconnect)
    )


@routes.get("/error-accounts", response_model=Page[Account], summary="Error accounts, with profit and loss")
async def list_error_accounts(backend: Via) -> object:
    return {"items": await backend.read_blotter(views.accounts)}


@routes.put(
    "/error-accounts/{name}/instructions",
    response_model=Account,
    summary="The standing instruction for whoever liquidates an account",
)
async def instruct_liquidator(backend: Via, name: str, body: LiquidatorInstruction) -> object:
    return await backend.execute(commands.InstructLiquidator(body.who, body.reason, name, body.text))


@routes.post(
    "/error-positions/{position_id}/move",
    response_model=ErrorPosition,
    summary="Move a position to the Exchange Error Account",
)
async def move_position(backend: Via, position_id: PathId, body: Move) -> object:
    return await backend.execute(
        commands.MovePosition(body.who, body.reason, position_id, body.exchange_fault, body.from_routing)
    )


@routes.post(
    "/reconciliations",
    response_model=Reconciliation,
    summary="Hold a venue's clearing file against what it reported",
    openapi_extra={
        "requestBody": {"required": True, "content": {"text/csv": {"schema": {"type": "string"}}}}
    },
)
async def reconcile(backend: Via, request: Request, query: Annotated[ClearingQuery, Query()]) -> object:
    try:
        rows = await asyncio.to_thread(read_clearing_file, await request.body(), query.trade_date)
    except ClearingFileError as error:
        raise RefusedError(Reason.BAD_CLEARING_FILE, str(error)) from None
    return await backend.execute(
        commands.Reconcile(query.who, query.reason, rows, query.book, query.venue or "", query.trade_date)
    )
