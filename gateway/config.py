"""Who may connect, and on what terms. This is journalled, so it holds no secret."""

from enum import StrEnum
from typing import Literal

from msgspec import Struct

from engine.model.limits import FirmConfig
from engine.terms import Origin, SelfTrade

DialectName = Literal["standard", "cboe"]


class Role(StrEnum):
    BROKER = "broker"
    MARKET_MAKER = "market_maker"
    DROP_COPY = "drop_copy"


class DayEnd(StrEnum):
    """How a member that is logged on learns that the sequence numbers start again."""

    RESET = "reset"
    LOGOUT = "logout"


class MemberConfig(Struct, frozen=True):
    comp_id: str  # printable ASCII without spaces
    fix_version: str = "FIX.4.4"
    role: Role = Role.BROKER
    origin: Origin = Origin.CUSTOMER  # for orders that state none
    auctions: bool = False  # receives auction notices
    reset_on_logon: bool = False
    cancel_on_disconnect: bool = False
    self_trade: SelfTrade = SelfTrade.ALLOW
    strict_tags: bool = False  # reject tags that our dictionary lacks, rather than ignore them
    copies: tuple[str, ...] = ()  # the members whose execution reports a drop copy receives
    extensions: bool = False  # execution reports carry the tags that the member's version lacks too
    max_messages_per_s: int = 1_000_000
    max_order_size: int = 1_000_000
    max_open_orders: int = 2_000_000
    max_subscriptions: int = 1000
    day_end: DayEnd = DayEnd.RESET
    echo_tags: tuple[int, ...] = ()  # further tags of an order that its reports repeat
    firm: str = ""  # empty: the member is a firm by itself, under its CompID
    dialect: DialectName = "standard"


class GatewayConfig(Struct, frozen=True):
    comp_id: str
    members: tuple[MemberConfig, ...] = ()
    elsewhere: dict[str, str] = {}  # for a class that another unit trades: "unit name at address"
    firms: tuple[FirmConfig, ...] = ()  # their limits; each member names its own firm
