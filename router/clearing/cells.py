"""One cell of a clearing file. Each function raises ValueError rather than guess at what is ambiguous."""

import re
from datetime import date
from typing import Final

from engine.prices import BUY, SELL
from engine.series import parse_series
from router.numbers import read_price, read_quantity

_SIDES: Final = {
    **dict.fromkeys(("buy", "b", "bought", "bot", "1"), BUY),
    **dict.fromkeys(("sell", "s", "sold", "sld", "2"), SELL),
}
_MONTHS: Final = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY: Final = re.compile(r"[ T]\d{1,2}:\d\d.*")
_GROUPED: Final = re.compile(r"[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?")
_EITHER_WAY: Final = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SCIENTIFIC: Final = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)


def trade_date(text: str, expected: date | None) -> date:
    """`expected` settles a date that could be read with either the day or the month first."""
    readings = set()
    for year, month, day in _date_parts(_TIME_OF_DAY.sub("", text).lower()):
        try:
            readings.add(date(year + 2000 if year < 100 else year, month, day))
        except (ValueError, OverflowError):
            continue
    if expected is not None and expected in readings:
        return expected
    if not readings:
        raise ValueError(f"{text!r} is not a date: write it as 2030-01-18")
    if len(readings) > 1:
        choices = " or ".join(str(each) for each in sorted(readings))
        raise ValueError(f"{text!r} could be {choices}: write it that way, or name the trade date")
    return readings.pop()


def _date_parts(text: str) -> list[tuple[int, int, int]]:
    """Each year, month and day that the text could mean."""
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text) or re.fullmatch(
        r"(\d{4})\D(\d\d?)\D(\d\d?)", text
    ):
        return [(int(match[1]), int(match[2]), int(match[3]))]
    if match := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})", text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        return [(year, second, first)] if match[2] == "." else [(year, second, first), (year, first, second)]
    months = [_MONTHS.index(word[:3]) + 1 for word in re.findall(r"[a-z]+", text) if word[:3] in _MONTHS]
    numbers = [int(number) for number in re.findall(r"\d{1,8}", text)]
    if len(months) == 1 and len(numbers) == 2:
        day, year = sorted(numbers) if numbers[0] > 31 else numbers
        return [(year, months[0], day)]
    return []


def name(text: str) -> str:
    if not text:
        raise ValueError("it is empty")
    return identifier(text)


def identifier(text: str) -> str:
    if _SCIENTIFIC.fullmatch(text):
        raise ValueError(f"a spreadsheet has rounded it to {text}: save the column as text")
    if not text.isprintable():
        raise ValueError(f"{text!r} has a control character")
    return text


def symbol(text: str) -> str:
    return parse_series(text.upper()).symbol


def side(text: str) -> int:
    if text.lower() not in _SIDES:
        raise ValueError(f"{text!r} is neither buy nor sell")
    return _SIDES[text.lower()]


def quantity(text: str, decimal_commas: bool) -> int:
    if _EITHER_WAY.fullmatch(text) and ("." in text or decimal_commas):
        raise ValueError(f"{text!r} could be thousands or decimals: write plain digits")
    return read_quantity(_plain_number(text), 1)


def price(text: str, decimal_commas: bool) -> int:
    text = re.sub(r"^(\$|USD) ?| ?(\$|USD)$", "", text)
    if _EITHER_WAY.fullmatch(text) and ("," in text or decimal_commas):
        raise ValueError(f"{text!r} could be thousands or decimals: write it as 1234.50")
    return read_price(_plain_number(text))


def _plain_number(text: str) -> str:
    text = text.removeprefix("+").replace("\u2019", "'")
    if _GROUPED.fullmatch(text):
        return re.sub(r"[, ']", "", text)
    if re.fullmatch(r"[1-9]\d{0,2}([. ]\d{3})+,\d+", text):
        text = re.sub(r"[. ]", "", text)
    return text.replace(",", ".") if re.fullmatch(r"\d*,\d+", text) else text
