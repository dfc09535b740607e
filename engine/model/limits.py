"""A firm's risk limits, and the rows that store a firm's state."""

from enum import StrEnum
from typing import Final

from engine.model.rows import Row
from engine.model.ticket import Value

FIRMS: Final = "firms"
METERS: Final = "meters"
RISK_FILLS: Final = "risk_fills"


class RiskCounter(StrEnum):
    CONTRACTS = "contracts"
    EXECUTIONS = "executions"
    NOTIONAL = "notional"
    PERCENT = "percent"


class RiskLimits(Value, frozen=True):
    """What a firm may trade in one class within a rolling window. A limit of 0 is off."""

    window_ms: int = 1000
    contracts: int = 0
    executions: int = 0
    notional: int = 0  # in ten-thousandths of a dollar, like a price
    percent: int = 0


class FirmConfig(Value, frozen=True):
    name: str
    members: tuple[str, ...] = ()
    risk: RiskLimits | None = None
    max_order_notional: int = 0  # 0 is off


class FirmRow(Row):
    """A firm that is just one member under its own name, with no limit or lockout, has no row."""

    config: FirmConfig
    locked_out: bool


class MeterRow(Row):
    firm: str
    class_symbol: str
    tripped: RiskCounter | None
    locked_out: bool
    exempt: bool


class RiskFillsRow(Row):
    firm: str
    class_symbol: str
    first_ns: int
    last_ns: int
    contracts: int
    executions: int
    premium: int
    share: int
