"""What a file says outside its rows: in the lines above its header, in remarks, and in its name."""

import re
from dataclasses import dataclass
from datetime import date

from simulator.chains.cells import RIGHTS, is_symbol, lone_price, read_ticker
from simulator.chains.moments import read_day

_TITLE = re.compile(r"([\^$._]?[A-Z][A-Z0-9]{0,5})(?: *\(.*)?")
_MENTION = re.compile(r"(?:\b[Ff]or|\b[Ss]ymbol:?|\b[Tt]icker:?) +([\^$]?[A-Z]{1,6})\b(?![a-z])")
_LAST = re.compile(r"(?:last|underlying|spot)(?: price| sale)?\s*:?\s*(.*)", re.IGNORECASE)
_EXPIRES = re.compile(r"\bexp|\([0-9]+\)\s+[0-9]+", re.IGNORECASE)  # or thinkorswim's "18 JAN 30 (29) 100"
_NAMED_DAY = re.compile(
    r"(exp[a-z]*[-_ ]?)?(?<![0-9])"
    r"(20[0-9]{2}[-_]?[01][0-9][-_]?[0-3][0-9]|[01][0-9][-_][0-3][0-9][-_]20[0-9]{2})(?![0-9])",
    re.IGNORECASE,
)
_OPTION_WORDS = r"(?:options?|opts?|chains?|calls?|puts?|eod|quotedata|volatility)"
_NAMED_ROOTS = [
    re.compile(r"For([A-Z]{1,6})\b"),
    re.compile(rf"^[0-9_ -]*[$^]?([a-z]{{1,5}})[-_ .]{_OPTION_WORDS}(?![a-z])", re.IGNORECASE),
    re.compile(r"(?<![A-Za-z])([A-Z]{1,5})(?![A-Za-z])"),
]
_NO_ROOT = re.compile(
    "ALL|MY|THE|NEW|RAW|FULL|DATA|TEST|DAILY|CALLS?|PUTS?|CHAIN|EOD|CSV|JSON|TXT|OPT|US|"
    "CBOE|YAHOO|ORATS|SMV|OPRA|STOCK|INDEX|CLEAN|LIVE|DEMO|FINAL"
)


@dataclass(frozen=True)
class FileName:
    root: str
    right: str
    expiration: date | None  # a date that follows "exp"
    days: tuple[date, ...]  # its other dates, in order


def read_name(name: str) -> FileName:
    roots = (match[1].upper() for pattern in _NAMED_ROOTS for match in pattern.finditer(name))
    rights = {RIGHTS[word] for word in re.findall("[a-z]+", name.lower()) if word in RIGHTS and len(word) > 2}
    found = [(bool(mark), read_day(text.replace("_", "-"), False)) for mark, text in _NAMED_DAY.findall(name)]
    return FileName(
        root=next((root for root in roots if not _NO_ROOT.fullmatch(root)), ""),
        right=rights.pop() if len(rights) == 1 else "",
        expiration=next((day for is_marked, day in found if is_marked), None),
        days=tuple(sorted(day for is_marked, day in found if day and not is_marked)),
    )


def is_remark(row: list[str]) -> bool:
    """Returns True for a title, a section's heading or a footer, which has no place under the header."""
    filled = [cell for cell in row if cell]
    if len(filled) == 1:
        return not any(map(is_symbol, re.split(r"[,;|\t]", filled[0])))
    return all(cell.lower() in RIGHTS for cell in filled)


def section_right(row: list[str]) -> str:
    words = re.findall("[a-z]{3,}", " ".join(row).lower())
    rights = {RIGHTS[word] for word in words if word in RIGHTS}
    return rights.pop() if len(rights) == 1 else ""


def section_expiration(row: list[str], day_first: bool) -> date | None:
    """Returns the date of a line that heads the rows of one expiration."""
    text = " ".join(filter(None, row))
    if match := _EXPIRES.search(text):
        return read_day(text[match.start() :], day_first) or read_day(text, day_first)
    return read_day(text, day_first) if len(text) <= len("September 30th, 2030") else None


def names_expiration(row: list[str]) -> bool:
    return bool(_EXPIRES.search(" ".join(row).lower().replace("export", "")))


def title_ticker(preamble: list[list[str]]) -> str:
    for row in preamble:
        has_price = len(row) > 1 and lone_price(row[1])
        if (has_price or "(" in row[0]) and (match := _TITLE.fullmatch(row[0])):
            return read_ticker(match[1])
    mentions = (_MENTION.search(" ".join(row)) for row in preamble)
    return next((read_ticker(match[1]) for match in mentions if match), "")


def title_price(preamble: list[list[str]]) -> int:
    """Returns the underlying's price, which stands after or below a label, or after the ticker."""
    cells = []
    for row, below in zip(preamble, [*preamble[1:], []], strict=False):
        for place, cell in enumerate(row):
            if match := _LAST.fullmatch(cell):
                cells += [match[1], *row[place + 1 : place + 2], *below[place : place + 1]]
    cells += [row[1] for row in preamble if len(row) > 1 and _TITLE.fullmatch(row[0])]
    return next(filter(None, map(lone_price, cells)), 0)
