"""The parameters of one class. Each is defined here once, with the form in which users write it.

The settings file, the HTTP API and the circulars all follow from these definitions. The engine keeps prices
in ten-thousandths, and does not check the bounds: the settings do.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import Annotated, Any, Final, get_type_hints

from msgspec import Struct

from engine.terms import OrderType, Origin

MAX_TICKS: Final = 1000  # the engine counts increments one at a time
MIN_PERCENT_DISTANCE: Final = 3  # Rule 6.13.04(e)
# Rule 6.17, for a bid under $2, up to $5, up to $10, up to $20, and above.
MIN_WIDTHS: Final = (3750, 6000, 7500, 12_000, 15_000)


class Form(Enum):
    """How users write a parameter."""

    FLAG = auto()
    COUNT = auto()
    RANGE = auto()  # a whole number within the setting's bounds
    PERCENT = auto()
    MILLISECONDS = auto()
    PRICE = auto()
    WIDTHS = auto()
    SERIES_WIDTHS = auto()
    MEMBER = auto()
    INCREMENTS = auto()
    ALLOCATION = auto()
    ORDER_TYPES = auto()
    ORIGINS = auto()
    CHECK = auto()  # its name stands in the list `checks` if it is on
    PERCENT_DISTANCE = auto()
    MECHANISM = auto()  # a table of its own, which is off until it is named


@dataclass(frozen=True)
class Setting:
    form: Form
    name: str = ""  # if users know it by another than the field's
    least: int = 0
    most: int = 0
    floor: str = ""  # the rule that sets `least`. A bound without a rule is our own.
    ceiling: str = ""
    or_off: bool = False  # 0 is allowed too


def between(least: int, most: int, floor: str = "", ceiling: str = "", or_off: bool = False) -> Setting:
    return Setting(Form.RANGE, "", least, most, floor, ceiling, or_off)


Flag = Annotated[bool, Setting(Form.FLAG)]
Check = Annotated[bool, Setting(Form.CHECK)]
Count = Annotated[int, Setting(Form.COUNT)]
Percent = Annotated[int, Setting(Form.PERCENT)]
Milliseconds = Annotated[int, Setting(Form.MILLISECONDS)]


class ExposureRules(Struct, frozen=True):
    period_ms: Annotated[int, between(1, 1000, ceiling="6.18(b)")] = 150
    min_quantity: Count = 1
    max_quantity: Count = 1_000_000
    order_types: Annotated[tuple[OrderType, ...], Setting(Form.ORDER_TYPES)] = (
        OrderType.LIMIT,
        OrderType.MARKET,
        OrderType.STOP,
        OrderType.STOP_LIMIT,
    )
    origins: Annotated[tuple[Origin, ...], Setting(Form.ORIGINS)] = tuple(Origin)
    route_non_customers: Flag = True


class ComplexRules(Struct, frozen=True):
    auction_ms: Annotated[int, between(0, 3000)] = 0
    market_width: Check = False
    width_on_net: Flag = False
    width_for_market: Flag = True
    width_for_limit: Flag = True
    credit_to_debit: Check = False
    same_expiration: Check = False
    buy_buy: Check = False
    # In hundredths of a percent, and 0 is off.
    percent_distance_bp: Annotated[int, Setting(Form.PERCENT_DISTANCE, "percent_distance")] = 0


class PairedRules(Struct, frozen=True):
    auction_ms: Annotated[int, between(1, 1000)] = 100
    solicitation_quantity: Annotated[int, between(500, 2**31)] = 500
    initiator_percent: Percent = 40
    initiator_percent_against_one: Percent = 50


class ClassRules(Struct, frozen=True):
    increments: Annotated[str, Setting(Form.INCREMENTS)] = "penny"
    # Allocation
    pro_rata: Annotated[bool, Setting(Form.ALLOCATION, "allocation")] = False
    customer_priority: Flag = False
    preferred_market_maker: Annotated[str, Setting(Form.MEMBER)] = ""
    entitlement_percent: Percent = 40
    entitlement_percent_against_one: Percent = 50
    market_turner_percent: Percent = 0
    # Rule 6.17
    widths: Annotated[tuple[int, ...], Setting(Form.WIDTHS)] = MIN_WIDTHS
    width_for_market: Flag = False
    width_for_limit: Flag = False
    tick_distance: Annotated[int, between(2, MAX_TICKS, floor="6.17", or_off=True)] = 0
    limit_price_ticks: Annotated[int, between(1, MAX_TICKS, or_off=True)] = 0
    # Routing
    cancel_on_return: Flag = False
    nothing_done_ms: Milliseconds = 1000
    max_returns: Count = 3
    # Opening
    rotation_ms: Milliseconds = 500
    opening_needs_quote: Flag = True
    no_bid_max_offer: Annotated[int, Setting(Form.PRICE)] = 3000
    # Mechanisms
    exposure: Annotated[ExposureRules | None, Setting(Form.MECHANISM)] = None
    complex: Annotated[ComplexRules | None, Setting(Form.MECHANISM)] = None
    paired: Annotated[PairedRules | None, Setting(Form.MECHANISM)] = None
    # In place of `widths`, by padded OSI symbol
    series_widths: Annotated[dict[str, tuple[int, ...]], Setting(Form.SERIES_WIDTHS)] = {}


@cache
def settings_of(rules: type[Any]) -> dict[str, Setting]:
    """Returns how each field of one of these classes is written."""
    hints = get_type_hints(rules, include_extras=True)
    return {field: hints[field].__metadata__[0] for field in rules.__struct_fields__}
