"""The traders' FIX sessions, with no I/O. They store nothing: each Logon resets the sequence numbers."""

from collections import deque
from collections.abc import Iterable
from typing import Protocol

from fixwire import Hub, Limits, MemoryArchive, Notice, Session
from fixwire.limits import SECOND_NS
from simulator.fix import Fields, Message, body
from simulator.market import Market, Quoter
from simulator.options import SimulatorError, TradersOptions
from simulator.sessions import Turn, arrivals, dictionary, take_writes
from simulator.traders.customer import Customer
from simulator.traders.market_maker import MarketMaker

TICK_NS = SECOND_NS // 10
MAX_LOGGED_REASONS = 1000
MAX_UNSENT_BYTES = 64 * 1024  # a trader waits while the exchange is this far behind

Requests = Iterable[tuple[str, Fields]]  # MsgType and fields


class Trader(Protocol):
    def on_logon(self, now_ns: int) -> None: ...

    def on_tick(self, now_ns: int) -> Requests: ...

    def on_message(self, message: Message, now_ns: int) -> Requests: ...


class Crowd:
    """Connect each of `sessions` with `hub.initiate`. Identifiers differ from those of any earlier start."""

    def __init__(self, options: TradersOptions, market: Market, now_ns: int) -> None:
        self.hub = Hub(MemoryArchive(), Limits(logon_timeout_ms=3000))
        self.sessions: dict[str, Session] = {}
        self._traders: dict[str, Trader] = {}
        self._logged: set[tuple[str, str]] = set()
        self._next_tick_ns = now_ns
        run = f"{now_ns // 1_000_000:x}"
        answered: deque[str] = deque(maxlen=100)
        for index, member in enumerate(options.traders):
            name = member.comp_id
            if name in self.sessions:
                raise SimulatorError(f"trader {name} is listed twice; give each its own CompID")
            quoter = Quoter(name, index, is_venue=False)
            self._traders[name] = (
                MarketMaker(
                    quoter, market, options.quote_updates_per_s, options.response_share, run, answered
                )
                if member.role == "market_maker"
                else Customer(quoter, market, options.orders_per_s, options.spread_share, run)
            )
            ends = (name, options.exchange_comp_id)
            self.sessions[name] = Session(
                self.hub, name, dictionary(member.fix_version), *ends, handler=self, reset_on_logon=True
            )

    @property
    def hubs(self) -> tuple[Hub]:
        return (self.hub,)

    def turn(self, now_ns: int) -> Turn:
        for session, frame in arrivals(self.hub, now_ns):
            try:
                message = Message(frame.raw)
                if message.is_reject:
                    self._log_once("rejected", session, message.get(58, f"a message of type {message.type}"))
                self._send(session, self._traders[session.name].on_message(message, now_ns), now_ns)
            except (KeyError, ValueError) as error:
                self._log_once("unreadable", session, f"type {frame.type}: {error!r}")
        if now_ns >= self._next_tick_ns:
            self._next_tick_ns = now_ns + TICK_NS
            for name, session in self.sessions.items():
                if session.outbox and session.outbox.unsent_bytes < MAX_UNSENT_BYTES:
                    self._send(session, self._traders[name].on_tick(now_ns), now_ns)
        for session in self.hub.take_changed():
            session.take_blocks()
            session.take_received()
        return Turn({}, take_writes(self.hub), self.hub.take_notices())

    def deadline_ns(self) -> int:
        return 0 if self.hub.has_work else min(self._next_tick_ns, self.hub.deadline_ns)

    def on_logon(self, session: Session, now_ns: int, /) -> None:
        self._traders[session.name].on_logon(now_ns)

    def on_logout(self, session: Session, reason: str, now_ns: int, /) -> None:
        """The transport dials again."""

    def on_numbers_lost(self, session: Session, detail: str, now_ns: int, /) -> None:
        """The next Logon resets them."""

    def on_unreadable(self, session: Session, raw: str, why: str, now_ns: int, /) -> None:
        """The hub has made a notice of it."""

    def _send(self, session: Session, requests: Requests, now_ns: int) -> None:
        for msg_type, fields in requests:
            session.send(msg_type, body(fields), now_ns, keep=False)

    def _log_once(self, event: str, session: Session, text: str) -> None:
        reason = (session.name, text.partition(":")[0])
        if reason not in self._logged and len(self._logged) < MAX_LOGGED_REASONS:
            self._logged.add(reason)
            self.hub.add_notice(Notice("warning", event, session.name, "", text))
