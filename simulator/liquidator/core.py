"""The liquidator's lines to the venues, with no I/O.

An order is stored before it is written, and never resent. If it may not have arrived, the venue is asked.
"""

from dataclasses import dataclass, field

from engine.prices import parse_price
from engine.series import parse_series
from fixwire import NEVER_NS, Hub, Notice, Session
from fixwire.limits import MILLISECOND_NS
from simulator.fix import Fields, Message, body, read_quantity
from simulator.liquidator.book import Book
from simulator.market import calendar_date
from simulator.options import LiquidatorOptions
from simulator.quote import NO_QUOTE, Quote
from simulator.sessions import SessionStore, Turn, arrivals, dictionary, take_writes
from simulator.state import Rows, State

TICK_NS = 50 * MILLISECOND_NS


@dataclass
class Lines:
    orders: Session
    quotes: Session
    subscribed: dict[str, None] = field(default_factory=dict)


class Liquidator:
    """Connect the sessions in `venues` with `hub.initiate`, and tell `book` what the exchange says."""

    def __init__(self, options: LiquidatorOptions, rows: Rows | None, now_ns: int) -> None:
        self._state = State(rows)
        self._store = SessionStore(self._state)
        self._next_tick_ns = now_ns
        self.hub = Hub(self._store)
        self.book = Book(
            self._state, options.wait_ms * MILLISECOND_NS, options.response_timeout_ms * MILLISECOND_NS
        )
        self.venues: dict[str, Lines] = {}
        for venue in options.venues:
            ends = (dictionary(venue.fix_version), options.comp_id, venue.name)
            orders = self._store.restore(Session(self.hub, f"orders:{venue.name}", *ends, handler=self))
            if orders.name not in self._store.images:
                orders.reset(now_ns)  # the venue may remember a data folder that is gone
            quotes = Session(self.hub, f"quotes:{venue.name}", *ends, handler=self, reset_on_logon=True)
            self.venues[venue.name] = Lines(orders, quotes)

    @property
    def hubs(self) -> tuple[Hub]:
        return (self.hub,)

    def turn(self, now_ns: int) -> Turn:
        self._next_tick_ns = now_ns + TICK_NS
        for session, frame in arrivals(self.hub, now_ns):
            try:
                self._receive(session.their_comp_id, Message(frame.raw), now_ns)
            except (KeyError, ValueError) as error:
                self.book.warnings.append(f"cannot use {frame.raw!r}: {error!r}")
        wanted = dict.fromkeys(position.symbol for position in self.book.positions.values())
        for name, lines in self.venues.items():
            if lines.quotes.logged_on:
                self._subscribe(name, lines, wanted, now_ns)
        reachable = [name for name, lines in self.venues.items() if lines.orders.logged_on]
        for name, msg_type, fields in self.book.requests(reachable, now_ns):
            self.venues[name].orders.send(msg_type, body(fields), now_ns, keep=False)
        self._store.save(self.hub)
        notices = [Notice("warning", "attention", "", "", text) for text in self.book.warnings]
        self.book.warnings.clear()
        return Turn(self._state.take_changes(), take_writes(self.hub), self.hub.take_notices() + notices)

    def deadline_ns(self) -> int:
        tick_ns = self._next_tick_ns if self.book.positions or self.book.open_orders else NEVER_NS
        return 0 if self.hub.has_work else min(tick_ns, self.hub.deadline_ns)

    def on_logon(self, session: Session, now_ns: int, /) -> None:
        """The turn goes on to subscribe and to trade."""

    def on_logout(self, session: Session, reason: str, now_ns: int, /) -> None:
        lines = self.venues[session.their_comp_id]
        if session is lines.quotes:
            for symbol in lines.subscribed:
                self.book.quotes.pop((session.their_comp_id, symbol), None)
            lines.subscribed.clear()

    def on_numbers_lost(self, session: Session, detail: str, now_ns: int, /) -> None:
        """A venue that has lost its memory would deny an order that it may have filled."""
        venue = session.their_comp_id
        if session is self.venues[venue].orders:
            self.book.distrust(venue)
            session.reset(now_ns)

    def on_unreadable(self, session: Session, raw: str, why: str, now_ns: int, /) -> None:
        self.book.warnings.append(f"cannot use {raw!r}: {why}")

    def _receive(self, venue: str, message: Message, now_ns: int) -> None:
        if message.type in ("8", "9"):
            self.book.on_answer(venue, message, calendar_date(now_ns), now_ns)
        elif message.type in ("W", "X"):
            self._read_quotes(venue, message)
        elif message.type in ("3", "j", "Y"):
            self.book.warnings.append(f"{venue} refused a message: {message.get(58, 'no reason given')}")

    def _read_quotes(self, venue: str, message: Message) -> None:
        quotes, subscribed = self.book.quotes, self.venues[venue].subscribed
        symbol = parse_series(message[55]).symbol
        if message.type == "W":
            quotes.pop((venue, symbol), None)
        for entry in message.entries(269 if message.type == "W" else 279):
            symbol = parse_series(entry[55]).symbol if 55 in entry else symbol
            if symbol in subscribed and entry.get(269) in ("0", "1"):
                gone = entry.get(279) == "2"
                side = (0, 0) if gone else (parse_price(entry[270]), read_quantity(entry[271]))
                quote = quotes.get((venue, symbol), NO_QUOTE)
                sides = (*side, *quote[2:]) if entry[269] == "0" else (*quote[:2], *side)
                quotes[venue, symbol] = Quote(*sides)

    def _subscribe(self, venue: str, lines: Lines, wanted: dict[str, None], now_ns: int) -> None:
        for symbol in lines.subscribed | wanted:
            if (symbol in wanted) != (symbol in lines.subscribed):
                self.book.quotes.pop((venue, symbol), None)
                fields: Fields = [(262, symbol), (263, 1 if symbol in wanted else 2), (264, 1), (265, 0)]
                fields += [(267, 2), (269, 0), (269, 1), (146, 1), (55, symbol)]
                lines.quotes.send("V", body(fields), now_ns, keep=False)
        lines.subscribed = dict(wanted)
