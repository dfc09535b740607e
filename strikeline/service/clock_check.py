"""Says so when the market's clock, which never goes back by itself, disagrees with the machine's."""

from datetime import UTC, datetime
from typing import Final

import structlog

from fixwire.limits import SECOND_NS
from strikeline.core.calendar import opening_state
from strikeline.core.exchange import Exchange
from strikeline.service.clock import Clock
from strikeline.service.options import ServiceError

TOLERATED_NS: Final = 60 * SECOND_NS
LONG_STOP_NS: Final = 30 * 86_400 * SECOND_NS

log = structlog.get_logger()


def check_start(exchange: Exchange, last_record_ns: int, clock: Clock) -> None:
    """Raises ServiceError if the market's time is to be set back while something waits for it."""
    now_ns = clock.now_ns()
    if warning := leap(last_record_ns, now_ns):
        log.warning("clock_leapt", detail=warning)
    if now_ns >= last_record_ns - TOLERATED_NS:
        return
    if deadline_ns := exchange.machine.next_deadline_ns():
        raise ServiceError(
            f"--reset-clock would leave a timer waiting until {_text(deadline_ns)}. Start without it, let "
            "routes and auctions end, cancel any order that has an expiry time, and then try again"
        )
    log.warning(
        "clock_reset", detail=f"The market's time goes back from {_text(last_record_ns)} to {_text(now_ns)}"
    )
    day = exchange.machine.market.view.day
    if exchange.config.schedule is not None and day > opening_state(exchange.config, now_ns)[0]:
        log.warning(
            "trade_date_ahead",
            detail=f"The trade date has reached {day} and cannot go back, so the schedule does nothing "
            "until then: restore the data folder from a copy, or begin a new one",
        )


def disagreement(market_ns: int, wall_ns: int) -> str | None:
    """Returns a warning with its cure, if the two clocks differ by more than a minute."""
    if market_ns > wall_ns + TOLERATED_NS:
        return (
            f"The market's time is {_text(market_ns)}, {_span(market_ns - wall_ns)} ahead of this machine's, "
            "and its records and schedule follow it. If the machine's clock is wrong now, correct it. If it "
            "was wrong earlier, start once with --reset-clock"
        )
    if market_ns < wall_ns - TOLERATED_NS:
        return (
            f"The market's time is {_text(market_ns)}, {_span(wall_ns - market_ns)} behind this machine's, "
            "which has slept or had its clock changed. If its clock is right now, start the exchange again"
        )
    return None


def leap(last_record_ns: int, wall_ns: int) -> str | None:
    """Returns a warning if a start takes the market's time so far on that the machine's clock is suspect."""
    if not last_record_ns or wall_ns < last_record_ns + LONG_STOP_NS:
        return None
    return (
        f"This machine says {_text(wall_ns)}, {_span(wall_ns - last_record_ns)} after the market last ran. "
        "If that is wrong, stop the exchange, correct the clock, and start once with --reset-clock"
    )


def _text(at_ns: int) -> str:
    return f"{datetime.fromtimestamp(at_ns // SECOND_NS, UTC):%Y-%m-%d %H:%M} UTC"


def _span(span_ns: int) -> str:
    minutes = round(span_ns / SECOND_NS / 60)
    if minutes < 120:
        return f"{minutes} min"
    return f"{round(minutes / 60)} h" if minutes < 2880 else f"{round(minutes / 1440)} days"
