"""How a member wants one order or quote handled, beyond its price, size and time in force.

Nearly every order has `PLAIN`, which the hot path tells from the rest by identity. A replace keeps the
handling. It is stored by name, with the defaults left out.
"""

from enum import StrEnum
from typing import Final

from engine.model.ticket import Value
from engine.terms import SelfTrade


class SelfTradeScope(StrEnum):
    """Which orders count as an order's own."""

    FIRM = "firm"
    EXECUTING_FIRM = "executing_firm"  # those of its firm that were sent on behalf of the same party


class Reach(StrEnum):
    """The classes that one part of a reset applies to."""

    NONE = "none"
    CLASS = "class"  # that of the order which carries the reset
    ALL = "all"


class RiskReset(Value, frozen=True):
    """What a firm lifts or clears so that it can trade again."""

    firm_lockout: bool = False  # the lockout of the whole firm ends
    exempt_class: bool = False  # the lockout of the whole firm goes on, but not in this class
    class_lockouts: Reach = Reach.NONE
    trips: Reach = Reach.NONE
    counters: Reach = Reach.NONE


RESET_CLASS: Final = RiskReset(False, True, Reach.CLASS, Reach.CLASS, Reach.CLASS)
RESET_FIRM: Final = RiskReset(True, False, Reach.ALL, Reach.ALL, Reach.ALL)


class Handling(Value, frozen=True):
    post_only: bool = False
    min_quantity: int = 0  # of an IOC order: at least this much trades here at once, or nothing does
    expire_ns: int = 0  # on the market's clock
    self_trade: SelfTrade | None = None  # None leaves it to the member's setting
    self_trade_scope: SelfTradeScope = SelfTradeScope.FIRM
    slide: bool = True  # False refuses an order that would have to wait short of an away quote
    expose: bool = True  # False skips step-up exposure
    complex_only: bool = False  # a complex order that never trades with the legs' books
    auction: bool = True  # False skips the complex order auction
    reset: RiskReset | None = None  # it takes effect only if the order is accepted


PLAIN: Final = Handling()
