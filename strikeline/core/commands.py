"""What an operator, or the schedule, can order. Journalled by position: add fields last, with defaults.

Cancels, releases and all that concerns error accounts are in `router.commands`.
"""

from datetime import date

from msgspec import Struct

from engine.model.deals import Deal
from engine.rules import ClassRules
from engine.terms import LimitState, Origin, Phase, TimeInForce
from router.commands import AnyRouterCommand
from strikeline.core.config import ExchangeConfig
from strikeline.core.house.rows import Script


class MarketCommand(Struct, array_like=True, frozen=True):
    who: str
    reason: str


class SetPhase(MarketCommand, tag="SetPhase", frozen=True):
    symbol: str
    phase: Phase


class SetLimitState(MarketCommand, tag="SetLimitState", frozen=True):
    symbol: str
    state: LimitState


class ChangeRules(MarketCommand, tag="ChangeRules", frozen=True):
    symbol: str
    rules: ClassRules
    changes: str = ""  # as the operator gave them, in JSON, for the record


class ListSeries(MarketCommand, tag="ListSeries", frozen=True):
    symbol: str  # of the class
    series: tuple[str, ...]


class NextDay(MarketCommand, tag="NextDay", frozen=True):
    """Close the day. The next starts with every class in `phase`."""

    day: date
    phase: Phase = Phase.PREOPEN


class Reload(MarketCommand, tag="Reload", frozen=True):
    """Take up edited settings. A class that is not yet listed begins in `phase`."""

    config: ExchangeConfig
    phase: Phase


class BlockMember(MarketCommand, tag="BlockMember", frozen=True):
    """A blocked member's orders and quotes are pulled, and its new ones refused."""

    member: str
    blocked: bool


class LockOutFirm(MarketCommand, tag="LockOutFirm", frozen=True):
    """Set a firm's kill switch, or else lift its lockouts and trips and zero its counters."""

    firm: str
    locked_out: bool
    symbol: str = ""  # of one class; empty for all


class ResetMember(MarketCommand, tag="ResetMember", frozen=True):
    """Start a member's sequence numbers again at 1."""

    member: str


class ResetOrderLine(MarketCommand, tag="ResetOrderLine", frozen=True):
    """For a venue that came back without its sequence numbers."""

    venue: str


class MoveUnderlying(MarketCommand, tag="MoveUnderlying", frozen=True):
    symbol: str
    price: int
    over_ms: int = 0


class SteerReplay(MarketCommand, tag="SteerReplay", frozen=True):
    is_paused: bool | None = None  # None leaves it as it is
    speed: int = 0  # in thousandths of real time; 0 leaves it as it is


class Played(MarketCommand, tag="Played", frozen=True):
    """The venues have played the recording up to this time, and found these prices of the underlyings."""

    position_ns: int
    prices: dict[str, int]


class HouseOrder(MarketCommand, tag="HouseOrder", frozen=True):
    symbol: str
    side: int
    quantity: int
    price: int | None = None  # None makes it a market order
    time_in_force: TimeInForce = TimeInForce.DAY
    origin: Origin = Origin.CUSTOMER


class FillOrder(MarketCommand, tag="FillOrder", frozen=True):
    """The house trades with an order: by default for all that is left, at its limit."""

    order_id: int
    quantity: int | None = None
    price: int | None = None


class AddScript(MarketCommand, tag="AddScript", frozen=True):
    script: Script
    deals: tuple[Deal, ...] = ()  # the member's recent fills, if the script may bust or correct one


class RemoveScripts(MarketCommand, tag="RemoveScripts", frozen=True):
    member: str
    script_id: int | None = None  # None is all of the member's


HouseCommand = HouseOrder | FillOrder | AddScript | RemoveScripts
AnyMarketCommand = (
    MoveUnderlying
    | SteerReplay
    | Played
    | SetPhase
    | SetLimitState
    | ChangeRules
    | ListSeries
    | NextDay
    | Reload
    | BlockMember
    | LockOutFirm
    | ResetMember
    | ResetOrderLine
)
Command = AnyMarketCommand | HouseCommand | AnyRouterCommand
