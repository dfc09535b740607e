"""The parameters of one class. Prices are in ten-thousandths; the settings check the rules' floors."""

from typing import Final

from msgspec import Struct

from engine.terms import OrderType, Origin

MAX_EXPOSURE_MS: Final = 1000  # Rule 6.18(b)
MAX_COMPLEX_AUCTION_MS: Final = 3000
MAX_PAIRED_AUCTION_MS: Final = 1000
MIN_TICK_DISTANCE: Final = 2  # Rule 6.17
MIN_PERCENT_DISTANCE: Final = 3  # Rule 6.13.04(e)
MIN_SOLICITATION: Final = 500
# Rule 6.17, for a bid under $2, up to $5, up to $10, up to $20, and above.
MIN_WIDTHS: Final = (3750, 6000, 7500, 12_000, 15_000)


class ExposureRules(Struct, frozen=True):
    period_ms: int = 150
    min_quantity: int = 1
    max_quantity: int = 1_000_000
    order_types: tuple[OrderType, ...] = (
        OrderType.LIMIT,
        OrderType.MARKET,
        OrderType.STOP,
        OrderType.STOP_LIMIT,
    )
    origins: tuple[Origin, ...] = tuple(Origin)
    route_non_customers: bool = True


class ComplexRules(Struct, frozen=True):
    auction_ms: int = 0
    market_width: bool = False
    width_on_net: bool = False
    width_for_market: bool = True
    width_for_limit: bool = True
    credit_to_debit: bool = False
    same_expiration: bool = False
    buy_buy: bool = False
    percent_distance_bp: int = 0  # hundredths of a percent; 0 is off


class PairedRules(Struct, frozen=True):
    auction_ms: int = 100
    solicitation_quantity: int = MIN_SOLICITATION
    initiator_percent: int = 40
    initiator_percent_against_one: int = 50


class ClassRules(Struct, frozen=True):
    increments: str = "penny"
    # Allocation
    pro_rata: bool = False
    customer_priority: bool = False
    preferred_market_maker: str = ""
    entitlement_percent: int = 40
    entitlement_percent_against_one: int = 50
    market_turner_percent: int = 0
    # Rule 6.17; a distance of 0 is off
    widths: tuple[int, ...] = MIN_WIDTHS
    width_for_market: bool = False
    width_for_limit: bool = False
    tick_distance: int = 0
    limit_price_ticks: int = 0
    # Routing
    cancel_on_return: bool = False
    nothing_done_ms: int = 1000
    max_returns: int = 3
    # Opening
    rotation_ms: int = 500
    opening_needs_quote: bool = True
    no_bid_max_offer: int = 3000
    # Mechanisms are off until named
    exposure: ExposureRules | None = None
    complex: ComplexRules | None = None
    paired: PairedRules | None = None
    # In place of `widths`, by padded OSI symbol
    series_widths: dict[str, tuple[int, ...]] = {}
