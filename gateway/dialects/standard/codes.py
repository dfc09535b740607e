"""The standard's codes for the market's values, and the way back."""

from typing import Final

from engine.model.ticket import Capacity, PositionEffect
from engine.prices import BUY, SELL
from engine.terms import Liquidity, OrderType, TimeInForce

NO_SYMBOL: Final = "[N/A]"

SIDES: Final = {"1": BUY, "2": SELL}
PACKAGE_SIDES: Final = {"1": BUY, "2": SELL, "B": BUY, "C": SELL}  # also "as defined" and "opposite"
ORDER_TYPES: Final = {
    "1": OrderType.MARKET,
    "2": OrderType.LIMIT,
    "3": OrderType.STOP,
    "4": OrderType.STOP_LIMIT,
}
TIMES_IN_FORCE: Final = {
    "": TimeInForce.DAY,
    "0": TimeInForce.DAY,
    "1": TimeInForce.GTC,
    "2": TimeInForce.OPENING,
    "3": TimeInForce.IOC,
    "4": TimeInForce.FOK,
    "6": TimeInForce.GTD,
}
POSITION_EFFECTS: Final = {"O": PositionEffect.OPEN, "C": PositionEffect.CLOSE}
CAPACITIES: Final = {
    "A": Capacity.AGENCY,
    "G": Capacity.PROPRIETARY,
    "I": Capacity.INDIVIDUAL,
    "P": Capacity.PRINCIPAL,
    "R": Capacity.RISKLESS_PRINCIPAL,
    "W": Capacity.AGENT_FOR_MEMBER,
}
TRADING_CAPACITIES: Final = {
    "1": Capacity.CUSTOMER,
    "2": Capacity.PROFESSIONAL,
    "4": Capacity.BROKER_DEALER,
    "3": Capacity.BROKER_DEALER,
    "5": Capacity.FIRM,
    "6": Capacity.MARKET_MAKER,
    "7": Capacity.AWAY_MARKET_MAKER,
}

LIQUIDITY_CODES: Final[dict[object, str]] = {
    Liquidity.ADDED: "1",
    Liquidity.REMOVED: "2",
    Liquidity.ROUTED: "3",
    Liquidity.AUCTION: "4",
}
TYPE_CODES: Final = {value: code for code, value in ORDER_TYPES.items()} | {
    OrderType.QUOTE: "2",
    OrderType.RESPONSE: "2",
}
TIME_IN_FORCE_CODES: Final = {value: code for code, value in TIMES_IN_FORCE.items() if code}
EFFECT_CODES: Final[dict[object, str]] = {value: code for code, value in POSITION_EFFECTS.items()}
CAPACITY_CODES: Final[dict[object, str]] = {value: code for code, value in CAPACITIES.items()}
