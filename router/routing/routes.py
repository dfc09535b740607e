"""Rules 6.36 and 6.47: a routed order from the hold to its end, and the watchdog.

Every route ends exactly once, and while it is open its unfilled quantity is held for it.
The watchdog never releases one before the response interval has run from its reaching the socket.
"""

import re
from datetime import date
from heapq import heappop, heappush
from typing import Final

from engine.events import Held
from engine.floor import MS
from engine.prices import BUY, format_price
from engine.terms import Return
from fixwire import FIX42, timestamp
from router.desk import Desk, Line
from router.events import AlertKind, DeterminationKind, Routed, RouteState, RouteStepKind
from router.rows import Route

# After a crash nobody knows when, or whether, the last routes were written. They get this much longer.
UNWRITTEN_MARGIN_MS: Final = 500

_CLIENT_ID: Final = re.compile(r"R([0-9]{8})-[0-9]+")

# Sending


def send(desk: Desk, hold: Held) -> None:
    line = desk.lines[hold.venue]
    desk.count().route += 1
    route_id = desk.counters.route
    day = desk.day.isoformat().replace("-", "")
    client_id = f"R{day}-{route_id}"
    iso = "18=f\x01" if line.config.send_iso_flag else ""
    dated = "" if line.config.fix_version == FIX42 else f"75={day}\x01"  # a 4.2 order has no TradeDate
    limit = f"40=2\x0144={format_price(hold.price)}\x0159=3\x01"
    body = f"11={client_id}\x0121=1\x01{iso}{dated}{_terms(desk, hold)}{limit}"
    seq = line.orders.send("D", body, desk.wall_ns)
    deadline_ns = desk.now_ns + (desk.config.response_timeout_ms + UNWRITTEN_MARGIN_MS) * MS
    broker = line.config.broker
    route = Route(
        route_id, client_id, broker, hold, desk.day, desk.now_ns, deadline_ns, line.orders.ledger.epoch, seq
    )
    desk.routes.put(route_id, route)
    desk.enrol(route)
    desk.unwritten[route_id] = route
    record = desk.venues.rows[hold.venue]
    record.routed += 1
    desk.venues.put(record.name, record)
    desk.events.append(
        Routed(
            route_id,
            hold.order_id,
            client_id,
            hold.venue,
            broker,
            hold.symbol,
            hold.side,
            hold.quantity,
            hold.price,
            desk.day,
        )
    )


def is_from_before(client_id: str, day: date) -> bool:
    """Is this the ClOrdID of an earlier day's route, which may have left memory?"""
    match = _CLIENT_ID.fullmatch(client_id)
    return match is not None and match[1] < day.isoformat().replace("-", "")


def stamp(desk: Desk, now_ns: int) -> None:
    """The routes so far have reached their sockets, so their response interval starts."""
    for route in desk.unwritten.values():
        route.written_ns = max(now_ns, route.routed_ns)
        route.deadline_ns = route.written_ns + desk.config.response_timeout_ms * MS
        heappush(desk.deadlines, (route.deadline_ns, route.id))
        desk.step(route, RouteStepKind.SENT, route.hold.quantity).price = route.hold.price
    desk.unwritten.clear()


def may_resend(desk: Desk, client_id: str) -> bool:
    """Only an order that we still wait for. One of unknown age would be released too soon after."""
    route = desk.by_client_id.get(client_id)
    if route is None or route.state is not RouteState.OPEN or route.deadline_ns <= desk.now_ns:
        return False
    return route.written_ns != 0 or route.id in desk.unwritten


def _terms(desk: Desk, hold: Held) -> str:
    side = "1" if hold.side == BUY else "2"
    return f"55={hold.symbol}\x0154={side}\x0160={timestamp(desk.wall_ns)}\x0138={hold.quantity}\x01"


def _send_cancel(desk: Desk, line: Line, route: Route) -> None:
    route.cancels += 1
    client_id = f"{route.client_id}-C{route.cancels}"
    line.orders.send(
        "F", f"41={route.client_id}\x0111={client_id}\x01{_terms(desk, route.hold)}", desk.wall_ns
    )
    desk.step(route, RouteStepKind.CANCEL_SENT, text=client_id)


def chase(desk: Desk, venue: str) -> None:
    """The line is back. Cancel whatever is still unanswered: an earlier cancel may have gone in a reset."""
    for route_id in sorted(desk.owed_routes):
        route = desk.owed_routes[route_id]
        if route.hold.venue == venue:
            _send_cancel(desk, desk.lines[venue], route)


# The venue's answers


def pair(desk: Desk, route: Route, quantity: int, price: int, raw: str) -> int:
    """Pass a fill on to the member. Returns the trade's id."""
    route.filled += quantity
    if not route.held:
        _end(desk, route, RouteState.FILLED)
        _time_answer(desk, route)
    desk.answer(route, RouteStepKind.FILLED, quantity, "", raw).price = price
    return desk.market.pair_fill(route.hold, quantity, price)


def finish(desk: Desk, route: Route, rejected: bool, text: str, raw: str) -> None:
    """The venue will do no more for this route."""
    if route.state is not RouteState.OPEN:
        settle(desk, route, text, raw)
        return
    quantity = route.held
    _end(desk, route, RouteState.REJECTED if rejected else RouteState.RETURNED)
    _time_answer(desk, route)
    desk.answer(route, RouteStepKind.REJECTED if rejected else RouteStepKind.RETURNED, quantity, text, raw)
    desk.market.take_back(route.hold, quantity, Return.REJECTED if rejected else Return.NOTHING_DONE, text)


def settle(desk: Desk, route: Route, text: str, raw: str) -> None:
    """A route that we gave up has its answer, so the order may go to that venue again."""
    if route.owed:
        if raw and not route.exchange_fault:  # a delay of our own making says nothing of the venue
            _time_answer(desk, route)
        desk.answer(route, RouteStepKind.ANSWERED_LATE, 0, text, raw)
        forgive(desk, route)


def forgive(desk: Desk, route: Route) -> None:
    route.owed = False
    desk.routes.put(route.id, route)
    del desk.owed_routes[route.id]
    desk.by_message.pop((route.hold.venue, route.epoch, route.seq), None)
    desk.market.clear_debt(route.hold)


def _end(desk: Desk, route: Route, state: RouteState) -> None:
    route.state = state
    del desk.open_routes[route.id]
    desk.unwritten.pop(route.id, None)
    if not route.owed:
        route.exchange_fault = False  # it was answered in time, so no downtime of ours cost anything
        desk.by_message.pop((route.hold.venue, route.epoch, route.seq), None)


def _time_answer(desk: Desk, route: Route) -> None:
    record = desk.venues.rows[route.hold.venue]
    record.answered += 1
    record.last_response_ns = desk.elapsed_ns(route)
    record.total_response_ns += record.last_response_ns
    record.worst_response_ns = max(record.worst_response_ns, record.last_response_ns)
    desk.venues.put(record.name, record)


# Giving up


def release(desk: Desk, route: Route, who: str, why: str) -> None:
    """Rule 6.47(b): the held quantity is live again, and the venue gets a cancel."""
    hold = route.hold
    quantity = _give_up(desk, route, RouteState.RELEASED, RouteStepKind.RELEASED, why)
    desk.determine(
        DeterminationKind.RELEASE,
        who,
        why,
        f"released {quantity} of order {hold.order_id}, held for {hold.venue}",
        f"route {route.client_id} had {route.filled} of {hold.quantity} filled "
        f"after {desk.elapsed_ns(route) // MS} ms",
        order_id=hold.order_id,
        venue=hold.venue,
    )
    desk.market.take_back(hold, quantity, Return.RELEASED, why)


def abandon(desk: Desk, route: Route, why: str) -> None:
    """Rule 6.47(a): the exchange has cancelled the member's order, so nothing is held any more."""
    quantity = _give_up(desk, route, RouteState.CANCELLED, RouteStepKind.CANCELLED, why)
    desk.market.give_back(route.hold, quantity)


def abandon_if_orphaned(desk: Desk, route: Route) -> None:
    """Whatever else has cancelled a held order, its route must not try to fill it."""
    if route.state is RouteState.OPEN:
        order = desk.market.floor.orders.get(route.hold.order_id)
        if order is None or not order.leaves:
            abandon(desk, route, "the exchange has cancelled the order")


def _give_up(desk: Desk, route: Route, state: RouteState, kind: RouteStepKind, why: str) -> int:
    quantity = route.held
    route.owed = True
    desk.owed_routes[route.id] = route
    _end(desk, route, state)
    desk.step(route, kind, quantity, why)
    if route.hold.venue in desk.order_lines_up:
        _send_cancel(desk, desk.lines[route.hold.venue], route)
    return quantity


# The watchdog


def next_deadline_ns(desk: Desk) -> int:
    deadlines = desk.deadlines
    while deadlines:
        deadline_ns, route_id = deadlines[0]
        route = desk.open_routes.get(route_id)
        if route is not None and route.deadline_ns == deadline_ns:
            return deadline_ns
        heappop(deadlines)
    return 0


def time_out(desk: Desk) -> bool:
    """Rule 6.47(c): release the most overdue route. False if none is."""
    if not 0 < next_deadline_ns(desk) <= desk.now_ns:
        return False
    route = desk.open_routes[heappop(desk.deadlines)[1]]
    abandon_if_orphaned(desk, route)
    if route.state is RouteState.OPEN:
        why = f"{route.hold.venue} did not answer within {desk.config.response_timeout_ms} ms"
        if route.exchange_fault:
            why = f"the exchange restarted while it waited for {route.hold.venue}"
        else:
            _count_timeout(desk, route.hold.venue)
        desk.step(route, RouteStepKind.TIMED_OUT, route.held, why)
        release(desk, route, "watchdog", why)
    return True


def _count_timeout(desk: Desk, venue: str) -> None:
    config = desk.config
    record = desk.venues.rows[venue]
    record.timeouts += 1
    recent = record.recent_timeouts_ns = (*record.recent_timeouts_ns, desk.now_ns)[-config.alert_timeouts :]
    desk.venues.put(venue, record)
    if len(recent) == config.alert_timeouts and desk.now_ns - recent[0] <= config.alert_window_ms * MS:
        desk.alert_once(
            AlertKind.REPEATED_TIMEOUTS,
            venue,
            f"{len(recent)} routes to {venue} timed out within {config.alert_window_ms} ms; "
            "its quotes stay protected unless an operator declares self-help",
        )
