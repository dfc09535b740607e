"""What the records' lists hold, as HTTP and `strikeline report` show it."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Json

from engine.model.ticket import Capacity, PositionEffect
from engine.prices import format_price, side_name
from engine.terms import Exemption, Liquidity, OrderType, Origin, Status, TimeInForce
from router.events import AlertKind, Cause, DeterminationKind, RouteState, Source
from router.views import iso_time

# Each takes the stored integer, or its own text form.
Price = Annotated[
    str,
    BeforeValidator(lambda price: format_price(price) if isinstance(price, int) else price),
    Field(examples=["1.05"]),
]
Time = Annotated[
    str,
    BeforeValidator(lambda time: iso_time(time) if isinstance(time, int) else time),
    Field(json_schema_extra={"format": "date-time"}),
]
Side = Annotated[
    Literal["buy", "sell"], BeforeValidator(lambda side: side_name(side) if isinstance(side, int) else side)
]
Money = Annotated[str, Field(description="Dollars", examples=["-150.00"])]
PositionStatus = Literal["open", "liquidated", "reversed"]
AlertStatus = Literal["open", "acknowledged"]
TradeStatus = Literal["standing", "corrected", "busted"]
FillKind = Literal["fill", "bust", "reversal", "correction"]
SessionEventKind = Literal[
    "logon", "logon_refused", "logout", "disconnected", "timeout", "overflow", "protocol_error",
    "connection_failed", "reset", "gap", "resending", "garbled", "session_reject", "business_reject",
    "reject_received", "cancel_refused", "left_out", "other",
]  # fmt: skip


class Model(BaseModel):
    model_config = ConfigDict(defer_build=True, use_enum_values=True)


class Item(Model):
    id: int


class Order(Item):
    """An order, an auction response, or one side of a quote that traded."""

    trade_date: date
    received_at: Time
    member: str
    client_order_id: str
    first_client_order_id: str
    symbol: str = Field(description="An OSI symbol, or a strategy's legs, each with its signed ratio")
    side: Side
    quantity: int
    price: Price | None
    type: OrderType
    time_in_force: TimeInForce
    origin: Origin
    status: Status
    filled: int
    average_price: Price | None
    firm: str
    account: str
    position_effect: PositionEffect | None
    capacity: Capacity | None
    terms: dict[str, Any] = Field(description="Every further term that it stated, such as its `parties`")


class Reject(Item):
    """A new order that never entered the market."""

    trade_date: date
    rejected_at: Time
    member: str
    client_order_id: str
    reason: str
    text: str


class Trade(Item):
    """An away fill is clearing-only: it is not on our tape, and the routing broker takes the other side."""

    trade_date: date
    traded_at: Time
    symbol: str
    quantity: int
    price: Price
    buyer: str | None
    seller: str | None
    buy_order_id: int | None
    sell_order_id: int | None
    buyer_origin: Origin | None
    seller_origin: Origin | None
    exemption: Exemption | None
    clearing_only: bool
    venue: str | None
    exec_id: str | None = Field(description="The away venue's")
    status: TradeStatus
    current_quantity: int = Field(description="After a correction or a bust. `quantity` stays as traded")
    current_price: Price | None


class Adjustment(Item):
    """A bust or a correction of one trade. Its determination says who made it, and why."""

    trade_date: date
    adjusted_at: Time
    kind: Literal["bust", "correction"]
    trade_id: int
    traded_on: date
    symbol: str
    old_quantity: int
    old_price: Price
    quantity: int
    price: Price | None


class Fill(Item):
    """One side of a trade, or a row that amends it. In an away fill the routing broker faces the member."""

    trade_date: date
    trade_id: int
    traded_at: Time
    firm: str | None
    origin: Origin | None
    order_id: int | None
    symbol: str
    side: Side
    quantity: int = Field(description="Negative in a row that takes an earlier one back")
    price: Price
    contra: str | None
    clearing_only: bool
    venue: str | None
    exec_id: str | None = Field(description="The away venue's")
    member: str | None
    account: str
    client_order_id: str
    member_exec_id: str | None = Field(description="The ExecID (17) that the member was sent")
    position_effect: PositionEffect | None
    capacity: Capacity | None
    clearing_firm: str | None
    clearing_account: str | None
    executing_broker: str | None
    client: str | None
    liquidity: Liquidity | None
    kind: FillKind = Field(description="A correction is a `reversal` and then a `correction`")
    amends_exec_id: str | None = Field(description="The `member_exec_id` of the fill that it amends")
    entered_on: date = Field(description="The trade date on which this row was made")


class Position(Item):
    """What an account has traded in a series, on all the days in the records."""

    firm: str
    account: str
    symbol: str
    bought: int
    sold: int
    net: int


class Route(Item):
    trade_date: date
    routed_at: Time
    order_id: int
    client_order_id: str
    venue: str
    broker: str
    symbol: str
    side: Side
    quantity: int
    price: Price
    filled: int = Field(description="Passed on to the member")
    status: RouteState
    timed_out: bool
    response_ms: float | None


class Execution(Item):
    """What a venue executed in a routing broker's name."""

    trade_date: date
    recorded_at: Time
    venue: str
    broker: str
    exec_id: str
    client_order_id: str
    symbol: str
    side: Side
    quantity: int
    price: Price
    source: Source
    order_id: int | None
    paired: int = Field(description="Passed on to the member")
    voided: Cause | None


class ErrorPosition(Item):
    account: str
    cause: Cause
    symbol: str
    side: Side
    quantity: int = Field(description="As booked")
    price: Price
    venue: str
    status: PositionStatus
    open_quantity: int
    liquidated: int
    profit: Money
    broker: str
    trade_date: date
    exec_id: str
    route_id: int | None
    order_id: int | None
    exchange_fault: bool
    booked_at: Time


class Liquidation(Item):
    trade_date: date
    recorded_at: Time
    position_id: int
    account: str
    who: str
    venue: str
    exec_id: str
    client_order_id: str
    symbol: str
    side: Side
    quantity: int
    price: Price
    profit: Money
    busted: bool = Field(description="This takes back an earlier trade, which the venue busted")


class Alert(Item):
    """The text and the evidence are those of its latest occurrence."""

    kind: AlertKind
    venue: str
    text: str
    evidence: str
    count: int
    first_at: Time
    last_at: Time
    status: AlertStatus
    who: str
    reason: str


class Determination(Item):
    kind: DeterminationKind
    trade_date: date
    decided_at: Time
    who: str
    reason: str
    what: str
    evidence: str
    order_id: int | None
    position_id: int | None
    venue: str
    wall_ns: int
    previous: str
    hash: str


class Action(Item):
    """A command that an operator, a liquidator or the schedule gave, with its terms."""

    trade_date: date
    ordered_at: Time
    who: str
    reason: str
    command: str = Field(description="As `strikeline ctl` names it, or `reconcile` or `liquidation`")
    terms: Json[Any]


class Circular(Item):
    trade_date: date
    sent_at: Time
    headline: str
    text: str


class SessionEvent(Item):
    """Something that happened on a member's or a venue's FIX session, or on a connection that got none."""

    trade_date: date
    time: Time = Field(description="By the wall clock, like a SendingTime")
    comp_id: str = Field(description="The peer's. Before a logon it is only what the peer claims")
    kind: SessionEventKind
    text: str
    cure: str = Field(description="What to change, where we can tell")
    raw: str = Field(description="The first 2,000 of the bytes concerned, with passwords masked")
    session: str = Field(description="The member, or a venue and its line. Empty before a logon")
    peer: str = Field(description="Its address, where that is known")
    client_order_id: str | None = Field(description="The ClOrdID (11) of the request at fault, if it had one")
    order_id: int | None = Field(description="The OrderID (37) of the order that it was to change, if known")
