"""A venue's quote feed. A slow subscriber gets each series' latest quote, never a backlog."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.prices import format_price
from engine.series import parse_series
from fixwire import Link, Session, timestamp
from simulator.fix import Fields, Message, body
from simulator.market import Market
from simulator.quote import NO_QUOTE
from simulator.state import State
from simulator.venue.board import QuoteBoard

MAX_SUBSCRIBED_NAMES = 100_000  # for each connection
MAX_LIMIT_STATES = 10_000
QUOTES_A_TURN = 200
MAX_UNSENT_BYTES = 64 * 1024

# SecurityTradingStatus (326) has no code for a limit state, so Text (58) says which it is.
LIMIT_STATES = {"none": (3, "NORMAL_STATE"), "limit": (6, "LIMIT_STATE"), "straddle": (6, "STRADDLE_STATE")}

_EVERYTHING = "*"


@dataclass
class _Subscriber:
    names: dict[str, str] = field(default_factory=dict)  # a series, root, class or "*", to its MDReqID
    due: dict[str, str] = field(default_factory=dict)  # a series, to its MDReqID
    due_states: dict[str, None] = field(default_factory=dict)


class Feed:
    def __init__(self, state: State, market: Market, board: QuoteBoard) -> None:
        self.stale = False
        self.limit_states = state.table("limit_states", str)
        self._market = market
        self._board = board
        self._subscribers: dict[Link, _Subscriber] = {}

    @property
    def has_work(self) -> bool:
        return any(subscriber.due for _, subscriber in self._ready())

    @property
    def subscribers(self) -> list[str]:
        return [link.session.their_comp_id for link in self._subscribers if link.session and not link.closing]

    def request(self, link: Link, message: Message, now_ns: int) -> None:
        """A MarketDataRequest. One that names nothing asks for everything."""
        subscriber = self._subscribers.setdefault(link, _Subscriber())
        request_id = message[262]
        if message[263] == "2":
            subscriber.names = {name: key for name, key in subscriber.names.items() if key != request_id}
            subscriber.due = {name: key for name, key in subscriber.due.items() if key != request_id}
            return
        names = dict.fromkeys(map(_plain, message.all(55) or [_EVERYTHING]), request_id)
        if message[263] == "1":
            if len(subscriber.names | names) > MAX_SUBSCRIBED_NAMES:
                raise ValueError(f"a connection may subscribe to {MAX_SUBSCRIBED_NAMES} names; ask for *")
            subscriber.names |= names
        for symbol in self._board.symbols():
            if self._request_id(names, symbol) and self._board.get(symbol, now_ns) != NO_QUOTE:
                subscriber.due[symbol] = request_id
        subscriber.due_states |= dict.fromkeys(self.limit_states)

    def set_limit_state(self, class_symbol: str, state: str) -> None:
        if class_symbol not in self.limit_states and len(self.limit_states) >= MAX_LIMIT_STATES:
            raise ValueError(f"{MAX_LIMIT_STATES} classes have a limit state already")
        self.limit_states[class_symbol] = state
        for subscriber in self._subscribers.values():
            subscriber.due_states[class_symbol] = None

    def publish(self, changed: Iterable[str], now_ns: int) -> None:
        self._subscribers = {link: each for link, each in self._subscribers.items() if not link.closing}
        for symbol in changed:
            for subscriber in self._subscribers.values():
                if request_id := self._request_id(subscriber.names, symbol):
                    subscriber.due[symbol] = request_id
        for session, subscriber in self._ready():
            for name in subscriber.due_states:
                code, text = LIMIT_STATES[self.limit_states[name]]
                status: Fields = [(55, name), (326, code), (60, timestamp(now_ns)), (58, text)]
                session.send("f", body(status), now_ns, keep=False)
            subscriber.due_states.clear()
            for symbol in list(itertools.islice(subscriber.due, QUOTES_A_TURN)):
                fields = [(262, subscriber.due.pop(symbol)), (55, symbol), *self._entries(symbol, now_ns)]
                session.send("W", body(fields), now_ns, keep=False)

    def _ready(self) -> list[tuple[Session, _Subscriber]]:
        return [
            (link.session, subscriber)
            for link, subscriber in self._subscribers.items()
            if link.session and not (self.stale or link.closing) and link.session.logged_on
            if link.outbox.unsent_bytes < MAX_UNSENT_BYTES
        ]

    def _entries(self, symbol: str, now_ns: int) -> Fields:
        quote = self._board.get(symbol, now_ns)
        sides = [side for side in ((0, *quote[:2]), (1, *quote[2:])) if side[1]]
        fields: Fields = [(268, len(sides))]
        for kind, price, size in sides:
            fields += [(269, kind), (270, format_price(price)), (271, size)]
        return fields

    def _request_id(self, names: dict[str, str], symbol: str) -> str | None:
        listing = self._market.listings.get(symbol)
        choices = (symbol, symbol[:6].rstrip(), listing.class_symbol if listing else "", _EVERYTHING)
        return next((names[name] for name in choices if name in names), None)


def _plain(name: str) -> str:
    try:
        return parse_series(name).symbol
    except ValueError:
        return _EVERYTHING if name == "[N/A]" else name
