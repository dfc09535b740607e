"""Reading Quote (S), MassQuote (i) and QuoteCancel (Z)."""

from engine.model.ticket import OrderTerms, shared
from engine.reasons import Reason, RefusedError
from engine.simple.quotes import Quote
from fixwire import Fields, Message, tags
from gateway.dialect import Reader
from gateway.dialects.standard.instruments import read_series, series_book
from gateway.dialects.values import read_name, read_price, read_quantity, unsupported
from gateway.requests import CancelMany, MassQuote, NewQuote, QuoteCancel, QuoteEntry, Request


def read_quote(reader: Reader, message: Message) -> NewQuote:
    quote_id, account = _read_id(message), _read_account(message)
    instrument = read_series(reader.directory, message)
    quote = _read_prices(quote_id, message)
    quote.terms = _with_account(instrument.terms, account)
    return NewQuote(series_book(instrument), quote, _wants_answer(message))


def read_mass_quote(reader: Reader, message: Message) -> MassQuote:
    quote_id, account = _read_id(message), _read_account(message)
    entries: list[QuoteEntry] = []
    named: OrderTerms | None = None  # nearly always the same for every entry
    terms = OrderTerms()
    for quote_set in message.group(tags.NO_QUOTE_SETS):
        for fields in quote_set.group(tags.NO_QUOTE_ENTRIES):
            try:
                instrument = read_series(reader.directory, fields)
                quote = _read_prices(quote_id, fields)
            except RefusedError as refusal:
                entries.append(QuoteEntry(None, None))
                entries[-1].refuse(refusal)
                continue
            if instrument.terms is not named:
                named = instrument.terms
                terms = _with_account(instrument.terms, account)
            quote.terms = terms
            entries.append(QuoteEntry(series_book(instrument), quote))
    return MassQuote(quote_id, entries, _wants_answer(message))


def read_quote_cancel(reader: Reader, message: Message) -> Request:
    directory = reader.directory
    quote_id = _read_id(message)
    scope = message.get(tags.QUOTE_CANCEL_TYPE)
    entries = message.group(tags.NO_QUOTE_ENTRIES)
    if scope not in ("1", "3", "4"):
        raise unsupported("QuoteCancelType (298)", scope, "1, 3 or 4")
    if scope != "4" and not entries:
        raise RefusedError(Reason.BAD_REQUEST, "NoQuoteEntries (295) must list what to cancel")
    if scope == "1":  # all are known, or none goes
        books = [read_series(directory, entry).book for entry in entries]
        return QuoteCancel(quote_id, books, _wants_answer(message))
    request = CancelMany(orders=False, quotes=True)
    if _wants_answer(message):
        request.what.answer = ("b", quote_id, scope)
    if scope == "3":
        roots = [entry.get(tags.UNDERLYING_SYMBOL) or entry.get(tags.SYMBOL) for entry in entries]
        request.what.classes = tuple([directory.option_class(root).symbol for root in roots])
    return request


def _read_id(message: Message) -> str:
    if (kind := message.get(tags.QUOTE_TYPE)) and kind != "1":
        raise unsupported("QuoteType (537)", kind, "1, as every quote here can be traded with")
    return read_name(message.get(tags.QUOTE_ID), "QuoteID (117)")


def _read_account(message: Message) -> str:
    return read_name(message.get(tags.ACCOUNT), "Account (1)")


def _with_account(named: OrderTerms, account: str) -> OrderTerms:
    return shared(OrderTerms(named.naming, named.spelling, (), account)) if account else named


def _wants_answer(message: Message) -> bool:
    return message.get(tags.QUOTE_RESPONSE_LEVEL) not in ("0", "1")


def _read_prices(quote_id: str, fields: Fields) -> Quote:
    bid, bid_size = _read_side(fields.get(tags.BID_PX), fields.get(tags.BID_SIZE), "BidPx (132)")
    offer, offer_size = _read_side(fields.get(tags.OFFER_PX), fields.get(tags.OFFER_SIZE), "OfferPx (133)")
    return Quote(quote_id, bid, bid_size, offer, offer_size, "")


def _read_side(price: str, size: str, label: str) -> tuple[int, int]:
    """A side that is left out, or has a size of 0, is withdrawn."""
    quantity = read_quantity(size)
    if quantity:
        return read_price(price, label), quantity
    if price and not size and read_price(price, label):
        raise RefusedError(Reason.BAD_QUANTITY, f"{label} has no size")
    return 0, 0
