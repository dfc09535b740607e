"""Logs what an operator should hear of at once, when it is durable: determinations and alerts."""

from typing import Final

import structlog

from router.events import AlertRaised, Determination
from strikeline.journal import Record

MAX_LINES_A_RECORD: Final = 20  # a mass release must not hold up the market with its log

_LOGGED: Final = frozenset((AlertRaised, Determination))

log = structlog.get_logger()


def log_record(record: Record, _handling_ns: int, _commit_ns: int) -> None:
    if _LOGGED.isdisjoint(map(type, record.events)):
        return
    events = [event for event in record.events if type(event) in _LOGGED]
    for event in events[:MAX_LINES_A_RECORD]:
        if isinstance(event, AlertRaised):
            log.warning("alert", kind=event.kind.value, venue=event.venue, detail=event.text)
        else:
            log.info(event.kind.value, detail=event.what, reason=event.why, who=event.who)
    if len(events) > MAX_LINES_A_RECORD:
        more = len(events) - MAX_LINES_A_RECORD
        log.warning(
            "lines_left_out", detail=f"{more} more: see `strikeline report determinations` and `alerts`"
        )
