"""The gateway's one door. It reads no clock and opens no socket: the sequencer calls it, turn by turn.

    gateway.set_wall_time(wall_ns)
    gateway.on_message(session, message)      # or on_logon, on_disconnect, restarted, work
    for event in market.take_events():        # after each of those, and after anyone else's command
        gateway.publish(event)
    gateway.publish_books()
    record.add(gateway.take_changes())

What changes the market depends only on those calls and the two clocks, so a replay gives the same events.
"""

from typing import Final

from engine.events import AuctionStarted, Circular, ClassStatus, Event, Report, SeriesStatus, Trade
from engine.market import Market
from engine.model.rows import Changes, Tables
from engine.reasons import Reason, RefusedError
from fixwire import Message, Session, tags, timestamp
from fixwire.limits import SECOND_NS
from fixwire.session.session import UNSUPPORTED_MESSAGE_TYPE
from gateway.config import GatewayConfig, Role
from gateway.desk import Client, Desk
from gateway.information import listing, notices
from gateway.information.feed import Feed
from gateway.information.status import Statuses
from gateway.information.streams import Streams
from gateway.orders import changes, entry, reports
from gateway.orders.quotes import Quotes
from gateway.orders.sweeps import EFFORT_A_TURN, Sweeps
from gateway.values import reason_text

TRADING_TYPES: Final = ("D", "F", "G", "H", "q", "AB", "AC", "s", "S", "i", "Z")


class Gateway:
    def __init__(self, market: Market) -> None:
        self._desk = Desk(market)
        self._sweeps = Sweeps(self._desk)
        self._quotes = Quotes(self._desk, self._sweeps)
        self._streams = Streams()
        self._feed = Feed(self._desk, self._streams)
        self._statuses = Statuses(self._desk)
        self._bidders: list[Client] = []

    # Starting

    def restore(self, tables: Tables) -> None:
        """Call it after the market's."""
        self._sweeps.restore(tables)

    def configure(self, config: GatewayConfig, sessions: dict[str, Session]) -> None:
        """A member that is no longer listed keeps its orders, but hears nothing of them."""
        desk = self._desk
        for client in desk.clients.values():
            self._forget(client)
        desk.instruments.configure(config.elsewhere)
        desk.clients = {}
        desk.drop_copies = {}
        for settings in config.members:
            member = desk.market.member(settings.comp_id)
            member.self_trade = settings.self_trade
            member.max_quantity = settings.max_order_size
            member.max_open_orders = settings.max_open_orders
            client = Client(settings, sessions[settings.comp_id], member)
            desk.clients[client.name] = client
            if settings.role is Role.DROP_COPY:
                for name in dict.fromkeys(settings.copies):
                    desk.drop_copies.setdefault(name, []).append(client)
        self._bidders = [client for client in desk.clients.values() if client.config.auctions]

    def restarted(self) -> None:
        """No connection outlives a start."""
        self._sweeps.restarted()
        for client in self._desk.clients.values():
            client.messages = 0
            self.on_disconnect(client.session)

    def start_day(self) -> None:
        self._desk.instruments.forget()
        self._feed.start_day()

    # A turn

    def set_wall_time(self, wall_ns: int) -> None:
        desk = self._desk
        desk.wall_ns = wall_ns
        desk.second = wall_ns // SECOND_NS
        desk.time = timestamp(wall_ns)
        self._sweeps.effort = EFFORT_A_TURN

    def on_logon(self, session: Session) -> None:
        """A connection starts with no subscriptions."""
        self._forget(self._desk.clients[session.name])

    def on_disconnect(self, session: Session) -> None:
        client = self._desk.clients[session.name]
        self._forget(client)
        if client.config.cancel_on_disconnect:
            self._sweeps.disconnect(client.member)

    def on_message(self, session: Session, message: Message) -> None:
        client = self._desk.clients[session.name]
        try:
            self._take(client, message)
        except RefusedError as refusal:
            self._refuse(client, message, refusal)

    def publish(self, event: Event) -> None:
        if isinstance(event, Report):
            reports.publish(self._desk, event)
        elif isinstance(event, Trade):
            self._feed.publish_trade(event)
        elif isinstance(event, AuctionStarted):
            notices.announce_auction(self._desk, self._bidders, event)
        elif isinstance(event, ClassStatus):
            self._statuses.publish_class(event)
        elif isinstance(event, SeriesStatus):
            self._statuses.publish_series(event)
        elif isinstance(event, Circular):
            notices.circulate(self._desk, event)

    @property
    def has_work(self) -> bool:
        """False while an answer waits only for its reader, so look again when a connection drains."""
        return bool(self._sweeps.queues) or bool(self._feed.moved) or self._streams.has_work

    def work(self) -> None:
        """Do one turn's share of the long jobs."""
        self._sweeps.work()
        self._streams.work()

    def publish_books(self) -> None:
        self._feed.publish_books()
        self._statuses.publish_session()

    def take_changes(self) -> Changes:
        return self._sweeps.take_changes()

    def image(self) -> Changes:
        return self._sweeps.image()

    # Each type of request, and its refusal

    def _take(self, client: Client, message: Message) -> None:
        desk = self._desk
        kind = message.type
        client.count_message(desk.second)
        if not client.may_trade and kind in TRADING_TYPES:
            raise RefusedError(Reason.NOT_PERMITTED, "a drop copy cannot trade")
        if kind == "D":
            entry.single(desk, client, message)
        elif kind == "F":
            changes.cancel(desk, client, message)
        elif kind in ("G", "AC"):
            changes.replace(desk, client, message)
        elif kind == "S":
            self._quotes.quote(client, message)
        elif kind == "i":
            self._quotes.mass_quote(client, message)
        elif kind == "Z":
            self._quotes.cancel(client, message)
        elif kind == "AB":
            entry.multileg(desk, client, message)
        elif kind == "s":
            entry.cross(desk, client, message)
        elif kind == "H":
            changes.status(desk, client, message)
        elif kind == "q":
            self._sweeps.mass_cancel(client, message)
        elif kind == "V":
            self._feed.request(client, message)
        elif kind == "x":
            listing.request(desk, self._streams, client, message)
        elif kind == "e":
            self._statuses.request_security(client, message)
        elif kind == "g":
            self._statuses.request_session(client, message)
        else:
            raise RefusedError(Reason.UNSUPPORTED_MESSAGE, f"members do not send message type {kind}")

    def _refuse(self, client: Client, message: Message, refusal: RefusedError) -> None:
        desk = self._desk
        kind = message.type
        if kind in ("D", "AB", "s"):
            entry.refuse(desk, client, message, refusal)
        elif kind in ("F", "G", "AC"):
            changes.refuse(desk, client, message, refusal)
        elif kind in ("S", "i", "Z"):
            self._quotes.refuse(client, message, refusal)
        elif kind == "H":
            changes.refuse_status(desk, client, message, refusal)
        elif kind == "q":
            self._sweeps.refuse(client, message, refusal)
        elif kind == "V":
            self._feed.refuse(client, message, refusal)
        elif kind == "x":
            listing.refuse(desk, client, message, refusal)
        elif kind in ("e", "g"):
            self._statuses.refuse(client, message, refusal)
        elif kind in ("3", "j"):
            _log_reject(client, message)  # to answer a reject could start an endless exchange
        else:
            text = reason_text(refusal.reason, refusal.text)
            client.session.reject_business(message, UNSUPPORTED_MESSAGE_TYPE, text, desk.wall_ns)

    def _forget(self, client: Client) -> None:
        self._streams.drop(client)
        self._feed.drop(client)
        self._statuses.drop(client)


def _log_reject(client: Client, reject: Message) -> None:
    link = client.session.link
    if link is not None:
        detail = f"our message {reject.get(tags.REF_SEQ_NUM)}: {reject.get(tags.TEXT)}"
        link.notice("warning", "rejected_by_member", detail)
