"""The tables of the settings file, each with the checks that need no other table."""

import re
import zlib
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StrictStr, model_validator

from engine.terms import Origin, SelfTrade
from fixwire import limits
from gateway.config import DayEnd, DialectName, MemberConfig, Role
from router.config import MIN_RESPONSE_TIMEOUT_MS, RoutingConfig
from strikeline.core import config
from strikeline.core.culprits import FINGERPRINT_CHARS
from strikeline.settings.order_tags import EchoTags, FixText, OrderTags
from strikeline.settings.parameters import Parameters, within
from strikeline.settings.secrets import Secret
from strikeline.settings.values import (
    DAY_MS,
    Address,
    Count,
    Day,
    DayOrMoment,
    Expiration,
    File,
    FixVersion,
    Flag,
    HostPort,
    Instant,
    Interval,
    Milliseconds,
    Name,
    OsiSymbol,
    Price,
    Root,
    Share,
    Speed,
    Strike,
    Suffix,
    Table,
    TimeOfDay,
    Whole,
    Zone,
    expiration_on,
)

MAX_UNIT_NUMBER = 9000  # keeps every identifier exact in a JSON reader that has only floats
MAX_ORDER_SIZE = 100_000_000  # at the highest price, its value still fits the journal's 64 bits
MAX_SERIES_A_CLASS = 2_000_000

_MEMBER, _ROUTING, _SCHEDULE, _LIMITS = MemberConfig(""), RoutingConfig(), config.Schedule(), limits.Limits()

Rate = Annotated[int, Field(strict=True, ge=1, le=10_000)]
Bytes = Annotated[int, Field(strict=True, ge=1024, le=2**40)]


class Node(Table):
    fix: HostPort
    http: HostPort


class ServerTls(Table):
    certificate: File
    key: File | None = None
    client_ca: File | None = None
    ca: File | None = None


class ClientTls(Table):
    ca: File | None = None
    certificate: File | None = None
    key: File | None = None

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("has a key, so it needs a certificate too")
        return self


class VenueTls(ClientTls):
    simulator_certificate: File | None = None
    simulator_key: File | None = None


def _fingerprint(text: str) -> str:
    if not re.fullmatch(f"[0-9a-f]{{{FINGERPRINT_CHARS}}}", text):
        raise ValueError(
            f"must be a fingerprint from the log: {FINGERPRINT_CHARS} of the characters 0-9 and a-f"
        )
    return text


Fingerprint = Annotated[StrictStr, AfterValidator(_fingerprint)]


class Exchange(Table):
    comp_id: Name = "STRIKE"
    fix: HostPort = Address("127.0.0.1", 9878)
    http: HostPort = Address("127.0.0.1", 8080)
    nodes: tuple[Node, ...] = ()
    operator_token: Secret | None = None
    liquidator_token: Secret | None = None
    account_liquidator_token: Secret | None = None
    durability: Literal["disk", "process"] = "disk"
    start_phase: Literal["open", "preopen"] = "open"
    trade_date: Day | None = None
    clock: Literal["real", "manual"] = "real"
    clock_start: Instant | None = None
    member_faults: Flag = False
    refuse: tuple[Fingerprint, ...] = ()
    require_passwords: Flag = True  # where FIX listens beyond loopback
    tls: ServerTls | None = None

    @model_validator(mode="after")
    def _start_needs_manual_clock(self) -> Self:
        if self.clock_start and self.clock != "manual":
            raise ValueError('has a clock_start, which needs clock = "manual"')
        return self


class Routing(Table):
    response_timeout_ms: Annotated[Whole, within(MIN_RESPONSE_TIMEOUT_MS, DAY_MS, floor="6.47(c)")] = (
        _ROUTING.response_timeout_ms
    )
    alert_timeouts: Count = _ROUTING.alert_timeouts
    alert_window_ms: Interval = _ROUTING.alert_window_ms
    reconcile_days: Count = _ROUTING.reconcile_days


class Member(Table):
    comp_id: Name
    firm: Name | None = None
    fix_version: FixVersion = "FIX.4.4"
    dialect: DialectName = _MEMBER.dialect
    role: Role = _MEMBER.role
    origin: Origin | None = None
    password: Secret | None = None
    auctions: Flag = _MEMBER.auctions
    reset_on_logon: Flag = _MEMBER.reset_on_logon
    day_end: DayEnd = _MEMBER.day_end
    cancel_on_disconnect: Flag = _MEMBER.cancel_on_disconnect
    self_trade: SelfTrade = _MEMBER.self_trade
    strict_tags: Flag = _MEMBER.strict_tags
    extensions: Flag = _MEMBER.extensions
    echo_tags: EchoTags = ()
    copies: Annotated[tuple[Name, ...], Field(min_length=1)] = ()
    max_messages_per_s: Count = _MEMBER.max_messages_per_s
    max_order_size: Annotated[Count, Field(le=MAX_ORDER_SIZE)] = _MEMBER.max_order_size
    max_open_orders: Count = _MEMBER.max_open_orders
    max_subscriptions: Count = _MEMBER.max_subscriptions
    simulated: Flag = False

    @model_validator(mode="before")
    @classmethod
    def _dialect_implies_version(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("dialect") == "cboe":
            return {"fix_version": "FIX.4.2"} | given
        return given

    @model_validator(mode="after")
    def _fits_its_role(self) -> Self:
        if self.dialect == "cboe" and self.fix_version != "FIX.4.2":
            raise ValueError(
                'has dialect = "cboe", which is FIX 4.2: set fix_version to that, or leave it out'
            )
        if self.dialect == "cboe" and self.simulated:
            raise ValueError("is simulated, and the simulated traders speak only the standard dialect")
        if self.origin is Origin.MARKET_MAKER and self.role is not Role.MARKET_MAKER:
            raise ValueError('may have origin = "market_maker" only with role = "market_maker"')
        if (self.role is Role.DROP_COPY) != bool(self.copies):
            raise ValueError('needs role = "drop_copy" and copies = [the members to copy] together')
        if self.role is Role.DROP_COPY and self.simulated:
            raise ValueError("is a drop copy, which cannot be simulated")
        return self


class Broker(Table):
    name: Name
    liquidator_token: Secret | None = None


class Venue(Table):
    name: Name
    broker: Name
    orders: HostPort
    quotes: HostPort | None = None
    fix_version: FixVersion = "FIX.4.4"
    send_iso_flag: Flag = True
    heartbeat_s: Annotated[int, Field(strict=True, ge=1, le=3600)] = 5
    password: Secret | None = None
    tls: VenueTls | None = None
    simulated: Flag = True
    control: HostPort | None = None
    control_token: Secret | None = None
    quoting: Literal["moving", "manual"] = "moving"
    sender_sub_id: FixText | None = None
    target_sub_id: FixText | None = None
    username: FixText | None = None
    symbology: Literal["osi", "root"] = "osi"
    subscribe: Literal["all", "classes"] = "all"
    order_tags: OrderTags = Field(default_factory=dict)
    reset_on_logon: Flag = False
    feed_style: Literal["snapshots", "levels", "increments", "entry_ids", "positions"] = "snapshots"
    report_style: Literal["plain", "full"] = "plain"

    @property
    def quotes_at(self) -> Address:
        return self.quotes or self.orders

    @model_validator(mode="after")
    def _control_is_guarded(self) -> Self:
        if self.control and not self.control.is_loopback and not self.control_token:
            raise ValueError(f"needs a control_token, since {self.control} is not a loopback address")
        return self


class OptionClass(Parameters):
    symbol: Root
    roots: tuple[Root, ...] = ()
    expirations: tuple[Expiration, ...] = ()
    strikes: tuple[Strike, ...] = ()
    series: tuple[OsiSymbol, ...] = ()
    underlying_price: Annotated[Price, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _makes_a_grid(self) -> Self:
        if bool(self.expirations) != bool(self.strikes):
            raise ValueError("needs both expirations and strikes")
        if 2 * (len(self.roots) or 1) * len(self.expirations) * len(self.strikes) > MAX_SERIES_A_CLASS:
            raise ValueError(f"may list at most {MAX_SERIES_A_CLASS} series")
        for symbol in self.series_widths or ():
            if symbol[:6].rstrip() not in self.every_root:
                raise ValueError(f"has series_widths for {symbol}, which is not of this class")
        return self

    @property
    def every_root(self) -> tuple[str, ...]:
        extra = (symbol[:6].rstrip() for symbol in self.series)
        return tuple(dict.fromkeys([*(self.roots or [self.symbol]), *extra]))

    def rolling_on(self, today: date, holidays: tuple[date, ...]) -> tuple[date, ...]:
        """Returns the expirations that only a relative one names."""
        return tuple(day for day in self.expirations_on(today, holidays) if day not in self.expirations)

    def expirations_on(self, today: date, holidays: tuple[date, ...] = ()) -> tuple[date, ...]:
        return tuple(sorted({expiration_on(each, today, holidays) for each in self.expirations}))


class Unit(Table):
    name: Name
    classes: Annotated[tuple[Root, ...], Field(min_length=1)]
    fix: HostPort
    http: HostPort
    nodes: tuple[Node, ...] = ()
    number: Annotated[int, Field(strict=True, ge=0, le=MAX_UNIT_NUMBER)] | None = None
    comp_id_suffix: Suffix | None = None

    @property
    def id_block(self) -> int:
        """It comes from the name, not the place in the file, so that units may be reordered."""
        return zlib.crc32(self.name.encode()) % MAX_UNIT_NUMBER + 1 if self.number is None else self.number

    @property
    def suffix(self) -> str:
        return f"-{self.name}" if self.comp_id_suffix is None else self.comp_id_suffix

    @property
    def hosts(self) -> tuple[Node, ...]:
        """Where clients look for the leader."""
        return self.nodes or (Node.model_construct(fix=self.fix.reachable, http=self.http.reachable),)


class Schedule(Table):
    zone: Zone = _SCHEDULE.zone
    day_start: TimeOfDay = _SCHEDULE.day_start
    preopen: TimeOfDay = _SCHEDULE.preopen
    open: TimeOfDay = _SCHEDULE.open
    close: TimeOfDay = _SCHEDULE.close
    holidays: tuple[Day, ...] = ()
    early_closes: dict[Day, TimeOfDay] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _times_rise(self) -> Self:
        if not self.day_start < self.preopen < self.open < self.close:
            raise ValueError("needs day_start, preopen, open and close in that order, within one day")
        for day, close in self.early_closes.items():
            if not self.open < close <= self.close:
                raise ValueError(f"has an early close on {day} that is not between open and close")
        return self


class Journal(Table):
    keep_days: Count | None = None
    nats: tuple[Secret, ...] = ()  # a URL may hold a password
    replicas: Annotated[int, Field(strict=True, ge=1, le=5)] = 3
    user: Secret | None = None
    password: Secret | None = None
    token: Secret | None = None
    tls: ClientTls | None = None

    @model_validator(mode="after")
    def _names_its_servers(self) -> Self:
        if self.model_fields_set - {"nats", "keep_days"} and not self.nats:
            raise ValueError('has settings for NATS, but no nats = ["nats://HOST:PORT", ...]')
        if bool(self.user) != bool(self.password):
            raise ValueError("needs user and password together")
        return self


class Limits(Table):
    connections: Count = 500
    message_bytes: Bytes = _LIMITS.message_bytes
    group_entries: Count = _LIMITS.group_entries
    logon_timeout_ms: Interval = _LIMITS.logon_timeout_ms
    logout_timeout_ms: Interval = _LIMITS.logout_timeout_ms
    clock_skew_s: Count = _LIMITS.clock_skew_s
    gap_queue_messages: Count = _LIMITS.gap_queue_messages
    gap_queue_bytes: Bytes = _LIMITS.gap_queue_bytes
    output_bytes: Bytes = _LIMITS.output_bytes
    input_bytes: Bytes = _LIMITS.input_bytes
    resend_chunk_bytes: Bytes = _LIMITS.resend_chunk_bytes
    waiting_resends: Count = _LIMITS.waiting_resends
    probe_interval_ms: Interval = _LIMITS.probe_interval_ms
    notices: Count = _LIMITS.notices

    @model_validator(mode="after")
    def _buffers_hold_a_message(self) -> Self:
        if self.input_bytes < self.message_bytes:
            raise ValueError("needs input_bytes of at least message_bytes")
        if self.output_bytes < 2 * self.resend_chunk_bytes:
            raise ValueError("needs output_bytes of at least twice resend_chunk_bytes")
        return self


class Simulation(Table):
    seed: Whole = 1
    chain: File | None = None
    replay: File | None = None
    speed: Speed = 1.0
    paused: Flag = False
    date: DayOrMoment | None = None
    symbol: Annotated[str, Field(strict=True, max_length=1000)] | None = None
    take_stale_ms: Milliseconds = 250
    traders: Flag | None = None  # None: `up` runs them, and a sandbox does not
    orders_per_s: Annotated[float, Field(strict=True, ge=0, le=10_000)] = 2.0
    quote_updates_per_s: Rate = 20
    spread_share: Share = 0.1
    response_share: Share = 0.5
    durability: Literal["disk", "process"] = "process"


class Liquidator(Table):
    comp_id: Name = "LIQUIDATOR"
    poll_ms: Interval = 1000
    wait_ms: Milliseconds = 0
    response_timeout_ms: Interval = 3000
