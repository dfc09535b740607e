"""Which request each type of message makes. Every version is read alike, so 4.2 may use 4.4's tags."""

from contextlib import suppress
from typing import Final

from msgspec.structs import replace

from engine.reasons import Reason, RefusedError
from fixwire import Fields, Message, tags
from gateway.dialect import Attempt, Purpose
from gateway.dialects.standard import captures, changes, filters, inquiries, orders, quotes
from gateway.dialects.standard.instruments import read_either
from gateway.dialects.standard.owners import TermsReader, read_identifiers, read_sender
from gateway.dialects.values import MAX_TEXT_CHARS
from gateway.requests import Request

PURPOSES: Final = {
    "D": Purpose.NEW,
    "AB": Purpose.NEW,
    "s": Purpose.NEW,
    "F": Purpose.CANCEL,
    "G": Purpose.REPLACE,
    "AC": Purpose.REPLACE,
    "H": Purpose.STATUS,
    "AF": Purpose.MASS_STATUS,
    "q": Purpose.MASS_CANCEL,
    "S": Purpose.QUOTE,
    "i": Purpose.QUOTE,
    "Z": Purpose.QUOTE_CANCEL,
    "V": Purpose.INFORMATION,
    "x": Purpose.INFORMATION,
    "e": Purpose.INFORMATION,
    "g": Purpose.INFORMATION,
    "AD": Purpose.INFORMATION,
}


class StandardReader(TermsReader):
    def purpose(self, message: Message) -> Purpose:
        return PURPOSES.get(message.type, Purpose.OTHER)

    def read(self, message: Message) -> Request:
        kind = message.type
        if kind == "D":
            return orders.read_single(self, message)
        if kind == "F":
            return changes.read_cancel(message)
        if kind in ("G", "AC"):
            return changes.read_replace(self, message)
        if kind == "S":
            return quotes.read_quote(self, message)
        if kind == "i":
            return quotes.read_mass_quote(self, message)
        if kind == "Z":
            self.screen(message)
            return filters.read_quote_cancel(self.directory, message)
        if kind == "AB":
            return orders.read_multileg(self, message)
        if kind == "s":
            return orders.read_cross(self, message)
        if kind == "H":
            return changes.read_status(message)
        if kind == "q":
            self.screen(message)
            return filters.read_mass_cancel(self.directory, message)
        if kind == "AF":
            self.screen(message)
            return filters.read_mass_status(self.directory, message)
        if kind == "V":
            return inquiries.read_market_data(self.directory, message)
        if kind == "x":
            return inquiries.read_series_list(self.directory, message)
        if kind == "e":
            return inquiries.read_trading_status(self.directory, message)
        if kind == "g":
            return inquiries.read_market_status(message)
        if kind == "AD":
            self.screen(message)
            return captures.read_request(self.directory, message)
        raise RefusedError(Reason.UNSUPPORTED_MESSAGE, f"members do not send message type {kind}")

    def attempts(self, message: Message) -> list[Attempt]:
        entries: list[Fields] = message.group(tags.NO_SIDES)[:2] if message.type == "s" else [message]
        return [self._attempt(own, message) for own in entries]

    def _attempt(self, own: Fields, message: Message) -> Attempt:
        attempt = Attempt(_clipped(own, tags.CL_ORD_ID))
        attempt.target = changes.read_target(message)
        attempt.request_id = _clipped(message, tags.ORD_STATUS_REQ_ID)
        attempt.is_package = message.type == "AB" or bool(message.group(tags.NO_LEGS))
        try:
            instrument = read_either(self.directory, message)
            attempt.book = instrument.book
            attempt.terms = instrument.terms
        except RefusedError:
            attempt.symbol = _clipped(message, tags.SYMBOL)
        try:
            attempt.terms = read_identifiers(own, message, attempt.terms, self.echo_tags)
        except RefusedError:  # one of them is what was wrong
            account, cross_id = _clipped(own, tags.ACCOUNT), _clipped(message, tags.CROSS_ID)
            attempt.terms = replace(attempt.terms, account=account, cross_id=cross_id)
            with suppress(RefusedError):
                attempt.terms = replace(attempt.terms, sender=read_sender(message))
        attempt.side = own.get(tags.SIDE)
        attempt.quantity = own.get(tags.ORDER_QTY)
        attempt.order_type = message.get(tags.ORD_TYPE)
        attempt.price = message.get(tags.PRICE)
        return attempt


def _clipped(fields: Fields, tag: int) -> str:
    """A refused name can be of any length, and too long a report would cut off a drop copy."""
    return fields.get(tag)[:MAX_TEXT_CHARS]
