"""Naming a series or a strategy: every form that members use, and the same form back.

We write in FIX 4.4's tags. `in_fix42` turns such text into the older version's.
"""

import re
from datetime import date
from typing import Final

from engine.market import Market
from engine.model.books import Book, ComplexBook, Leg, OptionClass, SeriesBook
from engine.reasons import Reason, RefusedError
from engine.series import CALL, PUT, Series
from fixwire import Fields, tags
from gateway.values import optional, price_text, read_name, read_price, read_quantity

NO_SYMBOL: Final = "[N/A]"
ROOT_CHARS: Final = 6
OSI_CHARS: Final = 21

_TERMS_44: Final = re.compile(
    "\x01461=O(.)XXXX\x01(167=OPT\x01200=[0-9]{6})\x01541=[0-9]{6}([0-9]{2})(?:\x01201=.)?"
)
_ONLY_44: Final = re.compile("(?<![^\x01])(?:52[89]|548|555|6[0-2][0-9]|564|654|167(?==MLEG))=[^\x01]*\x01")
_TERMS_CHARS: Final = 15  # what follows the root in an OSI symbol


class Instrument:
    """A book, and the fields that name it as the member did."""

    def __init__(self, book: Book, text: str, mirrored: bool = False) -> None:
        self.book = book
        self.text = text
        self.mirrored = mirrored


class Instruments:
    def __init__(self, market: Market) -> None:
        self._elsewhere: dict[str, str] = {}
        self._market = market
        self._by_symbol: dict[str, Instrument] = {}  # at most six paddings of each listed series

    def configure(self, elsewhere: dict[str, str]) -> None:
        self._elsewhere = elsewhere
        self.forget()

    def forget(self) -> None:
        """Series may have been delisted."""
        self._by_symbol = {}

    def series(self, fields: Fields) -> Instrument:
        symbol = fields.get(tags.SYMBOL)
        instrument = self._by_symbol.get(symbol)
        if instrument is not None:
            return instrument
        if len(symbol) > ROOT_CHARS:
            instrument = Instrument(self._listed(symbol), f"55={symbol}\x01")
            self._by_symbol[symbol] = instrument
            return instrument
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
        book = self._by_terms(symbol, expiration, right, fields.get(tags.STRIKE_PRICE), needs)
        return Instrument(book, f"55={symbol}\x01{series_terms(book.series, bool(put_or_call))}")

    def strategy(self, fields: Fields) -> Instrument:
        legs: list[Leg] = []
        written: list[str] = []
        for entry in fields.group(tags.NO_LEGS):
            side = entry.get(tags.LEG_SIDE)
            ratio = read_quantity(entry.get(tags.LEG_RATIO_QTY))
            if ratio == 0 or side not in ("1", "2"):
                raise RefusedError(
                    Reason.BAD_STRATEGY, "each leg needs a LegRatioQty (623), and a LegSide (624) of 1 or 2"
                )
            book, name = self._leg(entry)
            legs.append(Leg(book, ratio if side == "1" else -ratio))
            effect = entry.get(tags.LEG_POSITION_EFFECT)
            written.append(
                f"{name}623={ratio}\x01624={side}\x01{optional(564, effect if effect in ('O', 'C') else '')}"
                f"{optional(654, read_name(entry.get(tags.LEG_REF_ID), 'LegRefID (654)'))}"
            )
        strategy, mirrored = self._market.strategy(legs)
        symbol = read_name(fields.get(tags.SYMBOL), "Symbol (55)") or NO_SYMBOL
        text = f"55={symbol}\x01167=MLEG\x01555={len(legs)}\x01{''.join(written)}"
        return Instrument(strategy, text, mirrored)

    def either(self, fields: Fields) -> Instrument:
        return self.strategy(fields) if fields.group(tags.NO_LEGS) else self.series(fields)

    def option_class(self, symbol: str) -> OptionClass:
        if not symbol:
            raise RefusedError(Reason.UNKNOWN_CLASS, "no class is named")
        self._check_unit(symbol)
        return self._market.option_class(symbol)

    def _leg(self, entry: Fields) -> tuple[SeriesBook, str]:
        symbol = entry.get(tags.LEG_SYMBOL)
        if len(symbol) > ROOT_CHARS:
            return self._listed(symbol), f"600={symbol}\x01"
        expiration = entry.get(tags.LEG_MATURITY_DATE) or entry.get(tags.LEG_MATURITY_MONTH_YEAR)
        right = _right(entry.get(tags.LEG_CFI_CODE))
        book = self._by_terms(symbol, expiration, right, entry.get(tags.LEG_STRIKE_PRICE), "608, 611 and 612")
        strike = price_text(book.series.strike)
        return book, f"600={symbol}\x01608=O{right}XXXX\x01611={expiration}\x01612={strike}\x01"

    def _by_terms(self, root: str, expiration: str, right: str, strike: str, needs: str) -> SeriesBook:
        self._check_unit(root)
        if len(expiration) != 8 or not right or not strike:
            raise RefusedError(Reason.UNKNOWN_SERIES, f"name a series by OSI symbol, or by root with {needs}")
        try:
            series = Series(root, date.fromisoformat(expiration), right, read_price(strike, "the strike"))
        except ValueError as error:
            raise RefusedError(Reason.UNKNOWN_SERIES, f"{root} {expiration} {strike}: {error}") from None
        return self._market.series(series.symbol)

    def _listed(self, symbol: str) -> SeriesBook:
        if len(symbol) > OSI_CHARS:
            raise RefusedError(Reason.UNKNOWN_SERIES, f"an OSI symbol has at most {OSI_CHARS} characters")
        self._check_unit(symbol[:-_TERMS_CHARS].rstrip())
        return self._market.series(symbol)

    def _check_unit(self, root: str) -> None:
        if root in self._elsewhere:
            raise RefusedError(Reason.WRONG_UNIT, f"{root} trades on {self._elsewhere[root]}")


def names_class(fields: Fields) -> bool:
    """Whether Symbol (55) is a root that stands alone."""
    if len(fields.get(tags.SYMBOL)) > ROOT_CHARS or fields.group(tags.NO_LEGS):
        return False
    terms = (tags.STRIKE_PRICE, tags.MATURITY_MONTH_YEAR, tags.MATURITY_DATE, tags.PUT_OR_CALL)
    return not any(fields.get(tag) for tag in terms)


def series_terms(series: Series, with_put_or_call: bool = False) -> str:
    """Not every stock FIX 4.4 dictionary has PutOrCall (201), so it goes only to those who sent it."""
    day = series.expiration.isoformat().replace("-", "")
    put_or_call = f"201={1 if series.right == CALL else 0}\x01" if with_put_or_call else ""
    return (
        f"461=O{series.right}XXXX\x01167=OPT\x01200={day[:6]}\x01541={day}\x01{put_or_call}"
        f"202={price_text(series.strike)}\x01"
    )


def symbol_of(book: Book) -> str:
    """The fields that name a book when no member has, less a strategy's legs."""
    if isinstance(book, ComplexBook):
        return f"55={book.option_class.symbol}\x01167=MLEG\x01"
    return f"55={book.symbol}\x01"


def legs_of(book: Book) -> str:
    if not isinstance(book, ComplexBook):
        return ""
    legs = [
        f"600={leg.book.symbol}\x01623={abs(leg.ratio)}\x01624={1 if leg.ratio > 0 else 2}\x01"
        for leg in book.legs
    ]
    return f"555={len(legs)}\x01{''.join(legs)}"


def in_fix42(text: str, extensions: bool) -> str:
    """Restate a series' terms. What FIX 4.2 has no tag for goes, unless the member takes extensions."""
    if text.find("\x01") == len(text) - 1:  # an OSI symbol alone, as on most orders
        return text
    if "\x01541=" in text:
        text = _TERMS_44.sub(_terms_42, text)
    return text if extensions else _ONLY_44.sub("", text)


def _terms_42(match: re.Match[str]) -> str:
    return f"\x01{match[2]}\x01205={match[3]}\x01201={1 if match[1] == CALL else 0}"


def _right(cfi_code: str) -> str:
    return cfi_code[1] if cfi_code.startswith(("OC", "OP")) else ""
