"""The away side's one door.

After every call, take the market's events and give each `Held` to `route`, until none is left.
A command that raises `RefusedError` has changed nothing. `router.views` reads `Router.desk`.
"""

from typing import Final, assert_never

from engine.events import Event, Held
from engine.floor import MS
from engine.market import Market
from engine.model.rows import Changes, Tables
from engine.reasons import Reason, RefusedError
from fixwire import Message, Session, tags
from router import commands, days, operators, views
from router.clearing.reconcile import Reconciliation
from router.config import EXCHANGE_ACCOUNT, RoutingConfig
from router.desk import Desk, Line
from router.errors import liquidation, positions
from router.events import AlertKind
from router.routing import answers, quotes, routes
from router.rows import Account, VenueRecord

# After a restart the journalled away quotes stay protected this long, while the feeds reconnect.
QUOTE_GRACE_MS: Final = 2_000
MAX_COMMAND_TEXT_CHARS: Final = 2_000


class Router:
    def __init__(self, market: Market) -> None:
        self.desk = Desk(market)
        self._grace_ends_ns = 0
        self._last_stale_serial = 0

    # Starting

    def restore(self, tables: Tables) -> None:
        self.desk.restore(tables)

    def configure(
        self, config: RoutingConfig, order_lines: dict[str, Session], quote_feeds: dict[str, Session]
    ) -> None:
        """A venue or broker that is no longer named keeps its routes, executions and account."""
        desk = self.desk
        desk.config = config
        desk.lines = {
            venue.name: Line(venue, order_lines[venue.name], quote_feeds[venue.name])
            for venue in config.venues
        }
        for name in [broker.name for broker in config.brokers] + [EXCHANGE_ACCOUNT]:
            if name not in desk.accounts.rows:
                desk.accounts.put(name, Account(name))
        for venue in config.venues:
            desk.market.venue(venue.name)
            record = desk.venues.rows.get(venue.name) or VenueRecord(venue.name, venue.broker)
            record.broker = venue.broker
            desk.venues.put(venue.name, record)
        days.note_day(desk)

    def restarted(self) -> None:
        """No line is up. If an open route's answer now comes too late, the fault is ours."""
        desk = self.desk
        floor = desk.market.floor
        desk.order_lines_up.clear()
        desk.quote_feeds_up.clear()
        desk.unwritten.clear()
        for venue in floor.venues.values():
            venue.routable = False
        for route in desk.open_routes.values():
            route.exchange_fault = True
            desk.routes.put(route.id, route)
        has_quotes = any(venue.quotes for venue in floor.venues.values())
        self._grace_ends_ns = desk.now_ns + QUOTE_GRACE_MS * MS if has_quotes else 0
        self._last_stale_serial = floor.last_serial

    def start_day(self) -> None:
        days.start_day(self.desk)

    # In and out

    def set_wall_time(self, wall_ns: int) -> None:
        self.desk.wall_ns = wall_ns

    def take_events(self) -> list[Event]:
        events, self.desk.events = self.desk.events, []
        return events

    def take_changes(self) -> Changes:
        return self.desk.take_changes()

    def image(self) -> Changes:
        """Every row, as recovery should find it."""
        return self.desk.image()

    # Order lines

    def route(self, held: Held) -> None:
        routes.send(self.desk, held)

    @property
    def has_unwritten(self) -> bool:
        return bool(self.desk.unwritten)

    def written(self, now_ns: int) -> None:
        """The routes so far had reached their sockets by this market time."""
        routes.stamp(self.desk, now_ns)

    def awaits(self, venue: str) -> bool:
        """Does the venue still owe an answer to any route?"""
        waiting = (*self.desk.open_routes.values(), *self.desk.owed_routes.values())
        return any(route.hold.venue == venue for route in waiting)

    def may_resend(self, message: Message) -> bool:
        return message.type != "D" or routes.may_resend(self.desk, message.get(tags.CL_ORD_ID))

    def on_order_message(self, venue: str, message: Message) -> None:
        answers.on_message(self.desk, venue, message)

    def on_unreadable(self, venue: str, raw: str, why: str) -> None:
        self.desk.alert(AlertKind.UNREADABLE, venue, why, raw)

    def order_line_up(self, venue: str) -> None:
        desk = self.desk
        desk.order_lines_up.add(venue)
        routes.chase(desk, venue)
        desk.market.set_routable(desk.market.venue(venue), True)

    def order_line_down(self, venue: str) -> None:
        desk = self.desk
        desk.order_lines_up.discard(venue)
        desk.market.set_routable(desk.market.venue(venue), False)
        operators.follow_standing_instruction(desk, venue)

    def lost_numbers(self, venue: str, detail: str) -> None:
        text = f"{venue} has lost its sequence numbers ({detail}): reset the line, then reconcile the day"
        self.desk.alert_once(AlertKind.NUMBERS_LOST, venue, text)

    # Quote feeds

    def on_quote_message(self, venue: str, message: Message) -> None:
        quotes.on_message(self.desk, venue, message)

    def quote_feed_up(self, venue: str) -> None:
        self.desk.quote_feeds_up.add(venue)
        quotes.subscribe(self.desk, venue)

    def quote_feed_down(self, venue: str) -> None:
        self.desk.quote_feeds_up.discard(venue)
        quotes.drop_all(self.desk, venue)

    def refresh_quotes(self) -> None:
        """Ask every feed again. Call it after listing series, whose quotes were ignored until then."""
        for venue in sorted(self.desk.quote_feeds_up):
            quotes.subscribe(self.desk, venue)

    # Time

    def next_deadline_ns(self) -> int:
        """When `ring` next has something to do, or 0."""
        route_ns, grace_ns = routes.next_deadline_ns(self.desk), self._grace_ends_ns
        return min(route_ns, grace_ns) if route_ns and grace_ns else route_ns or grace_ns

    def ring(self) -> bool:
        """Handle one timer that is due, overdue routes first. False if none is."""
        desk = self.desk
        if routes.time_out(desk):
            return True
        if not 0 < self._grace_ends_ns <= desk.now_ns:
            return False
        self._grace_ends_ns = 0
        for venue in desk.market.floor.venues.values():
            desk.market.drop_quotes(venue, self._last_stale_serial)
        return True

    # Operators and liquidators

    def execute(self, command: commands.AnyRouterCommand) -> object:
        """Returns plain data for JSON: what was done, or the thing that changed as `views` shows it."""
        desk = self.desk
        _check_words(command)
        match command:
            case commands.CancelOrders():
                return operators.cancel(desk, command)
            case commands.ReleaseRoutes():
                return operators.release(desk, command)
            case commands.SetSelfHelp():
                operators.set_self_help(desk, command)
                return views.venue(desk, desk.venue(command.venue))
            case commands.SetAccountUsable():
                operators.set_account_usable(desk, command)
                return views.broker(desk, desk.accounts.rows[command.broker])
            case commands.InstructBroker():
                operators.instruct_broker(desk, command)
                return views.broker(desk, desk.accounts.rows[command.broker])
            case commands.InstructLiquidator():
                operators.instruct_liquidator(desk, command)
                return views.account(desk, desk.accounts.rows[command.account])
            case commands.MovePosition():
                return views.error_position(positions.move(desk, command))
            case commands.AcknowledgeAlert():
                operators.acknowledge(desk, command)
                return {"id": command.alert_id, "acknowledged": True}
            case commands.Reconcile():
                return Reconciliation(desk, command).run()
            case commands.RecordLiquidation():
                return views.liquidation_position(liquidation.record(desk, command))
            case _:
                assert_never(command)


def _check_words(command: commands.RouterCommand) -> None:
    if not command.who.strip() or not command.reason.strip():
        raise RefusedError(Reason.BAD_TERMS, "the record needs to say who asks, and for what reason")
    for name in command.__struct_fields__:
        text = getattr(command, name)
        if not isinstance(text, str):
            continue
        if len(text) > MAX_COMMAND_TEXT_CHARS:
            raise RefusedError(Reason.BAD_TERMS, f"{name} is longer than {MAX_COMMAND_TEXT_CHARS} characters")
        if any(0xD800 <= ord(char) <= 0xDFFF for char in text):
            raise RefusedError(Reason.BAD_TERMS, f"{name} is not valid Unicode")
