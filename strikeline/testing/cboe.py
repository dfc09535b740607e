"""How the bundled client words its requests in the Cboe-style dialect."""

import re
from decimal import Decimal
from typing import Final

Pairs = list[tuple[int, object]]

SUB_IDS: Final = ("0001", "TEST")

_OSI: Final = re.compile(r"(\S{1,6}?) *([0-9]{6})([CP])([0-9]{8})")


def translate(msg_type: str, terms: dict[int, object], legs: Pairs) -> tuple[str, dict[int, object], Pairs]:
    """Returns a request of the standard dialect as this one has it. Every order and leg opens a position."""
    terms = {tag: value for tag, value in terms.items() if tag != 21}
    if found := _OSI.fullmatch(str(terms.get(55))):
        root, day, right, strike = found.groups()
        terms |= {55: root, 167: "OPT", 200: f"20{day[:4]}", 205: day[4:], 201: int(right == "C")}
        terms[202] = _strike(strike)
    if msg_type == "D":
        terms.setdefault(77, "O")
    if msg_type in ("G", "AC"):
        kept = {tag: terms.get(tag) for tag in (41, 38, 40, 99, 111)}
        return "G", kept | {44: terms.get(44) or 0}, []  # a price is required even where it has no use
    if msg_type != "AB":
        return msg_type, terms, legs
    group: Pairs = []
    for tag, value in legs:
        if tag == 600 and (found := _OSI.fullmatch(str(value))):
            root, day, right, strike = found.groups()
            number = 1 + sum(each == 654 for each, _ in group)
            group += [
                (654, number),
                (600, root),
                (608, f"O{right}"),
                (611, f"20{day}"),
                (612, _strike(strike)),
            ]
            terms |= {55: root, 167: "MLEG"}
        else:
            group += [(tag, value), (564, "O")] if tag == 624 else [(tag, value)]
    return msg_type, terms, group


def _strike(thousandths: str) -> str:
    return f"{Decimal(thousandths) / 1000:f}"
