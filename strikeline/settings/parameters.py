"""A class's parameters, as the settings file and PATCH /api/classes/{symbol} both write them.

A value that a rule forbids is refused with the rule's number.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

import msgspec
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationError,
    field_validator,
    model_validator,
)

from engine import rules as limits
from engine.prices import CENT, DOLLAR, format_price
from engine.rules import ClassRules, ComplexRules, ExposureRules, PairedRules
from engine.terms import Origin
from strikeline.core.parameters import Check, parameters_of
from strikeline.settings.mistakes import SettingsError, explain
from strikeline.settings.values import (
    Count,
    Flag,
    Milliseconds,
    Name,
    OsiSymbol,
    Percent,
    Price,
    Table,
    Whole,
    parse_decimal,
)

MAX_TICKS = 1000  # the engine counts increments one at a time
MAX_SERIES_WIDTHS = 5000  # they are stored with the class, and again at each change of its phase

ExposedType = Literal["limit", "market", "stop", "stop_limit"]

_CLASS, _EXPOSURE, _COMPLEX, _PAIRED = ClassRules(), ExposureRules(), ComplexRules(), PairedRules()


def within(
    least: int, most: int, *, floor: str = "", ceiling: str = "", or_off: bool = False
) -> AfterValidator:
    """`floor` and `ceiling` name the rule that sets that bound. A bound without one is our own."""

    def check(value: int) -> int:
        if not least <= value <= most and not (or_off and value == 0):
            bound, rule = (f"at least {least}", floor) if value < least else (f"at most {most}", ceiling)
            raise ValueError(f"must be {bound}{rule and f' (Rule {rule})'}{', or 0 for off' * or_off}")
        return value

    return AfterValidator(check)


def _basis_points(value: object) -> int:
    percent = parse_decimal(value)
    if 0 < percent < limits.MIN_PERCENT_DISTANCE * DOLLAR:
        raise ValueError(f"must be at least {limits.MIN_PERCENT_DISTANCE} (Rule 6.13.04(e)), or 0 for off")
    if percent % CENT:
        raise ValueError("may have at most two decimals")
    return percent // CENT


def _no_narrower_than_the_rule(widths: tuple[int, ...]) -> tuple[int, ...]:
    floors = limits.MIN_WIDTHS
    if len(widths) != len(floors) or any(map(int.__lt__, widths, floors)):
        least = ", ".join(map(format_price, floors))
        raise ValueError(f"must be {len(floors)} prices of at least {least} (Rule 6.17)")
    return widths


def _one_for_every_bid(value: object) -> object:
    """One price stands for all five, but for the higher bids at which the rule's own floor is above it."""
    if isinstance(value, list | tuple):
        return value
    width, least = parse_decimal(value), limits.MIN_WIDTHS[0]
    if width < least:
        raise ValueError(f"must be at least {format_price(least)} (Rule 6.17)")
    return [format_price(max(width, floor)) for floor in limits.MIN_WIDTHS]


Widths = Annotated[tuple[Price, ...], AfterValidator(_no_narrower_than_the_rule)]
SeriesWidths = Annotated[Widths, BeforeValidator(_one_for_every_bid)]


class Exposure(Table):
    period_ms: Annotated[Whole, within(1, limits.MAX_EXPOSURE_MS, ceiling="6.18(b)")] = _EXPOSURE.period_ms
    min_quantity: Count = _EXPOSURE.min_quantity
    max_quantity: Count = _EXPOSURE.max_quantity
    order_types: tuple[ExposedType, ...] = get_args(ExposedType)
    origins: tuple[Origin, ...] = _EXPOSURE.origins
    route_non_customers: Flag = _EXPOSURE.route_non_customers

    @model_validator(mode="after")
    def _some_size_is_eligible(self) -> Self:
        if self.min_quantity > self.max_quantity:
            raise ValueError("has a min_quantity above its max_quantity")
        return self


class Complex(Table):
    auction_ms: Annotated[Whole, within(0, limits.MAX_COMPLEX_AUCTION_MS)] = _COMPLEX.auction_ms
    checks: tuple[Check, ...] = ()
    width_on_net: Flag = _COMPLEX.width_on_net
    width_for_market: Flag = _COMPLEX.width_for_market
    width_for_limit: Flag = _COMPLEX.width_for_limit
    percent_distance: Annotated[int, PlainValidator(_basis_points)] = 0


class Paired(Table):
    auction_ms: Annotated[Whole, within(1, limits.MAX_PAIRED_AUCTION_MS)] = _PAIRED.auction_ms
    solicitation_quantity: Annotated[Whole, within(limits.MIN_SOLICITATION, 2**31)] = (
        _PAIRED.solicitation_quantity
    )
    initiator_percent: Percent = _PAIRED.initiator_percent
    initiator_percent_against_one: Percent = _PAIRED.initiator_percent_against_one


class Parameters(Table):
    increments: Literal["penny", "penny_all", "standard"] = "penny"
    allocation: Literal["price_time", "pro_rata"] = "price_time"
    customer_priority: Flag = _CLASS.customer_priority
    preferred_market_maker: Name | None = None
    entitlement_percent: Percent = _CLASS.entitlement_percent
    entitlement_percent_against_one: Percent = _CLASS.entitlement_percent_against_one
    market_turner_percent: Percent = _CLASS.market_turner_percent
    widths: Widths = _CLASS.widths
    series_widths: dict[OsiSymbol, SeriesWidths | None] | None = Field(default_factory=dict)
    width_for_market: Flag = _CLASS.width_for_market
    width_for_limit: Flag = _CLASS.width_for_limit
    tick_distance: Annotated[
        Whole, within(limits.MIN_TICK_DISTANCE, MAX_TICKS, floor="6.17", or_off=True)
    ] = 0
    limit_price_ticks: Annotated[Whole, within(1, MAX_TICKS, or_off=True)] = 0
    cancel_on_return: Flag = _CLASS.cancel_on_return
    nothing_done_ms: Milliseconds = _CLASS.nothing_done_ms
    max_returns: Count = _CLASS.max_returns
    rotation_ms: Milliseconds = _CLASS.rotation_ms
    opening_needs_quote: Flag = _CLASS.opening_needs_quote
    no_bid_max_offer: Price = _CLASS.no_bid_max_offer
    exposure: Exposure | None = None
    complex: Complex | None = None
    paired: Paired | None = None

    @field_validator("series_widths")
    @classmethod
    def _only_those_that_are_set(cls, given: dict[str, Any] | None) -> dict[str, Any]:
        kept = {symbol: widths for symbol, widths in (given or {}).items() if widths is not None}
        if len(kept) > MAX_SERIES_WIDTHS:
            raise ValueError(f"may name at most {MAX_SERIES_WIDTHS} series")
        return kept

    def rules(self) -> ClassRules:
        values = {name: getattr(self, name) for name in Parameters.model_fields}
        values["pro_rata"] = self.allocation == "pro_rata"
        values["preferred_market_maker"] = self.preferred_market_maker or ""
        values["exposure"] = self.exposure and dict(self.exposure)
        values["paired"] = self.paired and dict(self.paired)
        if self.complex:
            values["complex"] = dict(self.complex) | dict.fromkeys(self.complex.checks, True)
            values["complex"]["percent_distance_bp"] = self.complex.percent_distance
        return msgspec.convert(values, ClassRules)


def apply_parameters(rules: ClassRules, changes: Mapping[str, Any]) -> ClassRules:
    """Whatever `changes` leaves out stays, within a mechanism's table too. Raises SettingsError."""
    values = parameters_of(rules)
    for name, value in changes.items():
        is_partial = isinstance(value, dict) and isinstance(values.get(name), dict)
        values[name] = values[name] | value if is_partial else value
    try:
        return Parameters.model_validate(values).rules()
    except ValidationError as error:
        raise SettingsError(explain(error, Parameters, values)) from None
