"""Scripts, and the requests that they are handling. Stored by position: add fields last, with defaults."""

from enum import StrEnum
from typing import Final

from msgspec import Struct

from engine.prices import format_price

SCRIPTS: Final = "scripts"  # by id
RUNS: Final = "script_runs"  # by id
LATEST_DEALS: Final = "latest_deals"  # by order id: its latest fill, while a script may bust or correct it
HOUSE_COUNTERS: Final = "house_counters"  # by table: the last id given


class On(StrEnum):
    NEW = "new"
    CANCEL = "cancel"
    REPLACE = "replace"


class Do(StrEnum):
    ACCEPT = "accept"
    REJECT = "reject"
    WAIT = "wait"
    PENDING = "pending"
    FILL = "fill"
    CANCEL = "cancel"
    BUST = "bust"
    CORRECT = "correct"
    FAULT = "fault"


class ScriptStep(Struct, array_like=True, frozen=True):
    do: Do
    quantity: int | None = None
    price: int | None = None  # as the order's owner would write it
    ms: int | None = None  # of a wait, a freeze or a delay
    text: str = ""
    code: int | None = None  # of a rejection
    fault: str = ""
    count: int = 1  # of a fault


class Script(Struct, array_like=True):
    member: str
    on: On
    steps: tuple[ScriptStep, ...]
    match: dict[int, str] = {}
    count: int = 1  # how many requests it is for
    id: int = 0
    used: int = 0  # how many it has taken
    running: int = 0  # how many of those have steps left
    failure: str = ""  # why a step could not be carried out, the first time that one could not
    is_removed: bool = False


class Run(Struct, array_like=True):
    """One request that a script is handling."""

    id: int
    script_id: int
    raw: str  # the member's message
    wake_ns: int  # when the next step is due
    next_step: int = 0
    order_id: int = 0  # of a new order, once it is accepted
    is_pending: bool = False  # the member has been told so
    is_answered: bool = False  # it has been accepted or rejected


class DueFault(Struct, frozen=True):
    """A fault for the shell to aim at a member's connection once this turn's messages are written."""

    member: str
    step: ScriptStep


def step_terms(step: ScriptStep) -> dict[str, str | int]:
    """Returns the step as a user writes it."""
    terms: dict[str, str | int | None] = {
        "do": step.do.value,
        "name": step.fault or None,
        "quantity": step.quantity,
        "price": None if step.price is None else format_price(step.price),
        {"freeze": "duration_ms", "delay": "delay_ms"}.get(step.fault, "ms"): step.ms,
        "text": step.text or None,
        "code": step.code,
        "count": None if step.count == 1 else step.count,
    }
    return {name: value for name, value in terms.items() if value is not None}
