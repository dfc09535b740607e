"""Classes: their phases, limit states, parameters and listings."""

import json
from functools import partial
from typing import Annotated, Any, Final

from fastapi import APIRouter
from pydantic import ConfigDict, Field, WithJsonSchema

from engine.market import Market
from engine.model import books
from engine.reasons import Reason, RefusedError
from engine.terms import LimitState, Phase
from gateway.config import Role
from strikeline.api.backend import Backend, Via
from strikeline.api.day import MAX_ADVANCE_MS
from strikeline.api.shapes import Cursor, Directive, LiveLimit, Page, Word, page_by_place
from strikeline.core import commands
from strikeline.core.exchange import Exchange
from strikeline.records.items import Model, Price, Time
from strikeline.settings import apply_parameters, parameters_of, values
from strikeline.settings.mistakes import require_known

MAX_NEW_SERIES: Final = 5000

routes = APIRouter(prefix="/api/classes", tags=["classes"])


class OptionClass(Model):
    symbol: str
    phase: Phase
    limit_state: LimitState
    rotation_ends_at: Time | None
    series: int
    underlying_price: Price | None = Field(description="Null if nothing gives one")
    underlying_target: Price | None = Field(description="Where it is going, while it moves over a time")
    parameters: dict[str, Any] = Field(description="Under the keys of [[classes]] in the configuration")


class NewPhase(Directive):
    phase: Phase = Field(description="`rotation` ends in `open`, which cannot be asked for itself")


class NewLimitState(Directive):
    state: LimitState


class NewUnderlying(Directive):
    price: Annotated[values.Price, Field(ge=1), WithJsonSchema({"type": "string", "examples": ["47.25"]})]
    over_ms: int = Field(0, ge=0, le=MAX_ADVANCE_MS, strict=True, description="On the market's clock")


class Parameters(Directive):
    """Any keys of [[classes]] in the configuration. Tables are merged, and null switches one off."""

    model_config = ConfigDict(extra="allow")


class NewSeries(Directive):
    series: list[Word] = Field(min_length=1, max_length=MAX_NEW_SERIES, description="OSI symbols")


class Listed(Model):
    listed: list[str] = Field(description="Those that are new")


@routes.get("", response_model=Page[OptionClass], summary="Classes, with their phases and parameters")
async def list_classes(backend: Via, cursor: Cursor = 0, limit: LiveLimit = 100) -> object:
    return await backend.read(
        lambda exchange: page_by_place(
            (each for each in exchange.machine.market.view.classes.values() if not each.is_delisted),
            partial(_show, exchange),
            cursor,
            limit,
        )
    )


@routes.get("/{symbol}", response_model=OptionClass, summary="One class")
async def get_class(backend: Via, symbol: str) -> object:
    return await _class(backend, symbol)


@routes.put("/{symbol}/phase", response_model=OptionClass, summary="Open, halt or close a class")
async def set_phase(backend: Via, symbol: str, body: NewPhase) -> object:
    await backend.execute(commands.SetPhase(body.who, body.reason, symbol, body.phase))
    return await _class(backend, symbol)


@routes.put("/{symbol}/limit-state", response_model=OptionClass, summary="Set the underlying's limit state")
async def set_limit_state(backend: Via, symbol: str, body: NewLimitState) -> object:
    await backend.execute(commands.SetLimitState(body.who, body.reason, symbol, body.state))
    return await _class(backend, symbol)


@routes.put("/{symbol}/underlying", response_model=OptionClass, summary="Move the underlying's price")
async def move_underlying(backend: Via, symbol: str, body: NewUnderlying) -> object:
    command = commands.MoveUnderlying(body.who, body.reason, symbol, body.price, body.over_ms)
    await backend.answer(lambda: backend.service.director.move(command), "; the underlying may have moved")
    return await _class(backend, symbol)


@routes.patch("/{symbol}", response_model=OptionClass, summary="Change parameters, and send a circular")
async def change_parameters(backend: Via, symbol: str, body: Parameters) -> object:
    changes = body.model_extra or {}
    async with backend.changing_rules:
        rules = await backend.read(lambda exchange: exchange.machine.market.option_class(symbol).rules)
        try:
            before, rules = rules, apply_parameters(rules, changes)
            if changes.get("preferred_market_maker"):
                require_known(
                    "preferred_market_maker", rules.preferred_market_maker, _makers(backend), "market maker"
                )
        except ValueError as error:
            raise RefusedError(Reason.BAD_TERMS, str(error)) from None
        named = rules.series_widths.keys() - before.series_widths.keys()
        if strangers := await backend.read(
            lambda exchange: _not_listed(exchange.machine.market, symbol, named)
        ):
            raise RefusedError(Reason.UNKNOWN_SERIES, f"{strangers[0]} is not listed in {symbol}")
        await backend.execute(commands.ChangeRules(body.who, body.reason, symbol, rules, json.dumps(changes)))
    return await _class(backend, symbol)


@routes.post("/{symbol}/series", response_model=Listed, summary="List new series")
async def list_series(backend: Via, symbol: str, body: NewSeries) -> object:
    command = commands.ListSeries(body.who, body.reason, symbol, tuple(body.series))
    return {"listed": await backend.execute(command)}


def _not_listed(market: Market, symbol: str, series: set[str]) -> list[str]:
    listed = market.option_class(symbol).series
    return sorted(each for each in series if each not in listed)


def _makers(backend: Backend) -> list[str]:
    members = backend.service.options.config.gateway.members
    return [each.comp_id for each in members if each.role is Role.MARKET_MAKER]


async def _class(backend: Backend, symbol: str) -> object:
    return await backend.read(lambda exchange: _show(exchange, exchange.machine.market.option_class(symbol)))


def _show(exchange: Exchange, option_class: books.OptionClass) -> object:
    underlyings = exchange.machine.underlyings
    move = underlyings.move_of(option_class.symbol)
    return {
        "symbol": option_class.symbol,
        "phase": option_class.phase,
        "limit_state": option_class.limit_state,
        "rotation_ends_at": option_class.rotation_ends_ns or None,
        "series": len(option_class.series) - len(option_class.delisted),
        "underlying_price": underlyings.price(option_class.symbol) or None,
        "underlying_target": move.last_price if move and move.next_ns else None,
        "parameters": parameters_of(option_class.rules),
    }
