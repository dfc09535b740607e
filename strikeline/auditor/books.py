"""What the wire cannot show: the exchange's own claims, and what the test itself did to the exchange."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

Span = tuple[int, int]  # from and to, in nanoseconds since 1970
OPENING = "opening"


@dataclass(frozen=True)
class Position:
    """An error position as it was booked, or a row of a clearing file. A sale has a negative quantity."""

    venue: str
    symbol: str
    quantity: int
    price: Decimal


@dataclass(frozen=True)
class Trade:
    """A trade whose record carries an exception to order protection."""

    id: str
    symbol: str
    price: Decimal
    exception: str = ""  # an OPENING is checked against the wire; any other is taken at its word

    @property
    def is_complex(self) -> bool:
        return self.exception == "complex"


@dataclass(frozen=True)
class Firm:
    """A firm's risk limits in each class, as the settings gave them. A limit of 0 is off."""

    name: str
    members: Sequence[str]
    window_ms: int = 1000
    contracts: int = 0
    executions: int = 0
    notional: Decimal = Decimal(0)
    percent: int = 0


@dataclass(frozen=True)
class Adjustment:
    """A "bust" of a trade on these terms, or a "correction" of one to them."""

    kind: str
    symbol: str
    quantity: int
    price: Decimal
    signs: tuple[int, ...] = (1, -1)  # the sides that members were on: 1 is the buyer's


@dataclass(frozen=True)
class Books:
    positions: Sequence[Position] = ()
    exemptions: Sequence[Trade] = ()
    cleared: Sequence[Position] | None = None  # the brokers' rows, once every clearing file has been booked
    interventions: Sequence[Span] = ()  # when an operator may have released or cancelled routes
    outages: Sequence[Span] = ()  # when the exchange was frozen, and so could not read its quotes
    resets: Sequence[Span] = ()  # when a new day or an operator may have reset sequence numbers
    drop_copies: Sequence[str] = ()
    response_timeout_ms: int = 3000
    self_help: Mapping[str, Sequence[Span]] = field(default_factory=dict)  # by venue, while it was declared
    firms: Sequence[Firm] = ()
    risk_resets: Sequence[Span] = ()  # when an operator may have reset a firm's counters
    adjustments: Sequence[Adjustment] = ()
    house: Sequence[Position] = ()  # the fills of a test's house, which has no connection; here, no venue


def within(spans: Sequence[Span], first_ns: int, last_ns: int) -> bool:
    return any(start <= last_ns and first_ns <= end for start, end in spans)
