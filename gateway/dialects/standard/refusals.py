"""The standard's codes for why a request was refused, and the refusal of last resort."""

from typing import Final

from engine.reasons import Reason, RefusedError
from fixwire import Message, safe_text
from gateway.dialect import Writer
from gateway.dialects.values import reason_text
from gateway.requests import DictatedError

UNKNOWN_INSTRUMENT: Final = (Reason.UNKNOWN_SERIES, Reason.UNKNOWN_CLASS, Reason.WRONG_UNIT)

# OrdRejReason (103), from the values that every version has. Any other reason is the exchange's option, 0.
ORDER: Final = {
    Reason.UNKNOWN_SERIES: 1,
    Reason.UNKNOWN_CLASS: 1,
    Reason.WRONG_UNIT: 1,
    Reason.NOT_OPEN: 2,
    Reason.ORDER_SIZE: 3,
    Reason.OPEN_ORDERS: 3,
    Reason.MESSAGE_RATE: 3,
    Reason.TOO_LATE: 4,
    Reason.UNKNOWN_AUCTION: 4,
    Reason.UNKNOWN_ORDER: 5,
    Reason.DUPLICATE_ORDER: 6,
}
# CxlRejReason (102).
EXCHANGE_OPTION: Final = 2
CHANGE: Final = {
    Reason.TOO_LATE: 0,
    Reason.UNKNOWN_ORDER: 1,
    Reason.ALREADY_PENDING: 3,
    Reason.DUPLICATE_ORDER: 6,
}
# MassCancelRejectReason (532).
MASS_CANCEL: Final = {Reason.UNKNOWN_SERIES: "1", Reason.UNKNOWN_CLASS: "2", Reason.UNSUPPORTED: "0"}
# QuoteRejectReason (300) and QuoteEntryRejectReason (368).
QUOTE: Final = {
    Reason.UNKNOWN_SERIES: "1",
    Reason.UNKNOWN_CLASS: "1",
    Reason.WRONG_UNIT: "1",
    Reason.NOT_OPEN: "2",
    Reason.ORDER_SIZE: "3",
    Reason.BAD_QUANTITY: "3",
    Reason.BAD_PRICE: "8",
    Reason.BAD_INCREMENT: "8",
    Reason.NOT_PERMITTED: "9",
    Reason.BLOCKED: "9",
}
# MDReqRejReason (281).
MARKET_DATA: Final = {
    Reason.UNKNOWN_SERIES: "0",
    Reason.UNKNOWN_CLASS: "0",
    Reason.WRONG_UNIT: "0",
    Reason.DUPLICATE_REQUEST: "1",
    Reason.SUBSCRIPTIONS: "2",
    Reason.BUSY: "2",
    Reason.MESSAGE_RATE: "2",
}


def code_of(refusal: RefusedError, usual: int) -> int:
    return refusal.code if isinstance(refusal, DictatedError) and refusal.code >= 0 else usual


def dictated(refusal: RefusedError) -> str:
    """Returns the whole of Text (58) if the refusal chose it, or else nothing."""
    return safe_text(refusal.text) if isinstance(refusal, DictatedError) else ""


def reject_business(writer: Writer, message: Message, refusal: RefusedError, ref_id: str) -> None:
    """Answer a request that has no refusal of its own."""
    code = 2 if refusal.reason in UNKNOWN_INSTRUMENT else 0
    text = reason_text(refusal.reason, refusal.text)
    writer.session.reject_business(message, code, text, writer.clock.wall_ns, ref_id)
