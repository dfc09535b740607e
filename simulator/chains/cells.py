"""Numbers, dates and option symbols, in the spellings that sites and spreadsheets give them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from engine.prices import DOLLAR, MAX_PRICE, parse_price
from engine.series import CALL, PUT, Series, parse_series

_BLANKS = frozenset(("", "-", "--", "–", "—", "n/a", "#n/a", "na", "nan", "null", "none"))
_DECORATION = re.compile(r"[\s$'\u2019]|USD|^\+")
_NUMBER = re.compile(r"([0-9]{1,3}(,[0-9]{3})+|[0-9]*)(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")
_DECIMAL_COMMA = re.compile(r",([0-9]{1,2}|[0-9]{4,})$|\.[0-9]{3},")
_SWAP_MARKS = str.maketrans(",.", ".,")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_YEAR = r"'?(?P<year>[0-9]{4}|[0-9]{2})(?![0-9:])"
_DATES = [
    re.compile(pattern)
    for pattern in (
        r"\b(?P<year>[0-9]{4})[-/.](?P<month>[0-9]{1,2})[-/.](?P<day>[0-9]{1,2})",
        r"^(?P<year>20[0-9]{2})(?P<month>[0-9]{2})(?P<day>[0-9]{2})(?![0-9])",
        rf"\b{_DAY}\.?[- ]?{_MONTH}[-, ]*{_YEAR}",
        rf"\b{_MONTH}[- ]+{_DAY}[-, ]+{_YEAR}",
        rf"\b(?P<first>[0-9]{{1,2}})(?P<mark>[-/.])(?P<second>[0-9]{{1,2}})(?P=mark){_YEAR}",
    )
]
_SPREADSHEET_DAY = re.compile(r"([3-7][0-9]{4})([.,][0-9]+)?")
_SPREADSHEET_EPOCH = date(1899, 12, 30)

_OSI = re.compile(r"(?:^|[\s(.:])([A-Z0-9]{1,6}\s*[0-9]{6}[CP][0-9]{8})(?:-(\w+))?\)?$")
# Cboe's older code: year, day, a letter for month and right (A to L calls, M to X puts), strike, exchange.
_CBOE = re.compile(r"\b([A-Z]{1,6}[0-9]?)([0-9]{2})([0-9]{2})([A-X])([0-9]+(?:\.[0-9]+)?)(?:-(\w+))?\)?$")


def uses_decimal_comma(cells: Iterable[str]) -> bool:
    """Decided once for a file, as 1,250 alone could be either."""
    return any(_DECIMAL_COMMA.search(_DECORATION.sub("", cell)) for cell in cells)


@lru_cache(maxsize=1 << 15)
def read_price(cell: str, decimal_comma: bool) -> int:
    """0 for a blank. Digits past the fourth decimal are a float's noise, and are rounded."""
    text = _DECORATION.sub("", cell)
    if text.lower() in _BLANKS:
        return 0
    if decimal_comma:
        text = text.translate(_SWAP_MARKS)
    if not _NUMBER.fullmatch(text) or not re.match(r"\.?[0-9]", text):
        raise ValueError(f"{cell!r} is not a price")
    price = round(Decimal(text.replace(",", "")) * DOLLAR)
    if price > MAX_PRICE:
        raise ValueError(f"{cell!r} is too high for a price")
    return price


def read_date(cell: str, day_first: bool) -> date:
    """The first date in a cell. `day_first` settles the likes of 04/09/2020."""
    if serial := _SPREADSHEET_DAY.fullmatch(cell):
        return _SPREADSHEET_EPOCH + timedelta(int(serial[1]))
    text = " ".join(cell.lower().split())
    for pattern in _DATES:
        if match := pattern.search(text):
            parts = match.groupdict()
            if "mark" in parts:
                order = ("second", "first") if day_first or parts["mark"] == "." else ("first", "second")
                parts["month"], parts["day"] = (parts[name] for name in order)
            month = _MONTHS.index(parts["month"]) + 1 if parts["month"] in _MONTHS else int(parts["month"])
            year = int(parts["year"])
            try:
                return date(year + 2000 if year < 100 else year, month, int(parts["day"]))
            except ValueError:
                break
    raise ValueError(f"{cell!r} is not a date")


def read_dates(cells: Iterable[str], day_first: bool) -> dict[str, date]:
    """The cells that hold a date."""
    dates = {}
    for cell in cells:
        try:
            dates[cell] = read_date(cell, day_first)
        except ValueError:
            continue
    return dates


def read_symbol(cell: str) -> tuple[Series, str] | None:
    """The series and the exchange's code ("" for the composite), or None if the cell names no option."""
    cell = cell.upper()
    if match := _OSI.search(cell):
        return parse_series("".join(match[1].split())), match[2] or ""
    if match := _CBOE.search(cell):
        return _cboe_series(*match.groups()[:5]), match[6] or ""
    return None


@lru_cache(maxsize=64)
def _cboe_series(root: str, year: str, day: str, letter: str, strike: str) -> Series:
    is_put, month = divmod(ord(letter) - ord("A"), 12)
    expiration = date(2000 + int(year), month + 1, int(day))
    return Series(root, expiration, PUT if is_put else CALL, parse_price(strike))
