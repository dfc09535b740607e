"""Dates and times of day. Every moment is given in New York's time, which a cell without a zone is in."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from simulator.chains.chain import ChainError
from strikeline.spreadsheets import find_date

NEW_YORK = ZoneInfo("America/New_York")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SINCE_EPOCH = re.compile(r"([1-3][0-9]{9})(?:((?:[0-9]{3}){1,3})(?:\.0*)?|\.([0-9]*))?")
_SERIAL_FRACTION = re.compile(r"[3-7][0-9]{4}[.,]([0-9]+)")
_TIME = re.compile(
    r"(?<![0-9:+-])(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2})(?:[.,](?P<part>[0-9]+))?)?"
    r" *(?:(?P<half>[ap])\.?m\b\.?)? *(?P<zone>z\b|utc|gmt|[ecmp][sd]?t\b)?"
    r"(?P<offset>[-+][0-9]{2}(?::?[0-9]{2})?)?"
)
_ZONES = {"e": "New_York", "c": "Chicago", "m": "Denver", "p": "Los_Angeles"}


class Moment(NamedTuple):
    day: date | None = None
    clock: time | None = None

    def __str__(self) -> str:
        return " ".join(str(part) for part in self if part is not None)


@lru_cache(maxsize=1 << 12)
def read_day(cell: str, day_first: bool) -> date | None:
    """Returns the date as it is written, whatever the zone. That is how an expiration is meant."""
    if instant := _since_epoch(cell):
        return instant.date()
    return find_date(cell, day_first)


@lru_cache(maxsize=1 << 12)
def read_moment(cell: str, day_first: bool, usual_day: date | None = None) -> Moment:
    """Returns the parts that the cell has. A time that stands alone is on `usual_day`."""
    if instant := _since_epoch(cell):
        return _in_new_york(instant)
    day = find_date(cell, day_first) or usual_day
    if (serial := _SERIAL_FRACTION.fullmatch(cell)) and int(serial[1]):
        return Moment(day, time_of_day(min(round(float(f"0.{serial[1]}") * 86_400), 86_399) * 1000))
    match = _TIME.search(re.sub(r"(?<=[0-9]{8})-", " ", cell.lower()))  # FIX writes 20300118-14:30:00
    if match is None:
        return Moment(day)
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    try:
        microsecond = int((match["part"] or "")[:6].ljust(6, "0"))
        clock = time(hour, int(match["minute"]), int(match["second"] or 0), microsecond)
        zone = _zone(match["zone"], match["offset"])
    except ValueError:
        return Moment(day)
    if day is None:
        return Moment(None, clock)
    if clock == time():  # this is how a date is written by a program that has only timestamps
        return Moment(day)
    return _in_new_york(datetime.combine(day, clock, zone))


def parse_when(text: str) -> date:
    """Returns the date, or the date and time, by which a user picks a part of a file."""
    try:
        return date.fromisoformat(text) if len(text) <= len("2030-01-17") else datetime.fromisoformat(text)
    except ValueError:
        raise ChainError(
            f"{text!r} is neither a date such as 2030-01-17 nor a time such as 2030-01-17T15:45"
        ) from None


def time_of_day(since_midnight_ms: int) -> time:
    if not 0 <= since_midnight_ms < 86_400_000:
        raise ValueError(f"{since_midnight_ms} milliseconds is no time of day")
    return (_EPOCH + timedelta(milliseconds=since_midnight_ms)).time()


def to_ns(day: date, clock: time) -> int:
    return (datetime.combine(day, clock, NEW_YORK) - _EPOCH) // timedelta(microseconds=1) * 1000


def from_ns(time_ns: int) -> datetime:
    return (_EPOCH + timedelta(microseconds=time_ns // 1000)).astimezone(NEW_YORK)


def _since_epoch(cell: str) -> datetime | None:
    """Reads seconds, milliseconds, microseconds or nanoseconds, which the number of digits tells apart."""
    match = _SINCE_EPOCH.fullmatch(cell)
    if match is None:
        return None
    part = (match[2] or match[3] or "")[:6].ljust(6, "0")
    return _EPOCH + timedelta(seconds=int(match[1]), microseconds=int(part))


def _in_new_york(instant: datetime) -> Moment:
    if instant.time() == time() or not 1900 < instant.year < 3000:
        return Moment(instant.date())
    local = instant.astimezone(NEW_YORK)
    return Moment(local.date(), local.time())


def _zone(name: str | None, offset: str | None) -> tzinfo:
    if offset:
        digits = offset[1:].replace(":", "")
        away = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
        return timezone(-away if offset[0] == "-" else away)
    if name is None:
        return NEW_YORK
    return ZoneInfo(f"America/{_ZONES[name[0]]}") if name[0] in _ZONES else UTC
