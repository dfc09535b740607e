"""Market data: requests (V), snapshots (W), increments (X) and refusals (Y).

A book is published once a turn, however often it moved. A subscriber gets a book's snapshot before any
change to it, so applying the messages in order always gives the book as it stood.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Final

from engine.events import Trade
from engine.model.books import Book, ComplexBook, SeriesBook
from engine.reasons import Reason, RefusedError
from fixwire import Fields, Message, tags
from gateway.desk import Client, Desk
from gateway.information import views
from gateway.information.streams import Streams
from gateway.instruments import legs_of, names_class, symbol_of
from gateway.values import explain, optional, price_text, read_name, unsupported

ENTRIES_A_TURN: Final = 4000  # looked at, over all subscribers
MAX_OF_ONE_TOPIC: Final = 10  # a member's subscriptions, since each move of a book is worked out for each
NATIONAL: Final = "NBBO"  # in SecurityExchange (207)

_REJECT_REASONS: Final = {
    Reason.UNKNOWN_SERIES: "0",
    Reason.UNKNOWN_CLASS: "0",
    Reason.WRONG_UNIT: "0",
    Reason.DUPLICATE_REQUEST: "1",
    Reason.SUBSCRIPTIONS: "2",
    Reason.BUSY: "2",
    Reason.MESSAGE_RATE: "2",
}
_NOTHING: Final[views.View] = {}


class Subscription:
    """One instrument of a request. Its topic is a book's symbol, a class's, or that of its strategies."""

    def __init__(self, client: Client, request_id: str, entry_types: str, depth: int, full: bool) -> None:
        self.client = client
        self.request_id = request_id
        self.entry_types = entry_types
        self.depth = depth
        self.full_refresh = full
        self.national = False
        self.topic = ""
        self.class_symbol = ""
        self.book: Book | None = None
        self.wording = ""  # how the member named a single series
        self.live = False
        self.answered = False
        self.ended = False
        self.views: dict[str, views.View] = {}

    def instrument(self, book: Book) -> str:
        return self.wording or symbol_of(book) + legs_of(book)


class Feed:
    def __init__(self, desk: Desk, streams: Streams) -> None:
        self.moved: dict[str, Book] = {}  # not yet published
        self._desk = desk
        self._streams = streams
        self._topics: dict[str, list[Subscription]] = {}
        self._requests: dict[Client, dict[str, list[Subscription]]] = {}

    def request(self, client: Client, message: Message) -> None:
        request_id = read_name(message.get(tags.MD_REQ_ID), "MDReqID (262)")
        action = message.get(tags.SUBSCRIPTION_REQUEST_TYPE)
        requests = self._requests.setdefault(client, {})
        if action == "2":
            if request_id not in requests:
                raise RefusedError(Reason.BAD_REQUEST, f"there is no subscription {request_id}")
            self._end(requests.pop(request_id))
            return
        if request_id in requests:
            raise RefusedError(Reason.DUPLICATE_REQUEST, f"MDReqID {request_id} is already in use")
        subscriptions = self._read(client, request_id, message)
        self._streams.check_room(client)
        if action == "1":
            self._check_repeats(client, subscriptions)
            client.count_subscriptions(len(subscriptions))
            requests[request_id] = subscriptions
            for subscription in subscriptions:
                subscription.live = True
                self._topics.setdefault(subscription.topic, []).append(subscription)
        self._streams.add(client, self._snapshots(subscriptions))

    def refuse(self, client: Client, message: Message, refusal: RefusedError) -> None:
        code = optional(281, _REJECT_REASONS.get(refusal.reason, ""))
        self._desk.show(client, "Y", f"262={message.get(tags.MD_REQ_ID)}\x01{code}{explain(refusal)}")

    def drop(self, client: Client) -> None:
        for subscriptions in self._requests.pop(client, {}).values():
            self._end(subscriptions)

    def start_day(self) -> None:
        """Forget the books of delisted series."""
        floor = self._desk.floor
        for subscriptions in self._topics.values():
            for subscription in subscriptions:
                subscription.views = {
                    symbol: view
                    for symbol, view in subscription.views.items()
                    if view or symbol in floor.series or symbol in floor.strategies
                }

    def publish_trade(self, trade: Trade) -> None:
        if not self._topics or trade.venue:
            return
        book = self._desk.floor.series[trade.symbol]
        for subscription in self._subscribers(book):
            if views.TRADE in subscription.entry_types:
                self._desk.show(
                    subscription.client,
                    "X",
                    f"262={subscription.request_id}\x01268=1\x01279=0\x01269=2\x01278={trade.trade_id}\x01"
                    f"{subscription.instrument(book)}270={price_text(trade.price)}\x01271={trade.quantity}\x01",
                )

    def publish_books(self) -> None:
        books = self._desk.market.take_moved_books()
        if self._topics:
            for book in books:
                self.moved[book.symbol] = book
        if not self.moved:
            return
        entries = 0
        for symbol in list(islice(self.moved, ENTRIES_A_TURN)):
            book = self.moved.pop(symbol)
            for subscription in self._subscribers(book):
                entries += self._update(subscription, self._current(book))
            if entries >= ENTRIES_A_TURN:
                return

    def _read(self, client: Client, request_id: str, message: Message) -> list[Subscription]:
        asked = [entry.get(tags.MD_ENTRY_TYPE) for entry in message.group(tags.NO_MD_ENTRY_TYPES)]
        entry_types = "".join([each for each in views.ENTRY_TYPES if each in asked or not asked])
        if not entry_types:
            raise unsupported("MDEntryType (269)", asked[0], "0, 1, 2 or 4")
        depth = int(message.get(tags.MARKET_DEPTH) or "0")
        if depth < 0:
            raise unsupported("MarketDepth (264)", str(depth), "0 or more")
        if message.get(tags.AGGREGATED_BOOK) == "N":
            raise unsupported("AggregatedBook (266)", "N", "Y")
        entries = message.group(tags.NO_RELATED_SYM)
        if not entries:
            raise RefusedError(Reason.BAD_REQUEST, "NoRelatedSym (146) must list a series or a class")
        depth = min(depth or views.MAX_DEPTH, views.MAX_DEPTH)
        full = message.get(tags.MD_UPDATE_TYPE) == "0"
        return [
            self._aim(Subscription(client, request_id, entry_types, depth, full), each) for each in entries
        ]

    def _aim(self, subscription: Subscription, fields: Fields) -> Subscription:
        instruments = self._desk.instruments
        subscription.national = fields.get(tags.SECURITY_EXCHANGE) == NATIONAL
        is_complex = fields.get(tags.SECURITY_TYPE) == "MLEG" or bool(fields.group(tags.NO_LEGS))
        if subscription.national and is_complex:
            raise RefusedError(Reason.UNSUPPORTED, "a strategy has no NBBO")
        if names_class(fields):
            symbol = instruments.option_class(fields.get(tags.SYMBOL)).symbol
            subscription.class_symbol = symbol
            subscription.topic = _strategies_topic(symbol) if is_complex else symbol
        else:
            instrument = instruments.either(fields)
            subscription.book = instrument.book
            subscription.topic = instrument.book.symbol
            if isinstance(instrument.book, SeriesBook):
                subscription.wording = subscription.client.worded(instrument.text)
        return subscription

    def _check_repeats(self, client: Client, subscriptions: list[Subscription]) -> None:
        for topic, count in Counter([each.topic for each in subscriptions]).items():
            if (
                count + sum([each.client is client for each in self._topics.get(topic, [])])
                > MAX_OF_ONE_TOPIC
            ):
                text = f"{client.name} may have {MAX_OF_ONE_TOPIC} subscriptions to {topic}"
                raise RefusedError(Reason.SUBSCRIPTIONS, text)

    def _end(self, subscriptions: list[Subscription]) -> None:
        for subscription in subscriptions:
            subscription.ended = True
            subscription.client.subscriptions -= 1
            others = self._topics[subscription.topic]
            others.remove(subscription)
            if not others:
                del self._topics[subscription.topic]

    def _subscribers(self, book: Book) -> list[Subscription]:
        class_symbol = book.option_class.symbol
        class_topic = _strategies_topic(class_symbol) if isinstance(book, ComplexBook) else class_symbol
        return self._topics.get(book.symbol, []) + self._topics.get(class_topic, [])

    def _current(self, book: Book) -> Book:
        """A strategy's book is dropped when it empties, and made afresh for the next order."""
        return self._desk.floor.strategies.get(book.symbol, book)

    def _books(self, subscription: Subscription) -> list[Book]:
        if subscription.book is not None:
            return [subscription.book]
        floor = self._desk.floor
        option_class = floor.classes[subscription.class_symbol]
        if subscription.topic == option_class.symbol:
            return list(option_class.series.values())
        return [book for book in floor.strategies.values() if book.option_class is option_class]

    def _snapshots(self, subscriptions: list[Subscription]) -> Iterator[int]:
        for subscription in subscriptions:
            books = self._books(subscription)
            yield 1
            for book in books:
                if subscription.ended:
                    return
                yield (
                    1
                    if book.symbol in subscription.views
                    else self._update(subscription, self._current(book))
                )
            if not (subscription.answered or subscription.ended):  # or the member would be left waiting
                body = f"262={subscription.request_id}\x0155={subscription.class_symbol}\x01268=0\x01"
                self._desk.show(subscription.client, "W", body)

    def _update(self, subscription: Subscription, book: Book) -> int:
        """Bring a subscriber up to date with a book. Returns a measure of the work."""
        view = views.view_of(book, subscription.entry_types, subscription.depth, subscription.national)
        old = subscription.views.get(book.symbol)
        is_passing = not view and isinstance(book, ComplexBook) and subscription.book is None
        if view == old or (is_passing and old is None):
            return 1 + len(view)
        instrument = subscription.instrument(book)
        condition = views.CONSOLIDATED_BEST if subscription.national else ""
        if old is None or subscription.full_refresh:
            subscription.answered = True
            msg_type, head = "W", instrument
            entries = views.snapshot_entries(view, condition)
            if views.TRADE in subscription.entry_types and isinstance(book, SeriesBook) and book.last:
                entries.append(f"269=2\x01270={price_text(book.last)}\x01")
        else:
            msg_type, head = "X", ""
            entries = views.changed_entries(old, view, instrument, condition)
        body = f"262={subscription.request_id}\x01{head}268={len(entries)}\x01{''.join(entries)}"
        self._desk.show(subscription.client, msg_type, body)
        if is_passing:
            del subscription.views[book.symbol]  # there is no end to a class's possible strategies
        elif subscription.live:
            subscription.views[book.symbol] = view or _NOTHING
        return 2 + len(view)


def _strategies_topic(class_symbol: str) -> str:
    return f"{class_symbol} MLEG"
