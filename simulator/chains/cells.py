"""Numbers, dates and option symbols, in the spellings that sites and spreadsheets give them."""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache

from engine.prices import DOLLAR, MAX_PRICE, parse_price
from engine.series import CALL, PUT, Series, parse_series
from strikeline.spreadsheets import find_date

_BLANKS = frozenset(("", "-", "--", "–", "—", "n/a", "#n/a", "na", "nan", "null", "none"))
_DECORATION = re.compile(r"[\s$'\u2019]|USD|^\+")
_NUMBER = re.compile(r"([0-9]{1,3}(,[0-9]{3})+|[0-9]*)(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")
_DECIMAL_COMMA = re.compile(r",([0-9]{1,2}|[0-9]{4,})$|\.[0-9]{3},")
_SWAP_MARKS = str.maketrans(",.", ".,")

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


def read_dates(cells: Iterable[str], day_first: bool) -> dict[str, date]:
    """The cells that hold a date."""
    return {cell: day for cell in cells if (day := find_date(cell, day_first))}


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
