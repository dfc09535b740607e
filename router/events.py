"""What the router tells the world: all that the records need. Add fields last, with defaults.

An event happened at its journal record's time. `router.audit` checks a history of them.
"""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from engine.events import Event
from engine.prices import BUY, SELL


class Routed(Event, tag="Routed"):
    """An IOC ISO was given to the broker."""

    route_id: int
    order_id: int
    client_order_id: str
    venue: str
    broker: str
    symbol: str
    side: int
    quantity: int
    price: int
    trade_date: date


class RouteStepKind(StrEnum):
    SENT = "sent"  # it reached the socket, and the response interval runs
    ACKNOWLEDGED = "acknowledged"
    FILLED = "filled"
    RETURNED = "returned"
    REJECTED = "rejected"
    TIMED_OUT = "timed_out"
    RELEASED = "released"
    CANCELLED = "cancelled"  # the exchange cancelled the member's order
    CANCEL_SENT = "cancel_sent"
    CANCEL_REFUSED = "cancel_refused"
    ANSWERED_LATE = "answered_late"  # the venue's last word on a route that was given up
    LATE_FILL = "late_fill"
    ERROR_POSITION = "error_position"  # of any other cause
    LIQUIDATED = "liquidated"


class RouteState(StrEnum):
    OPEN = "open"
    FILLED = "filled"
    RETURNED = "returned"
    REJECTED = "rejected"
    RELEASED = "released"
    CANCELLED = "cancelled"


class RouteStep(Event, tag="RouteStep"):
    """A turn in a route's life, and the state it left the route in."""

    route_id: int
    order_id: int
    venue: str
    kind: RouteStepKind
    state: RouteState
    quantity: int = 0
    price: int = 0
    response_ns: int = 0  # since the route was sent, if this is the venue's answer
    text: str = ""
    message: str = ""  # the venue's FIX message, with | between fields


class Source(StrEnum):
    FIX = "fix"
    CLEARING = "clearing"


class AwayExecution(Event, tag="AwayExecution"):
    """An execution in a broker's name. `paired` of it went to the member, as the trade `trade_id`."""

    venue: str
    broker: str
    trade_date: date
    exec_id: str
    client_order_id: str
    symbol: str
    side: int
    quantity: int
    price: int
    source: Source
    route_id: int = 0
    order_id: int = 0
    paired: int = 0
    trade_id: int = 0


class Cause(StrEnum):
    LATE_FILL = "LATE_FILL"
    FILL_AFTER_CANCEL = "FILL_AFTER_CANCEL"
    NOT_CLEARED = "NOT_CLEARED"
    UNKNOWN_ORDER = "UNKNOWN_ORDER"
    UNREPORTED = "UNREPORTED"
    OVERFILL = "OVERFILL"
    WRONG_TERMS = "WRONG_TERMS"
    BUSTED = "BUSTED"


class ExecutionVoided(Event, tag="ExecutionVoided"):
    """This much was busted, or did not clear. Should it clear after all, a new AwayExecution says so."""

    venue: str
    broker: str
    trade_date: date
    exec_id: str
    symbol: str
    side: int
    quantity: int
    cause: Cause


class Position(Struct, array_like=True, frozen=True, gc=False):
    """An error position. Its side, quantity and price stay as they were booked."""

    id: int
    account: str
    cause: Cause
    symbol: str
    side: int
    quantity: int
    price: int
    venue: str
    broker: str
    trade_date: date
    exec_id: str
    source: Source  # how we learnt of the execution
    route_id: int
    order_id: int
    booked_ns: int  # on the wall clock
    exchange_fault: bool = False
    liquidated: int = 0
    offset: int = 0  # closed against the position that a bust or a correction made
    profit: Decimal = Decimal(0)  # realised, in dollars

    @property
    def left(self) -> int:
        """Negative if the liquidator traded more than there was."""
        return self.quantity - self.liquidated - self.offset

    @property
    def open_side(self) -> int:
        return BUY if (self.side == BUY) == (self.left >= 0) else SELL

    @property
    def status(self) -> str:
        if self.left:
            return "open"
        return "liquidated" if self.liquidated else "reversed"


class PositionBooked(Event, tag="PositionBooked"):
    position: Position


class PositionChanged(Event, tag="PositionChanged"):
    """The position as it now stands. `profit` is what the change realised for its account."""

    position: Position
    text: str
    profit: Decimal = Decimal(0)


class Liquidation(Event, tag="Liquidation"):
    """A liquidating trade. Its bust is a second entry, on the other side, that takes the profit back."""

    position_id: int
    account: str
    who: str
    venue: str
    trade_date: date
    exec_id: str
    client_order_id: str
    symbol: str
    side: int
    quantity: int
    price: int
    profit: Decimal
    busted: bool = False


class AlertKind(StrEnum):
    REPEATED_TIMEOUTS = "REPEATED_TIMEOUTS"
    UNREADABLE = "UNREADABLE"
    CONFLICTING_EXECUTION = "CONFLICTING_EXECUTION"
    UNKNOWN_EXECUTION = "UNKNOWN_EXECUTION"
    MISSING_FILL = "MISSING_FILL"
    MESSAGE_REFUSED = "MESSAGE_REFUSED"
    NUMBERS_LOST = "NUMBERS_LOST"
    OVER_LIQUIDATED = "OVER_LIQUIDATED"
    UNANSWERED = "UNANSWERED"


class AlertRaised(Event, tag="AlertRaised"):
    """Until it is acknowledged, more of one kind from one venue share the alert's id."""

    alert_id: int
    kind: AlertKind
    venue: str
    text: str
    evidence: str = ""


class AlertAcknowledged(Event, tag="AlertAcknowledged"):
    alert_id: int
    who: str
    reason: str


class DeterminationKind(StrEnum):
    CANCEL = "cancel"
    RELEASE = "release"
    SELF_HELP = "self_help"
    ERROR_POSITION = "error_position"
    ACCOUNT = "account"
    INSTRUCTION = "instruction"
    LIQUIDATION = "liquidation"
    RECONCILIATION = "reconciliation"
    BUST = "bust"
    CORRECTION = "correction"


class Determination(Event, tag="Determination"):
    """Rule 6.37(e)(iii). `hash` covers every other field, and so through `previous` all earlier records."""

    id: int
    kind: DeterminationKind
    wall_ns: int
    trade_date: date
    who: str
    why: str
    what: str
    evidence: str
    order_id: int  # these three are 0 or empty where they do not apply
    position_id: int
    venue: str
    previous: str  # empty in a unit's first
    hash: str


RouterEvent = (
    Routed
    | RouteStep
    | AwayExecution
    | ExecutionVoided
    | PositionBooked
    | PositionChanged
    | Liquidation
    | AlertRaised
    | AlertAcknowledged
    | Determination
)
