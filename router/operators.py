"""Rule 6.47(a) and (b), and an operator's other decisions. Each is checked whole, done, and recorded."""

from itertools import islice
from typing import Final

from engine import purges
from engine.model.orders import Order
from engine.model.rows import Purge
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
    purge = _purge(desk, command)
    orders: purges.Selection | list[Order]
    if purge is not None:
        orders = purges.select(floor, purge)
        related = _routes_in_scope(desk, command)
    else:
        if command.scope is Scope.ORDER:
            chosen = {_named_order(desk, command.name).id}
        else:
            chosen = {route.hold.order_id for route in _routes_in_scope(desk, command)}
        orders = [floor.orders[order_id] for order_id in sorted(chosen)]
        related = [route for route in desk.open_routes.values() if route.hold.order_id in chosen]
    scope = f"{command.scope} {command.name}".strip()
    listed = list(islice(orders, MAX_LISTED_ORDERS))
    evidence = " ".join(str(order.id) for order in listed)
    desk.determine(
        DeterminationKind.CANCEL,
        command.who,
        command.reason,
        f"cancelled {len(orders)} orders and {len(related)} routes, for {scope}",
        f"orders {evidence or 'none'}{' and more' if len(orders) > MAX_LISTED_ORDERS else ''}",
        order_id=listed[0].id if len(orders) == 1 else 0,
        venue=command.name if command.scope is Scope.VENUE else "",
    )
    if purge is not None:
        desk.market.purge(purge, orders)
    # A purge may take many turns, but an order that is held goes now, with its routes.
    for order in orders if purge is None else [floor.orders[route.hold.order_id] for route in related]:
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
    floor = desk.market.floor
    live = [
        route
        for route in desk.open_routes.values()
        if (order := floor.orders.get(route.hold.order_id)) is not None and order.leaves
    ]
    if command.scope is Scope.VENUE:
        venue = desk.venue(command.name).name
        return [route for route in live if route.hold.venue == venue]
    if command.scope is Scope.BROKER:
        broker = _broker(desk, command.name).name
        return [route for route in live if route.broker == broker]
    purge = _purge(desk, command)
    if purge is None:
        orders = [_named_order(desk, command.name)]
    else:
        orders = purges.narrow(floor, purge, [floor.orders[route.hold.order_id] for route in live])
    chosen = {each.id for each in orders}
    return [route for route in live if route.hold.order_id in chosen]


def _named_order(desk: Desk, name: str) -> Order:
    order = desk.market.floor.orders.get(whole_number(name))
    if order is None:
        raise RefusedError(Reason.UNKNOWN_ORDER, f"there is no order with the id {name!r}")
    if not order.leaves:
        raise RefusedError(Reason.TOO_LATE, f"order {order.id} is already {order.status}")
    return order


def _purge(desk: Desk, command: CancelOrders | ReleaseRoutes) -> Purge | None:
    """The scope in the market's terms, or None if it is one order or names orders by their routes."""
    if command.scope in (Scope.ORDER, Scope.VENUE, Scope.BROKER):
        return None
    name = command.name
    purge = Purge(Reason.SYSTEM_ISSUE, command.reason, at_once=True)
    if command.scope is Scope.MEMBER:
        if name not in desk.market.floor.members:
            raise RefusedError(Reason.UNKNOWN_MEMBER, f"{name!r} is not a member")
        purge.member = name
    elif command.scope is Scope.CLASS:
        purge.class_symbol = desk.market.option_class(name).symbol
    elif command.scope is Scope.SERIES:
        purge.series = desk.market.series(name).symbol
    return purge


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
