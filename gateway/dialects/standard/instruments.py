"""Reading the name of a series or a strategy, in every form that members use."""

from datetime import date
from typing import Final

from engine.model.books import Leg, SeriesBook
from engine.model.ticket import LegTerms, Naming, OrderTerms
from engine.reasons import Reason, RefusedError
from engine.series import CALL, PUT
from fixwire import Fields, tags
from gateway.dialects.standard.codes import NO_SYMBOL, POSITION_EFFECTS
from gateway.dialects.values import read_name, read_price, read_quantity
from gateway.directory import ROOT_CHARS, Directory
from gateway.requests import Instrument

_BY_ROOT: Final = OrderTerms(Naming.ROOT)
_BY_ROOT_AND_RIGHT: Final = OrderTerms(Naming.ROOT_AND_RIGHT)


def read_series(directory: Directory, fields: Fields) -> Instrument:
    symbol = fields.get(tags.SYMBOL)
    if len(symbol) > ROOT_CHARS:
        return directory.by_symbol(symbol)
    month = fields.get(tags.MATURITY_MONTH_YEAR)
    day = fields.get(tags.MATURITY_DAY)
    expiration = fields.get(tags.MATURITY_DATE) or (month[:6] + day.zfill(2) if day else month)
    put_or_call = fields.get(tags.PUT_OR_CALL)
    right = _right(fields.get(tags.CFI_CODE))
    if put_or_call:
        stated = CALL if put_or_call == "1" else PUT
        if right and right != stated:
            raise RefusedError(Reason.UNKNOWN_SERIES, "PutOrCall (201) and CFICode (461) disagree")
        right = stated
    needs = "200+205 or 541, 201 or 461, and 202"
    book = _by_terms(directory, symbol, expiration, right, fields.get(tags.STRIKE_PRICE), needs)
    return Instrument(book, _BY_ROOT_AND_RIGHT if put_or_call else _BY_ROOT)


def read_strategy(directory: Directory, fields: Fields) -> Instrument:
    legs: list[Leg] = []
    written: list[LegTerms] = []
    for entry in fields.group(tags.NO_LEGS):
        side = entry.get(tags.LEG_SIDE)
        ratio = read_quantity(entry.get(tags.LEG_RATIO_QTY))
        if ratio == 0 or side not in ("1", "2"):
            raise RefusedError(
                Reason.BAD_STRATEGY, "each leg needs a LegRatioQty (623), and a LegSide (624) of 1 or 2"
            )
        named = _read_leg(directory, entry)
        leg = Leg(series_book(named), ratio if side == "1" else -ratio)
        legs.append(leg)
        effect = POSITION_EFFECTS.get(entry.get(tags.LEG_POSITION_EFFECT))
        reference = read_name(entry.get(tags.LEG_REF_ID), "LegRefID (654)")
        terms = named.terms
        written.append(LegTerms(leg.book.symbol, leg.ratio, terms.naming, terms.spelling, effect, reference))
    name = read_name(fields.get(tags.SYMBOL), "Symbol (55)") or NO_SYMBOL
    return directory.strategy(legs, OrderTerms(spelling=name, legs=tuple(written)))


def read_either(directory: Directory, fields: Fields) -> Instrument:
    return read_strategy(directory, fields) if fields.group(tags.NO_LEGS) else read_series(directory, fields)


def series_book(instrument: Instrument) -> SeriesBook:
    book = instrument.book
    assert isinstance(book, SeriesBook)
    return book


def names_class(fields: Fields) -> bool:
    """Returns whether Symbol (55) is a root that stands alone."""
    if len(fields.get(tags.SYMBOL)) > ROOT_CHARS or fields.group(tags.NO_LEGS):
        return False
    terms = (tags.STRIKE_PRICE, tags.MATURITY_MONTH_YEAR, tags.MATURITY_DATE, tags.PUT_OR_CALL)
    return not any(fields.get(tag) for tag in terms)


def _read_leg(directory: Directory, entry: Fields) -> Instrument:
    symbol = entry.get(tags.LEG_SYMBOL)
    if len(symbol) > ROOT_CHARS:
        return directory.by_symbol(symbol)
    expiration = entry.get(tags.LEG_MATURITY_DATE) or entry.get(tags.LEG_MATURITY_MONTH_YEAR)
    right = _right(entry.get(tags.LEG_CFI_CODE))
    strike = entry.get(tags.LEG_STRIKE_PRICE)
    return Instrument(_by_terms(directory, symbol, expiration, right, strike, "608, 611 and 612"), _BY_ROOT)


def _by_terms(
    directory: Directory, root: str, expiration: str, right: str, strike: str, needs: str
) -> SeriesBook:
    directory.check_unit(root)
    if len(expiration) != 8 or not right or not strike:
        raise RefusedError(Reason.UNKNOWN_SERIES, f"name a series by OSI symbol, or by root with {needs}")
    try:
        return directory.by_terms(
            root, date.fromisoformat(expiration), right, read_price(strike, "the strike")
        )
    except ValueError as error:
        raise RefusedError(Reason.UNKNOWN_SERIES, f"{root} {expiration} {strike}: {error}") from None


def _right(cfi_code: str) -> str:
    return cfi_code[1] if cfi_code.startswith(("OC", "OP")) else ""
