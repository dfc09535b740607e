"""Cboe's letters for the market's values, and the way back."""

from typing import Final

from engine.model.handling import SelfTradeScope
from engine.model.orders import Order
from engine.model.ticket import Capacity, PositionEffect
from engine.reasons import Reason
from engine.terms import Liquidity, Origin, SelfTrade

CAPACITIES: Final = {
    "C": (Capacity.CUSTOMER, Origin.CUSTOMER),
    "U": (Capacity.PROFESSIONAL, Origin.PROFESSIONAL),
    "M": (Capacity.MARKET_MAKER, Origin.MARKET_MAKER),
    "N": (Capacity.AWAY_MARKET_MAKER, Origin.BROKER_DEALER),
    "F": (Capacity.FIRM, Origin.BROKER_DEALER),
    "B": (Capacity.BROKER_DEALER, Origin.BROKER_DEALER),
    "J": (Capacity.JOINT_BACK_OFFICE, Origin.BROKER_DEALER),
    "L": (Capacity.AFFILIATE, Origin.BROKER_DEALER),
}
ORIGIN_LETTERS: Final = {
    Origin.CUSTOMER: "C",
    Origin.PROFESSIONAL: "U",
    Origin.MARKET_MAKER: "M",
    Origin.BROKER_DEALER: "B",
}
EFFECTS: Final = {"O": PositionEffect.OPEN, "C": PositionEffect.CLOSE, "N": PositionEffect.NONE}
SELF_TRADE: Final = {"N": SelfTrade.CANCEL_NEWEST, "O": SelfTrade.CANCEL_OLDEST, "B": SelfTrade.CANCEL_BOTH}
SELF_TRADE_SCOPES: Final = {"F": SelfTradeScope.FIRM, "M": SelfTradeScope.EXECUTING_FIRM}

EFFECT_LETTERS: Final[dict[object, str]] = {effect: letter for letter, effect in EFFECTS.items()}
LIQUIDITY_LETTERS: Final[dict[object, str]] = {
    Liquidity.ADDED: "A",
    Liquidity.REMOVED: "R",
    Liquidity.ROUTED: "X",
    Liquidity.AUCTION: "C",
}

_CAPACITY_LETTERS: Final[dict[object, str]] = {each[0]: letter for letter, each in CAPACITIES.items()}
_REASONS: Final = {
    "D": (Reason.DUPLICATE_ORDER, Reason.DUPLICATE_REQUEST),
    "H": (Reason.NOT_OPEN, Reason.LIMIT_STATE),
    "J": (Reason.TOO_LATE,),
    "K": (Reason.MESSAGE_RATE,),
    "L": (Reason.WOULD_LOCK,),
    "M": (Reason.ORDER_SIZE,),
    "N": (Reason.NO_LIQUIDITY, Reason.UNFILLED, Reason.NO_BID, Reason.AUCTION_ENDED),
    "O": (Reason.UNKNOWN_ORDER,),
    "P": (Reason.ALREADY_PENDING, Reason.IN_AUCTION),
    "R": (Reason.NOT_ROUTED, Reason.AWAY_CANCELLED, Reason.RELEASED),
    "T": (Reason.TRADE_THROUGH,),
    "U": (Reason.MASS_CANCEL, Reason.SIBLING_CANCEL),
    "V": (Reason.SELF_TRADE,),
    "W": (Reason.POST_ONLY,),
    "X": (Reason.EXPIRED,),
    "Y": (Reason.UNKNOWN_SERIES, Reason.UNKNOWN_CLASS, Reason.WRONG_UNIT),
    "Z": (Reason.SYSTEM_ISSUE,),
    "f": (Reason.LOCKED_OUT, Reason.BLOCKED),
    "m": (Reason.ORDER_NOTIONAL,),
    "o": (Reason.OPEN_ORDERS,),
    "s": (Reason.RISK_LIMIT,),
}
_REASON_LETTERS: Final = {reason: letter for letter, reasons in _REASONS.items() for reason in reasons}


def summary_only(member: str) -> str:
    """Returns the text of a mass cancel whose summary is its only answer. It is stored, unlike a dialect."""
    return f"{member} asked for a mass cancel, and only for its summary"


def reason_letter(reason: Reason) -> str:
    """Returns the letter that starts a text. Whatever has none of its own is administrative."""
    return _REASON_LETTERS.get(reason, "A")


def capacity_letter(order: Order) -> str:
    """Returns the capacity that the order stated, or else the nearest to its origin."""
    return _CAPACITY_LETTERS.get(order.terms.capacity) or ORIGIN_LETTERS[order.origin]
