"""An option series and its OSI symbol."""

import re
from datetime import date
from functools import lru_cache
from typing import Final

CALL: Final = "C"
PUT: Final = "P"
CONTRACT_SIZE: Final = 100

_ROOT: Final = re.compile(r"[A-Z0-9]{1,6}")
_OSI: Final = re.compile(r"([A-Z0-9]{1,6}) *([0-9]{6})([CP])([0-9]{8})")
_REMEMBERED: Final = 4096  # a root's expirations, each of which has many series


class Series:
    """Raises ValueError for terms that an OSI symbol cannot hold. `symbol` is the padded form."""

    def __init__(self, root: str, expiration: date, right: str, strike: int) -> None:
        stem = _stem(root, expiration)
        if right not in (CALL, PUT):
            raise ValueError(f"{right!r} is neither C for a call nor P for a put")
        if not 0 < strike < 1_000_000_000 or strike % 10:
            raise ValueError("a strike is above 0 and below 100,000, with at most three decimals")
        self.root = root
        self.expiration = expiration
        self.right = right
        self.strike = strike
        self.symbol = f"{stem}{right}{str(strike // 10).zfill(8)}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and self.symbol == other.symbol

    def __hash__(self) -> int:
        return hash(self.symbol)

    def __repr__(self) -> str:
        return f"Series({self.symbol!r})"


def parse_series(symbol: str) -> Series:
    """Read an OSI symbol, padded or not, or raise ValueError."""
    match = _OSI.fullmatch(symbol)
    if match is None:
        raise ValueError(f"{symbol!r} is not an OSI symbol such as XYZ300118C00045000")
    root, day, right, strike = match.groups()
    try:
        expiration = _expiration(day)
    except ValueError:
        raise ValueError(f"{symbol!r} names a date that does not exist") from None
    return Series(root, expiration, right, int(strike) * 10)


@lru_cache(_REMEMBERED)
def _stem(root: str, expiration: date) -> str:
    if not _ROOT.fullmatch(root):
        raise ValueError(f"{root!r} is not an option root: use 1 to 6 capitals or digits")
    if not 2000 <= expiration.year <= 2099:
        raise ValueError(f"{expiration} is outside the years 2000 to 2099")
    return f"{root.ljust(6)}{expiration:%y%m%d}"


@lru_cache(_REMEMBERED)
def _expiration(day: str) -> date:
    return date(2000 + int(day[:2]), int(day[2:4]), int(day[4:]))
