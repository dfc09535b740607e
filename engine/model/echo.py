"""The first format kept an order's terms as FIX 4.4 text, called its echo. This converts in both directions.

Old rows are read through it, and so is `Order.echo`. The text is frozen with that format: no report uses it.
"""

from datetime import date
from functools import lru_cache
from typing import Any, Final

from msgspec.structs import replace

from engine.model.ticket import (
    NO_TERMS,
    PLAIN,
    Capacity,
    LegTerms,
    Naming,
    OrderTerms,
    PositionEffect,
    naming_of,
    shared,
    spelled,
)
from engine.prices import format_price, parse_price
from engine.series import CALL, Series, parse_series

_EFFECTS: Final = {"O": PositionEffect.OPEN, "C": PositionEffect.CLOSE}
_CAPACITIES: Final = {
    "A": Capacity.AGENCY,
    "G": Capacity.PROPRIETARY,
    "I": Capacity.INDIVIDUAL,
    "P": Capacity.PRINCIPAL,
    "R": Capacity.RISKLESS_PRINCIPAL,
    "W": Capacity.AGENT_FOR_MEMBER,
}
_CODES: Final[dict[object, str]] = {
    value: code for codes in (_EFFECTS, _CAPACITIES) for code, value in codes.items()
}
_READ_BEFORE_SYMBOL: Final = ("548", "432", "1", "77", "529", "528")
_ROOT_CHARS: Final = 6


@lru_cache(4096)
def terms_from_echo(echo: str, symbol: str, expire_date: date | None) -> OrderTerms:
    """Returns the terms of an order in the book `symbol`. Text that they would not give back is kept too."""
    if not echo:
        return NO_TERMS
    try:
        terms = _read(echo, symbol)
    except (ValueError, KeyError, IndexError):
        terms = PLAIN
    if echo_of(terms, symbol, expire_date) != echo:
        terms = replace(terms, note=echo)
    return shared(terms)


def echo_of(terms: OrderTerms, symbol: str, expire_date: date | None) -> str:
    if terms.note or terms is NO_TERMS:
        return terms.note
    fields = [
        ("548", terms.cross_id),
        ("432", f"{expire_date:%Y%m%d}" if expire_date else ""),
        ("1", terms.account),
        ("77", _CODES.get(terms.position_effect, "")),
        ("529", "5" if terms.makes_market else ""),
        ("528", _CODES.get(terms.capacity, "")),
    ]
    if terms.legs:
        fields += [("55", terms.spelling), ("167", "MLEG"), ("555", str(len(terms.legs)))]
        fields += [field for leg in terms.legs for field in _leg_fields(leg)]
    else:
        fields += _series_fields(terms, symbol)
    return "".join(f"{tag}={value}\x01" for tag, value in fields if value)


def _series_fields(terms: OrderTerms, symbol: str) -> list[tuple[str, str]]:
    if written := spelled(symbol, terms.naming, terms.spelling):
        return [("55", written)]
    series = parse_series(symbol)
    put_or_call = str(int(series.right == CALL)) if terms.naming is Naming.ROOT_AND_RIGHT else ""
    return [
        ("55", series.root),
        ("461", f"O{series.right}XXXX"),
        ("167", "OPT"),
        ("200", f"{series.expiration:%Y%m}"),
        ("541", f"{series.expiration:%Y%m%d}"),
        ("201", put_or_call),
        ("202", format_price(series.strike)),
    ]


def _leg_fields(leg: LegTerms) -> list[tuple[str, str]]:
    fields = [("600", spelled(leg.series, leg.naming, leg.spelling))]
    if not fields[0][1]:
        series = parse_series(leg.series)
        fields = [
            ("600", series.root),
            ("608", f"O{series.right}XXXX"),
            ("611", f"{series.expiration:%Y%m%d}"),
            ("612", format_price(series.strike)),
        ]
    return [
        *fields,
        ("623", str(abs(leg.ratio))),
        ("624", "1" if leg.ratio > 0 else "2"),
        ("564", _CODES.get(leg.position_effect, "")),
        ("654", leg.reference),
    ]


def _read(echo: str, symbol: str) -> OrderTerms:
    head, *legs = f"\x01{echo}".split("\x01600=")
    owner, _, instrument = head.partition("\x0155=")
    own, named = _fields(owner), _fields(f"55={instrument}")
    found: dict[str, Any] = {
        "cross_id": own.get("548", ""),
        "account": own.get("1", ""),
        "position_effect": _EFFECTS.get(own.get("77", "")),
        "makes_market": own.get("529") == "5",
        "capacity": _CAPACITIES.get(own.get("528", "")),
        "echoed": tuple((int(tag), text) for tag, text in own.items() if tag not in _READ_BEFORE_SYMBOL),
    }
    if legs:
        return OrderTerms(
            spelling=named["55"], legs=tuple(_leg(_fields(f"600={leg}")) for leg in legs), **found
        )
    if "541" in named:
        parse_series(symbol)  # only a series is named by its root
        return OrderTerms(Naming.ROOT_AND_RIGHT if "201" in named else Naming.ROOT, **found)
    return OrderTerms(*naming_of(named["55"] or symbol, symbol), **found)


def _leg(fields: dict[str, str]) -> LegTerms:
    written = fields["600"]
    if len(written) > _ROOT_CHARS:
        symbol = parse_series(written).symbol
        naming, spelling = naming_of(written, symbol)
    else:
        expiration = date.fromisoformat(fields["611"])
        symbol = Series(written, expiration, fields["608"][1], parse_price(fields["612"])).symbol
        naming, spelling = Naming.ROOT, ""
    ratio = int(fields["623"]) * (1 if fields["624"] == "1" else -1)
    return LegTerms(
        symbol, ratio, naming, spelling, _EFFECTS.get(fields.get("564", "")), fields.get("654", "")
    )


def _fields(text: str) -> dict[str, str]:
    return dict([field.split("=", 1) for field in text.split("\x01") if field])
