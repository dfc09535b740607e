"""The phase of a class or a series, and of the whole market."""

from typing import Final

from engine.events import ClassStatus, SeriesStatus
from engine.model.books import SeriesBook
from engine.reasons import Reason, RefusedError
from engine.terms import Phase
from gateway.context import Client, Context
from gateway.requests import Action, MarketStatus, Topic, TradingStatus

# The market is in the first of these phases that any class is in, and its rotation counts as pre-open.
_MARKET_PHASES: Final = {
    Phase.OPEN: Phase.OPEN,
    Phase.ROTATION: Phase.PREOPEN,
    Phase.PREOPEN: Phase.PREOPEN,
    Phase.HALTED: Phase.HALTED,
}


class Watch:
    """A request about a class, or about one of its series."""

    def __init__(self, client: Client, request_id: str, topic: Topic) -> None:
        self.client = client
        self.request_id = request_id
        self.topic = topic


class Statuses:
    def __init__(self, context: Context) -> None:
        self._view = context.view
        self._watches: dict[tuple[str, str], Watch] = {}  # by member and request
        self._by_class: dict[str, list[Watch]] = {}
        self._market_watches: dict[Client, str] = {}
        self._market_phase = Phase.CLOSED
        self._phases_moved = False

    def request_trading(self, client: Client, request: TradingStatus) -> None:
        request_id, topic = request.request_id, request.topic
        key = (client.name, request_id)
        if request.action is Action.UNSUBSCRIBE or topic is None:
            if key not in self._watches:
                raise RefusedError(Reason.BAD_REQUEST, f"there is no subscription {request_id}")
            self._end(key)
            return
        if key in self._watches:
            raise RefusedError(
                Reason.DUPLICATE_REQUEST, f"SecurityStatusReqID {request_id} is already in use"
            )
        option_class = topic.option_class
        if request.action is Action.SUBSCRIBE:
            client.count_subscriptions(1)
            self._watches[key] = Watch(client, request_id, topic)
            self._by_class.setdefault(option_class.symbol, []).append(self._watches[key])
        book = None if topic.instrument is None else topic.instrument.book
        if isinstance(book, SeriesBook) and book.waiting_for is not None:
            text = "the series has not opened"
            client.informer.series_status(request_id, topic, book, book.waiting_for, text, True)
        else:
            client.informer.phase(request_id, topic, option_class.phase, option_class.limit_state, True)

    def request_market(self, client: Client, request: MarketStatus) -> None:
        """A member has one such subscription: a new request replaces the old."""
        if request.action is Action.UNSUBSCRIBE:
            self._market_watches.pop(client, None)
            return
        self.publish_session()
        self._market_phase = self._phase_of_market()
        if request.action is Action.SUBSCRIBE:
            self._market_watches[client] = request.request_id
        client.informer.market_phase(request.request_id, self._market_phase, True)

    def drop(self, client: Client) -> None:
        self._market_watches.pop(client, None)
        for key in [key for key in self._watches if key[0] == client.name]:
            self._end(key)

    def publish_class(self, event: ClassStatus) -> None:
        self._phases_moved = True
        for watch in self._by_class.get(event.symbol, []):
            watch.client.informer.phase(watch.request_id, watch.topic, event.phase, event.limit_state, False)

    def publish_series(self, event: SeriesStatus) -> None:
        book = self._view.series[event.symbol]
        for watch in self._by_class.get(book.option_class.symbol, []):
            named = watch.topic.instrument
            if named is None or named.book is book:
                informer = watch.client.informer
                informer.series_status(watch.request_id, watch.topic, book, event.reason, event.text, False)

    def publish_session(self) -> None:
        """Once a turn, since all the classes often change phase together."""
        if not self._phases_moved:
            return
        self._phases_moved = False
        phase = self._phase_of_market()
        if phase is not self._market_phase:
            self._market_phase = phase
            for client, request_id in self._market_watches.items():
                client.informer.market_phase(request_id, phase, False)

    def _end(self, key: tuple[str, str]) -> None:
        watch = self._watches.pop(key)
        watch.client.subscriptions -= 1
        self._by_class[watch.topic.option_class.symbol].remove(watch)

    def _phase_of_market(self) -> Phase:
        phases = {option_class.phase for option_class in self._view.classes.values()}
        for phase, of_market in _MARKET_PHASES.items():
            if phase in phases:
                return of_market
        return Phase.CLOSED
