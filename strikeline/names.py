"""Names as people type them: in any letter case, and a series also as the console shows it."""

import re
from collections.abc import Collection
from datetime import date
from typing import Final

from engine.prices import parse_price
from engine.series import Series, parse_series

_MONTHS: Final = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SHOWN: Final = re.compile(
    rf"([A-Z0-9]{{1,6}}) +([0-9]{{1,2}}) ?({'|'.join(_MONTHS)}) ?(?:20)?([0-9]{{2}}) +"
    r"([0-9]{1,5}(?:\.[0-9]{1,3})?) ?(C|P|CALL|PUT)"
)
_OSI: Final = re.compile(r"[A-Z0-9]{1,6} *[0-9]{6}[CP][0-9]{8}")


def read_series(text: str) -> Series:
    """Reads XYZ300118C00045000, padded or not, or XYZ 18Jan30 45 C. Raises ValueError for anything else."""
    typed = text.strip().upper()
    if _OSI.fullmatch(typed):
        return parse_series(typed)
    shown = _SHOWN.fullmatch(typed)
    if shown is None:
        raise ValueError(f"{text!r} is not an OSI symbol such as XYZ300118C00045000, or XYZ 18Jan30 45 C")
    root, day, month, year, strike, right = shown.groups()
    try:
        expiration = date(2000 + int(year), _MONTHS.index(month) + 1, int(day))
    except ValueError:
        raise ValueError(f"{text!r} names a date that does not exist") from None
    return Series(root, expiration, right[0], parse_price(strike))


def known_name(typed: str, known: Collection[str]) -> str:
    """Returns the one name that `typed` spells in any letter case. Without just one, it returns `typed`."""
    if typed in known:
        return typed
    fitting = {name for name in known if name.casefold() == typed.strip().casefold()}
    return fitting.pop() if len(fitting) == 1 else typed


def fix_spellings(text: str) -> list[str]:
    """Returns each way in which a FIX field may hold `text`: a peer may write Latin-1 or UTF-8."""
    return list(dict.fromkeys([text, text.encode("utf-8", "replace").decode("latin-1")]))
