"""The fields that name an instrument and say whose an order is, in FIX 4.4.

Like orders share their terms, so the text for each is worked out once and remembered.
"""

from typing import Final

from engine.model.books import Book, ComplexBook, SeriesBook
from engine.model.ticket import LegTerms, Naming, OrderTerms, spelled
from engine.series import CALL, Series, parse_series
from gateway.dialects.standard.codes import CAPACITY_CODES, EFFECT_CODES
from gateway.dialects.values import optional, price_text

MAX_REMEMBERED: Final = 20_000


class Phrases:
    """What every report of an order with some terms repeats."""

    def __init__(self, terms: OrderTerms, cross: str, owner: str, name: str, names: dict[str, str]) -> None:
        self.terms = terms
        self.cross = cross
        self.owner = owner
        self.name = name  # of the instrument, if the terms alone decide it
        self.names = names  # or else of each series, by its symbol


class Wording:
    def __init__(self) -> None:
        self._phrases: dict[OrderTerms, Phrases] = {}
        self._names: dict[Naming, dict[str, str]] = {naming: {} for naming in Naming}

    def phrases(self, terms: OrderTerms) -> Phrases:
        phrases = self._phrases.get(terms)
        if phrases is None:
            if len(self._phrases) >= MAX_REMEMBERED:
                self._phrases.clear()
            name = self.package(terms) if terms.legs else optional(55, terms.spelling)
            phrases = Phrases(terms, self.cross(terms), self.owner(terms), name, self._names[terms.naming])
            self._phrases[terms] = phrases
        return phrases

    def instrument(self, book: Book, phrases: Phrases) -> str:
        """Returns the fields that name a book as the order did."""
        if phrases.name:
            return phrases.name
        name = phrases.names.get(book.symbol)
        if name is None:
            if not isinstance(book, SeriesBook):  # a package that no member wrote
                return symbol_of(book)
            if len(phrases.names) >= MAX_REMEMBERED:
                phrases.names.clear()
            name = self.series(book.series, phrases.terms.naming, "")
            phrases.names[book.symbol] = name
        return name

    def series(self, series: Series, naming: Naming, spelling: str) -> str:
        if symbol := spelled(series.symbol, naming, spelling):
            return f"55={symbol}\x01"
        return f"55={series.root}\x01{self.series_terms(series, naming is Naming.ROOT_AND_RIGHT)}"

    def series_terms(self, series: Series, with_put_or_call: bool) -> str:
        """Not every stock FIX 4.4 dictionary has PutOrCall (201), so it goes only to those who sent it."""
        day = day_of(series)
        put_or_call = f"201={1 if series.right == CALL else 0}\x01" if with_put_or_call else ""
        return (
            f"461=O{series.right}XXXX\x01167=OPT\x01200={day[:6]}\x01541={day}\x01{put_or_call}"
            f"202={price_text(series.strike)}\x01"
        )

    def package(self, terms: OrderTerms) -> str:
        legs = "".join([self.leg(leg) for leg in terms.legs])
        return f"55={terms.spelling}\x01167=MLEG\x01555={len(terms.legs)}\x01{legs}"

    def leg(self, leg: LegTerms) -> str:
        name = optional(600, spelled(leg.series, leg.naming, leg.spelling))
        if not name:
            series = parse_series(leg.series)
            name = (
                f"600={series.root}\x01608=O{series.right}XXXX\x01611={day_of(series)}\x01"
                f"612={price_text(series.strike)}\x01"
            )
        return (
            f"{name}623={abs(leg.ratio)}\x01624={1 if leg.ratio > 0 else 2}\x01"
            f"{optional(564, EFFECT_CODES.get(leg.position_effect, ''))}{optional(654, leg.reference)}"
        )

    def cross(self, terms: OrderTerms) -> str:
        return optional(548, terms.cross_id)

    def owner(self, terms: OrderTerms) -> str:
        echoed = "".join([f"{tag}={value}\x01" for tag, value in terms.echoed])
        effect = optional(77, EFFECT_CODES.get(terms.position_effect, ""))
        return f"{optional(1, terms.account)}{effect}{self.capacity(terms)}{echoed}"

    def capacity(self, terms: OrderTerms) -> str:
        restrictions = "529=5\x01" if terms.makes_market else ""
        return restrictions + optional(528, CAPACITY_CODES.get(terms.capacity, ""))

    def naming(self, owner: str) -> str:
        """Returns the fields that tell a drop copy whose report this is."""
        return f"453=1\x01448={owner}\x01447=D\x01452=1\x01"


WORDING: Final = Wording()


def day_of(series: Series) -> str:
    return series.expiration.isoformat().replace("-", "")


def symbol_of(book: Book) -> str:
    """Returns the fields that name a book when no member has, less a strategy's legs."""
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
