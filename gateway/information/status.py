"""The phase of a class or a series (e, f), and of the whole market (g, h)."""

from typing import Final

from engine.events import ClassStatus, SeriesStatus
from engine.model.books import OptionClass, SeriesBook
from engine.reasons import Reason, RefusedError
from engine.terms import LimitState, Phase
from fixwire import Message, tags
from gateway.desk import Client, Desk
from gateway.instruments import names_class
from gateway.values import read_name, reason_text

SESSION_ID: Final = "DAY"  # TradingSessionID (336): there is one session a day

# SecurityTradingStatus (326). FIX 4.2 has one value for pre-open and rotation.
_DELAYED: Final = 1
_TRADING_STATUSES: Final = {
    Phase.HALTED: 2,
    Phase.OPEN: 17,
    Phase.CLOSED: 18,
    Phase.PREOPEN: 21,
    Phase.ROTATION: 22,
}
_PRE_OPENING_42: Final = 14
# TradSesStatus (340). The market is in the first of these phases that any class is in.
_SESSION_STATUSES: Final = {Phase.OPEN: 2, Phase.ROTATION: 4, Phase.PREOPEN: 4, Phase.HALTED: 1}
_CLOSED: Final = 3


class Watch:
    """A request about a class, or about one of its series."""

    def __init__(self, client: Client, request_id: str, option_class: OptionClass) -> None:
        self.client = client
        self.request_id = request_id
        self.option_class = option_class
        self.book: SeriesBook | None = None
        self.instrument = f"55={option_class.symbol}\x01"


class Statuses:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._watches: dict[tuple[str, str], Watch] = {}  # by member and request
        self._by_class: dict[str, list[Watch]] = {}
        self._session_watches: dict[Client, str] = {}
        self._session_status = 0
        self._phases_moved = False

    def request_security(self, client: Client, message: Message) -> None:
        request_id = read_name(message.get(tags.SECURITY_STATUS_REQ_ID), "SecurityStatusReqID (324)")
        action = message.get(tags.SUBSCRIPTION_REQUEST_TYPE)
        key = (client.name, request_id)
        if action == "2":
            if key not in self._watches:
                raise RefusedError(Reason.BAD_REQUEST, f"there is no subscription {request_id}")
            self._end(key)
            return
        if key in self._watches:
            raise RefusedError(
                Reason.DUPLICATE_REQUEST, f"SecurityStatusReqID {request_id} is already in use"
            )
        watch = self._read(client, request_id, message)
        option_class = watch.option_class
        if action == "1":
            client.count_subscriptions(1)
            self._watches[key] = watch
            self._by_class.setdefault(option_class.symbol, []).append(watch)
        if watch.book is not None and watch.book.waiting_for is not None:
            text = reason_text(watch.book.waiting_for, "the series has not opened")
            self._tell(watch, watch.instrument, _DELAYED, text, "N")
        else:
            self._tell_phase(watch, option_class.phase, option_class.limit_state, "N")

    def request_session(self, client: Client, message: Message) -> None:
        """A member has one such subscription: a new request replaces the old."""
        request_id = read_name(message.get(tags.TRAD_SES_REQ_ID), "TradSesReqID (335)")
        action = message.get(tags.SUBSCRIPTION_REQUEST_TYPE)
        if action == "2":
            self._session_watches.pop(client, None)
            return
        self.publish_session()
        self._session_status = self._market_status()
        if action == "1":
            self._session_watches[client] = request_id
        self._tell_session(client, request_id, "N")

    def refuse(self, client: Client, message: Message, refusal: RefusedError) -> None:
        request_id = message.get(tags.SECURITY_STATUS_REQ_ID) or message.get(tags.TRAD_SES_REQ_ID)
        self._desk.refuse(client, message, refusal, request_id)

    def drop(self, client: Client) -> None:
        self._session_watches.pop(client, None)
        for key in [key for key in self._watches if key[0] == client.name]:
            self._end(key)

    def publish_class(self, event: ClassStatus) -> None:
        self._phases_moved = True
        for watch in self._by_class.get(event.symbol, []):
            self._tell_phase(watch, event.phase, event.limit_state, "Y")

    def publish_series(self, event: SeriesStatus) -> None:
        book = self._desk.floor.series[event.symbol]
        for watch in self._by_class.get(book.option_class.symbol, []):
            if watch.book is None or watch.book is book:
                instrument = f"55={book.symbol}\x01" if watch.book is None else watch.instrument
                if event.reason is None:
                    self._tell(watch, instrument, _TRADING_STATUSES[Phase.OPEN], event.text, "Y")
                else:
                    self._tell(watch, instrument, _DELAYED, reason_text(event.reason, event.text), "Y")

    def publish_session(self) -> None:
        """Once a turn, since all the classes often change phase together."""
        if not self._phases_moved:
            return
        self._phases_moved = False
        status = self._market_status()
        if status != self._session_status:
            self._session_status = status
            for client, request_id in self._session_watches.items():
                self._tell_session(client, request_id, "Y")

    def _read(self, client: Client, request_id: str, message: Message) -> Watch:
        instruments = self._desk.instruments
        if names_class(message):
            return Watch(client, request_id, instruments.option_class(message.get(tags.SYMBOL)))
        instrument = instruments.series(message)
        watch = Watch(client, request_id, instrument.book.option_class)
        watch.book = self._desk.floor.series[instrument.book.symbol]
        watch.instrument = client.worded(instrument.text)
        return watch

    def _end(self, key: tuple[str, str]) -> None:
        watch = self._watches.pop(key)
        watch.client.subscriptions -= 1
        self._by_class[watch.option_class.symbol].remove(watch)

    def _market_status(self) -> int:
        phases = {option_class.phase for option_class in self._desk.floor.classes.values()}
        for phase, status in _SESSION_STATUSES.items():
            if phase in phases:
                return status
        return _CLOSED

    def _tell_phase(self, watch: Watch, phase: Phase, limit_state: LimitState, unsolicited: str) -> None:
        status = _TRADING_STATUSES[phase]
        if watch.client.fix42 and phase in (Phase.PREOPEN, Phase.ROTATION):
            status = _PRE_OPENING_42
        text = phase.value
        if limit_state is not LimitState.NONE:
            text = reason_text(
                Reason.LIMIT_STATE, f"{text}, with the underlying in a {limit_state.value} state"
            )
        self._tell(watch, watch.instrument, status, text, unsolicited)

    def _tell(self, watch: Watch, instrument: str, status: int, text: str, unsolicited: str) -> None:
        text_tag = 107 if watch.client.fix42 else 58  # FIX 4.2's SecurityStatus has no Text
        self._desk.show(
            watch.client,
            "f",
            f"324={watch.request_id}\x01{instrument}325={unsolicited}\x01326={status}\x01"
            f"60={self._desk.time}\x01{text_tag}={text}\x01",
        )

    def _tell_session(self, client: Client, request_id: str, unsolicited: str) -> None:
        body = f"335={request_id}\x01336={SESSION_ID}\x01325={unsolicited}\x01340={self._session_status}\x01"
        self._desk.show(client, "h", body)
