"""Market makers' Quote (S), MassQuote (i) and QuoteCancel (Z). A refusal is never silent."""

from typing import Final

from engine.model.books import Book, SeriesBook
from engine.prices import BUY, SELL
from engine.reasons import Reason, RefusedError
from engine.simple.quotes import Quote
from fixwire import Fields, Message, tags
from gateway.desk import Client, Desk
from gateway.instruments import NO_SYMBOL, Instrument
from gateway.orders.rows import Sweep
from gateway.orders.sweeps import Sweeps
from gateway.values import explain, optional, read_name, read_price, read_quantity, unsupported

MAX_ENTRIES: Final = 1000  # over all the sets of one MassQuote

_REJECT_REASONS: Final = {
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


class Quotes:
    def __init__(self, desk: Desk, sweeps: Sweeps) -> None:
        self._desk = desk
        self._sweeps = sweeps

    def quote(self, client: Client, message: Message) -> None:
        quote_id = _admit(client, message)
        instrument = self._enter(client, quote_id, _account(message), message)
        if _wants_answer(message):
            self._answer(client, f"117={quote_id}\x01297=0\x01", instrument.text)

    def mass_quote(self, client: Client, message: Message) -> None:
        """Each entry stands or falls alone. The answer lists those that fell, with the first one's reason."""
        quote_id = _admit(client, message)
        account = _account(message)
        quote_sets = message.group(tags.NO_QUOTE_SETS)
        entries = [quote_set.group(tags.NO_QUOTE_ENTRIES) for quote_set in quote_sets]
        count = sum([len(each) for each in entries])
        if count > MAX_ENTRIES:
            raise RefusedError(Reason.BAD_REQUEST, f"a MassQuote holds at most {MAX_ENTRIES} quotes")
        refusals: list[str] = []  # a kept exception would hold this frame in a cycle
        failed_sets: list[str] = []
        for index, quote_set in enumerate(quote_sets):
            failed: list[str] = []
            for number, entry in enumerate(entries[index], 1):
                try:
                    self._enter(client, quote_id, account, entry)
                except RefusedError as refusal:
                    refusals.append(explain(refusal))
                    failed.append(
                        f"299={entry.get(tags.QUOTE_ENTRY_ID) or number}\x0155={entry.get(tags.SYMBOL)}\x01"
                        f"{optional(368, _REJECT_REASONS.get(refusal.reason, ''))}"
                    )
            if failed:
                set_id = quote_set.get(tags.QUOTE_SET_ID) or index + 1
                failed_sets.append(f"302={set_id}\x01295={len(failed)}\x01{''.join(failed)}")
        if refusals:
            head = f"117={quote_id}\x01297={5 if len(refusals) == count else 0}\x01{refusals[0]}"
            self._desk.send(client, "b", f"{head}296={len(failed_sets)}\x01{''.join(failed_sets)}")
        elif _wants_answer(message):
            self._desk.send(client, "b", f"117={quote_id}\x01297=0\x01")

    def cancel(self, client: Client, message: Message) -> None:
        instruments = self._desk.instruments
        quote_id = _admit(client, message)
        scope = message.get(tags.QUOTE_CANCEL_TYPE)
        entries = message.group(tags.NO_QUOTE_ENTRIES)
        if scope not in ("1", "3", "4"):
            raise unsupported("QuoteCancelType (298)", scope, "1, 3 or 4")
        if scope != "4" and not entries:
            raise RefusedError(Reason.BAD_REQUEST, "NoQuoteEntries (295) must list what to cancel")
        answer = f"{optional(117, quote_id)}297={scope}\x01"
        if scope == "1":
            books = [instruments.series(entry).book for entry in entries]  # all are known, or none goes
            for book in books:
                self._withdraw(client, book)
            if _wants_answer(message):
                self._desk.send(client, "b", answer)
            return
        sweep = Sweep(client.name, Reason.MASS_CANCEL, orders=False, quotes=True)
        if scope == "3":
            roots = [entry.get(tags.UNDERLYING_SYMBOL) or entry.get(tags.SYMBOL) for entry in entries]
            sweep.classes = tuple([instruments.option_class(root).symbol for root in roots])
        if _wants_answer(message):
            sweep.answer_type = "b"
            sweep.answer = answer
        self._sweeps.begin(sweep)

    def refuse(self, client: Client, message: Message, refusal: RefusedError) -> None:
        body = f"{optional(117, message.get(tags.QUOTE_ID))}297=5\x01{explain(refusal)}"
        if message.type == "S" and not client.fix42:
            self._answer(client, body, f"55={message.get(tags.SYMBOL) or NO_SYMBOL}\x01")
        else:
            self._desk.send(client, "b", body + optional(300, _REJECT_REASONS.get(refusal.reason, "")))

    def _answer(self, client: Client, body: str, instrument: str) -> None:
        """FIX 4.2 has no QuoteStatusReport."""
        if client.fix42:
            self._desk.send(client, "b", body)
        else:
            self._desk.send(client, "AI", body + instrument)

    def _enter(self, client: Client, quote_id: str, account: str, fields: Fields) -> Instrument:
        instrument = self._desk.instruments.series(fields)
        book = instrument.book
        assert isinstance(book, SeriesBook)
        bid, bid_size = _read_side(fields.get(tags.BID_PX), fields.get(tags.BID_SIZE), "BidPx (132)")
        offer, offer_size = _read_side(
            fields.get(tags.OFFER_PX), fields.get(tags.OFFER_SIZE), "OfferPx (133)"
        )
        if self._sweeps.is_taking_quotes(client.name, book):
            self._withdraw(client, book)  # or a side that kept its place would be swept as an old one
        quote = Quote(quote_id, bid, bid_size, offer, offer_size, account + instrument.text)
        self._desk.market.quote(client.member, book, quote)
        return instrument

    def _withdraw(self, client: Client, book: Book) -> None:
        for side in (BUY, SELL):
            order = client.member.quotes(side).get(book.symbol)
            if order is not None:
                self._desk.market.withdraw(order, Reason.MASS_CANCEL, "the quote was cancelled")


def _admit(client: Client, message: Message) -> str:
    if not client.makes_markets:
        raise RefusedError(Reason.NOT_PERMITTED, f"{client.name} is not a market maker")
    if (kind := message.get(tags.QUOTE_TYPE)) and kind != "1":
        raise unsupported("QuoteType (537)", kind, "1, as every quote here can be traded with")
    return read_name(message.get(tags.QUOTE_ID), "QuoteID (117)")


def _account(message: Message) -> str:
    return optional(1, read_name(message.get(tags.ACCOUNT), "Account (1)"))


def _wants_answer(message: Message) -> bool:
    return message.get(tags.QUOTE_RESPONSE_LEVEL) not in ("0", "1")


def _read_side(price: str, size: str, label: str) -> tuple[int, int]:
    """A side that is left out, or has a size of 0, is withdrawn."""
    quantity = read_quantity(size)
    if quantity:
        return read_price(price, label), quantity
    if price and not size and read_price(price, label):
        raise RefusedError(Reason.BAD_QUANTITY, f"{label} has no size")
    return 0, 0
