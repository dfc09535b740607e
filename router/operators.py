"""Rule 6.47(a) and (b), and an operator's other decisions. Each is checked whole, done, and recorded."""

from typing import Final

from engine.model.books import ComplexBook
from engine.model.orders import Order, by_arrival
from engine.reasons import Reason, RefusedError
from fixwire.codec.message import whole_number
from router.commands import (
    AcknowledgeAlert,
    CancelOrders,
    InstructBroker,
    InstructLiquidator,
    ReleaseRoutes,
    Scope,
    SetAccountUsable,
    SetSelfHelp,
)
from router.config import EXCHANGE_ACCOUNT
from router.desk import Desk
from router.events import AlertAcknowledged, DeterminationKind
from router.routing import routes
from router.rows import Account, Route

MAX_LISTED_ORDERS: Final = 1_000  # in a determination; each order's own report is in the journal too


def cancel(desk: Desk, command: CancelOrders) -> dict[str, int]:
    floor = desk.market.floor
    if command.scope in (Scope.VENUE, Scope.BROKER):
        held = {route.hold.order_id for route in _routes_in_scope(desk, command)}
        orders = [floor.orders[order_id] for order_id in sorted(held)]
    else:
        orders = sorted(_orders_in_scope(desk, command), key=by_arrival)
    ids = [order.id for order in orders]
    chosen = set(ids)
    related = [route for route in desk.open_routes.values() if route.hold.order_id in chosen]
    evidence = " ".join(str(order_id) for order_id in ids[:MAX_LISTED_ORDERS])
    desk.determine(
        DeterminationKind.CANCEL,
        command.who,
        command.reason,
        f"cancelled {len(ids)} orders and {len(related)} routes, for {command.scope} {command.name}".strip(),
        f"orders {evidence or 'none'}{' and more' if len(ids) > MAX_LISTED_ORDERS else ''}",
        order_id=ids[0] if len(ids) == 1 else 0,
        venue=command.name if command.scope is Scope.VENUE else "",
    )
    for order in orders:
        desk.market.cancel_now(order, Reason.SYSTEM_ISSUE, command.reason)
    for route in related:
        route.exchange_fault |= command.exchange_fault
        routes.abandon(desk, route, command.reason)
    return {"orders": len(orders), "routes": len(related)}


def release(desk: Desk, command: ReleaseRoutes) -> dict[str, int]:
    chosen = _routes_in_scope(desk, command)
    for route in chosen:
        route.exchange_fault |= command.exchange_fault
        routes.release(desk, route, command.who, command.reason)
    return {"orders": len({route.hold.order_id for route in chosen}), "routes": len(chosen)}


def follow_standing_instruction(desk: Desk, venue: str) -> None:
    """The order line has dropped. That alone releases nothing, unless the exchange has said so beforehand."""
    broker = desk.accounts.rows[desk.venues.rows[venue].broker]
    if broker.cancel_on_disconnect:
        why = f"standing instruction: {broker.name} lost its order line to {venue}"
        release(desk, ReleaseRoutes(broker.name, why, Scope.VENUE, venue))


def _routes_in_scope(desk: Desk, command: CancelOrders | ReleaseRoutes) -> list[Route]:
    orders = desk.market.floor.orders
    live = [
        route
        for route in desk.open_routes.values()
        if route.hold.order_id in orders and orders[route.hold.order_id].leaves
    ]
    if command.scope is Scope.VENUE:
        venue = desk.venue(command.name).name
        return [route for route in live if route.hold.venue == venue]
    if command.scope is Scope.BROKER:
        broker = _broker(desk, command.name).name
        return [route for route in live if route.broker == broker]
    chosen = {order.id for order in _orders_in_scope(desk, command, [orders[r.hold.order_id] for r in live])}
    return [route for route in live if route.hold.order_id in chosen]


def _orders_in_scope(
    desk: Desk, command: CancelOrders | ReleaseRoutes, among: list[Order] | None = None
) -> list[Order]:
    """The live orders and quotes that a scope names. A series' orders include spreads with a leg in it."""
    floor = desk.market.floor
    name = command.name
    if command.scope is Scope.ORDER:
        order = floor.orders.get(whole_number(name))
        if order is None:
            raise RefusedError(Reason.UNKNOWN_ORDER, f"there is no order with the id {name!r}")
        if not order.leaves:
            raise RefusedError(Reason.TOO_LATE, f"order {order.id} is already {order.status}")
        return [order]
    live = (order for order in (floor.orders.values() if among is None else among) if order.leaves)
    if command.scope is Scope.MEMBER:
        if name not in floor.members:
            raise RefusedError(Reason.UNKNOWN_MEMBER, f"{name!r} is not a member")
        return [order for order in live if order.member.name == name]
    if command.scope is Scope.CLASS:
        option_class = desk.market.option_class(name)
        return [order for order in live if order.book.option_class is option_class]
    if command.scope is Scope.SERIES:
        book = desk.market.series(name)
        return [
            order
            for order in live
            if order.book is book
            or (isinstance(order.book, ComplexBook) and any(leg.book is book for leg in order.book.legs))
        ]
    return list(live)


def set_self_help(desk: Desk, command: SetSelfHelp) -> None:
    record = desk.venue(command.venue)
    venue = desk.market.venue(record.name)
    if venue.self_help != command.declared:
        desk.determine(
            DeterminationKind.SELF_HELP,
            command.who,
            command.reason,
            f"{'declared' if command.declared else 'ended'} self-help against {venue.name}",
            f"{record.timeouts} of today's {record.routed} routes timed out",
            venue=venue.name,
        )
        desk.market.set_self_help(venue, command.declared)


def set_account_usable(desk: Desk, command: SetAccountUsable) -> None:
    account = _broker(desk, command.broker)
    account.usable = command.usable
    desk.accounts.put(account.name, account)
    what = f"{account.name} {'can' if command.usable else 'cannot'} use its error account"
    desk.determine(DeterminationKind.ACCOUNT, command.who, command.reason, what)


def instruct_broker(desk: Desk, command: InstructBroker) -> None:
    account = _broker(desk, command.broker)
    account.cancel_on_disconnect = command.cancel_on_disconnect
    desk.accounts.put(account.name, account)
    action = "cancel" if command.cancel_on_disconnect else "keep"
    what = f"{account.name} is to {action} the routes on an order line that drops"
    desk.determine(DeterminationKind.INSTRUCTION, command.who, command.reason, what)


def instruct_liquidator(desk: Desk, command: InstructLiquidator) -> None:
    name = command.account
    account = desk.accounts.rows[name] if name == EXCHANGE_ACCOUNT else _broker(desk, name)
    account.instructions = command.text
    desk.accounts.put(name, account)
    what = f"{'set' if command.text else 'withdrew'} the standing instructions for liquidating {name}"
    desk.determine(DeterminationKind.INSTRUCTION, command.who, command.reason, what, command.text)


def acknowledge(desk: Desk, command: AcknowledgeAlert) -> None:
    keys = [key for key, alert in desk.alerts.rows.items() if alert.id == command.alert_id]
    if not keys:
        raise RefusedError(Reason.UNKNOWN_ALERT, f"no alert {command.alert_id} is open")
    desk.alerts.delete(keys)
    desk.events.append(AlertAcknowledged(command.alert_id, command.who, command.reason))


def _broker(desk: Desk, name: str) -> Account:
    if name == EXCHANGE_ACCOUNT or name not in desk.accounts.rows:
        raise RefusedError(Reason.UNKNOWN_BROKER, f"{name!r} is not a routing broker")
    return desk.accounts.rows[name]
