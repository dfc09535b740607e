"""What the settings mean to the core. Each start journals it, so it holds no secret."""

from datetime import date, time
from typing import Final

from msgspec import Struct

from engine.chores import EFFORT_A_TURN
from engine.rules import ClassRules
from engine.terms import Phase
from gateway.config import GatewayConfig
from router.config import RoutingConfig

IDS_A_UNIT: Final = 10**12


class ClassConfig(Struct, frozen=True):
    """A call and a put for every root, expiration and strike, and any further `series` by OSI symbol."""

    symbol: str
    rules: ClassRules = ClassRules()
    roots: tuple[str, ...] = ()  # empty: the symbol alone
    expirations: tuple[date, ...] = ()
    strikes: tuple[int, ...] = ()
    series: tuple[str, ...] = ()
    underlying_price: int = 0  # 0: the middle strike
    rolling: tuple[date, ...] = ()  # those of the expirations that are relative to today


class ReplayConfig(Struct, frozen=True):
    """A recording that is played through the simulated venues."""

    file: str
    classes: tuple[str, ...]
    start_ns: int
    end_ns: int
    speed: int = 1000  # in thousandths of real time
    is_paused: bool = False  # at its start


class Schedule(Struct, frozen=True):
    """Local times of a trading day, in rising order. At `day_start` the sequence numbers reset."""

    zone: str = "America/Chicago"
    day_start: time = time(0, 0)
    preopen: time = time(7, 30)
    open: time = time(8, 30)
    close: time = time(15, 0)
    holidays: tuple[date, ...] = ()
    early_closes: dict[date, time] = {}


class ExchangeConfig(Struct, frozen=True):
    gateway: GatewayConfig
    routing: RoutingConfig
    classes: tuple[ClassConfig, ...] = ()
    start_phase: Phase = Phase.OPEN  # of a newly listed class, where there is no schedule
    schedule: Schedule | None = None
    trade_date: date | None = None  # of a new data folder; later days then follow it, not the calendar
    unit: int = 0  # identifiers count up from this many times IDS_A_UNIT
    effort_a_turn: int = EFFORT_A_TURN  # tests make it small, so that a small market's jobs are sliced
    replay: ReplayConfig | None = None
    has_house: bool = False  # whether tests may enter the house's orders and script members' requests
    refuse: tuple[str, ...] = ()  # the fingerprints of input that has stopped the exchange: see `culprits`
