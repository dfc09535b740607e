"""Single values, as any dialect reads them from a validated message and writes them into ours."""

import re
from typing import Final

from engine.prices import format_price, parse_price
from engine.reasons import Reason, RefusedError
from fixwire import safe_text
from fixwire.codec.message import whole_number

MAX_NAME_CHARS: Final = 64  # ClOrdID, Account and the like, which we keep
MAX_TEXT_CHARS: Final = 300
MAX_CACHED_PRICES: Final = 50_000

_WHOLE: Final = re.compile(r"[0-9]{1,18}(?:\.0*)?")
_prices: Final[dict[str, int]] = {}
_price_texts: Final[dict[int, str]] = {}


def read_price(text: str, label: str) -> int:
    price = _prices.get(text)
    if price is not None:
        return price
    if not text:
        raise RefusedError(Reason.BAD_PRICE, f"{label} is missing")
    try:
        price = parse_price(text)
    except ValueError:
        raise RefusedError(
            Reason.BAD_PRICE, f"{label} is {text}: a price has at most seven digits and four decimals"
        ) from None
    if len(_prices) >= MAX_CACHED_PRICES:
        _prices.clear()
    _prices[text] = price
    return price


def read_quantity(text: str) -> int:
    """The dictionary has let through only digits, perhaps with zeros for decimals. Absent is 0."""
    quantity = whole_number(text)
    return quantity if quantity >= 0 else max(whole_number(text.partition(".")[0]), 0)


def read_whole(text: str, label: str) -> str:
    """Returns a quantity that the dictionary has not checked, once it is known to be whole."""
    if not _WHOLE.fullmatch(text):
        raise RefusedError(Reason.BAD_QUANTITY, f"{label} is {text}, not a whole quantity")
    return text


def read_name(text: str, label: str) -> str:
    if len(text) > MAX_NAME_CHARS:
        raise RefusedError(Reason.BAD_REQUEST, f"{label} is longer than {MAX_NAME_CHARS} characters")
    if "\x01" in text:  # only a data field can have one
        raise RefusedError(
            Reason.BAD_REQUEST, f"{label} cannot be repeated, since it holds a field separator"
        )
    return text


def unsupported(label: str, value: str, cure: str) -> RefusedError:
    return RefusedError(Reason.UNSUPPORTED, f"{label} cannot be {value or 'left out'}: use {cure}")


def price_text(price: int) -> str:
    text = _price_texts.get(price)
    if text is None:
        if len(_price_texts) >= MAX_CACHED_PRICES:
            _price_texts.clear()
        text = format_price(price)
        _price_texts[price] = text
    return text


def average_text(notional: int, quantity: int) -> str:
    """An average price, rounded to six decimals if it needs more than four."""
    if quantity == 0:
        return "0"
    if notional % quantity == 0:
        return price_text(notional // quantity)
    millionths = (abs(notional) * 200 + quantity) // (2 * quantity)
    decimals = str(1_000_000 + millionths % 1_000_000)[1:]
    return f"{'-' if notional < 0 else ''}{millionths // 1_000_000}.{decimals}"


def reason_text(reason: Reason, text: str) -> str:
    """Returns a text for the member, which starts with the reason's code, unless a script chose it."""
    if reason is Reason.SCRIPTED:
        return safe_text(text[:MAX_TEXT_CHARS])
    return f"{reason.value}: {safe_text(text[:MAX_TEXT_CHARS])}"


def optional(tag: int, value: str) -> str:
    """Returns a field, or nothing if there is no value: FIX has no empty fields."""
    return f"{tag}={value}\x01" if value else ""
