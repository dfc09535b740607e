"""The gateway's state as the journal stores it. Rows go by position: add fields last, with defaults."""

from typing import Final

from msgspec import Struct

from engine.reasons import Reason

SWEEPS: Final = "sweeps"


class Sweep(Struct, array_like=True):
    """A mass cancel in progress. An empty `symbol` or `classes`, or a `side` of 0, excludes nothing."""

    member: str
    reason: Reason
    orders: bool
    quotes: bool
    symbol: str = ""
    classes: tuple[str, ...] = ()
    side: int = 0
    answer_type: str = ""  # what to send at the end, if anything
    answer: str = ""
    number: int = 0
    last_order_id: int = 0  # later orders are spared
    done_order_id: int = 0
    cancelled: int = 0
