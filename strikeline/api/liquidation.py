"""Rule 6.37(d) and (e): all that a liquidator can reach.

Behind the information barrier there is nothing of members, orders, causes or what a position cost.
"""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Request
from pydantic import Field

from engine.prices import BUY, SELL, parse_price
from engine.reasons import Reason, RefusedError
from router import views
from router.blotter import Blotter
from router.commands import RecordLiquidation
from router.rows import MAX_QUANTITY
from strikeline.api.backend import Via
from strikeline.api.guard import ONLY_ACCOUNT
from strikeline.api.shapes import MAX_LIVE_PAGE, Body, Cursor, LiveLimit, Page, Who, Word, page_by_id
from strikeline.records.items import Model, Side
from strikeline.records.listings import Id

routes = APIRouter(prefix="/api/liquidation", tags=["liquidation"])


async def _only_account(request: Request) -> str:
    return str(request.scope[ONLY_ACCOUNT])


OnlyAccount = Annotated[str, Depends(_only_account)]  # empty for the token that opens every account


class PositionToLiquidate(Model):
    """The side and the quantity are those of what is still open."""

    id: int
    account: str
    symbol: str
    side: Side
    quantity: int


class Instruction(Model):
    account: str
    text: str


class LiquidatingTrade(Body):
    position_id: Id
    venue: Word
    exec_id: Word
    trade_date: date
    client_order_id: Annotated[str, Field(max_length=200)] = ""
    symbol: Word
    side: Literal["buy", "sell"]
    quantity: int = Field(ge=1, le=MAX_QUANTITY, strict=True)
    price: Word = Field(examples=["0.95"])
    busted: bool = Field(False, strict=True, description="The venue has busted this trade")
    who: Who = "liquidator"


@routes.get("/positions", response_model=Page[PositionToLiquidate], summary="What is to be liquidated")
async def list_positions_to_liquidate(
    backend: Via, only: OnlyAccount, cursor: Cursor = 0, limit: LiveLimit = MAX_LIVE_PAGE
) -> object:
    def look(blotter: Blotter) -> object:
        held = sorted(blotter.open_positions.items())  # one that reopens comes last
        held = [each for each in held if only in ("", each[1].account)]
        return page_by_id(held, views.liquidation_position, cursor, limit)

    return await backend.read_blotter(look)


@routes.get("/instructions", response_model=Page[Instruction], summary="Standing instructions")
async def list_instructions(backend: Via, only: OnlyAccount) -> object:
    instructions = await backend.read_blotter(views.liquidation_instructions)
    return {"items": [each for each in instructions if only in ("", each["account"])]}


@routes.post(
    "/trades", response_model=PositionToLiquidate, summary="Report a trade; a repeat changes nothing"
)
async def report_liquidating_trade(backend: Via, only: OnlyAccount, trade: LiquidatingTrade) -> object:
    try:
        price = parse_price(trade.price)
    except ValueError as error:
        raise RefusedError(Reason.BAD_PRICE, str(error)) from None
    return await backend.execute(
        RecordLiquidation(
            trade.who,
            "liquidation of an error position",
            trade.position_id,
            trade.venue,
            trade.exec_id,
            trade.trade_date,
            trade.client_order_id,
            trade.symbol,
            BUY if trade.side == "buy" else SELL,
            trade.quantity,
            price,
            trade.busted,
            only,
        )
    )
