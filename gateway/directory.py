"""Finds what a request names: a class, a series, a strategy or one of the member's orders."""

from datetime import date
from typing import Final

from engine.market import Market
from engine.model.books import Leg, OptionClass, SeriesBook
from engine.model.orders import Member, Order
from engine.model.ticket import OrderTerms, naming_of, shared
from engine.reasons import Reason, RefusedError
from engine.series import Series
from engine.terms import OrderType
from fixwire.codec.message import whole_number
from gateway.requests import Instrument, Reference

ROOT_CHARS: Final = 6
OSI_CHARS: Final = 21
_TERMS_CHARS: Final = 15  # what follows the root in an OSI symbol


class Directory:
    def __init__(self, market: Market) -> None:
        self.view = market.view
        self._market = market
        self._elsewhere: dict[str, str] = {}
        self._by_symbol: dict[str, Instrument] = {}  # at most six paddings of each listed series

    def configure(self, elsewhere: dict[str, str]) -> None:
        self._elsewhere = elsewhere
        self.forget()

    def forget(self) -> None:
        """Series may have been delisted."""
        self._by_symbol = {}

    def option_class(self, symbol: str) -> OptionClass:
        if not symbol:
            raise RefusedError(Reason.UNKNOWN_CLASS, "no class is named")
        self.check_unit(symbol)
        return self._market.option_class(symbol)

    def by_symbol(self, symbol: str) -> Instrument:
        """Returns the series with this OSI symbol, however it is padded."""
        instrument = self._by_symbol.get(symbol)
        if instrument is not None:
            return instrument
        if len(symbol) > OSI_CHARS:
            raise RefusedError(Reason.UNKNOWN_SERIES, f"an OSI symbol has at most {OSI_CHARS} characters")
        self.check_unit(symbol[:-_TERMS_CHARS].rstrip())
        book = self._market.series(symbol)
        naming, spelling = naming_of(symbol, book.symbol)
        instrument = Instrument(book, shared(OrderTerms(naming, spelling)))
        self._by_symbol[symbol] = instrument
        return instrument

    def by_terms(self, root: str, expiration: date, right: str, strike: int) -> SeriesBook:
        """Raises ValueError for terms that no series can have."""
        return self._market.series(Series(root, expiration, right, strike).symbol)

    def strategy(self, legs: list[Leg], terms: OrderTerms) -> Instrument:
        book, mirrored = self._market.strategy(legs)
        return Instrument(book, shared(terms), mirrored)

    def check_unit(self, root: str) -> None:
        if root in self._elsewhere:
            raise RefusedError(Reason.WRONG_UNIT, f"{root} trades on {self._elsewhere[root]}")

    def order(self, member: Member, target: Reference) -> Order | None:
        """Only the member's own orders are found, so another's looks just like one that never was."""
        if target.client_id:
            return member.by_client_id.get(target.client_id)
        order = self.view.orders.get(whole_number(target.order_id))
        if order is None or order.member is not member or order.type is OrderType.QUOTE:
            return None
        return order
