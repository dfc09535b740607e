"""Requests about orders that exist: cancel, replace and status; and mass cancels."""

from engine.events import Report
from engine.model.books import ComplexBook
from engine.model.orders import Order
from engine.model.rows import Amendment, MassCancel
from engine.prices import market_limit
from engine.reasons import Reason, RefusedError
from engine.terms import Happened, OrderType, Pending
from fixwire import Message
from gateway.context import Client, Context
from gateway.orders import reports
from gateway.orders.entry import answer_resend
from gateway.requests import Cancel, CancelMany, OrderStatus, Reference, Replace, cannot_change


def cancel(context: Context, client: Client, request: Cancel) -> None:
    context.market.amend(own_order(context, client, request.target), Amendment(request.client_id))


def replace(context: Context, client: Client, request: Replace) -> None:
    order = own_order(context, client, request.target)
    if changed := _fixed_term_changed(order, request):
        raise cannot_change(changed)
    quantity, limit, stop, display = request.quantity, request.limit, request.stop, request.display
    if quantity == 0:
        raise RefusedError(Reason.BAD_QUANTITY, "the quantity must be at least 1; to cancel, send F")
    if order.type is OrderType.MARKET or order.type is OrderType.STOP:
        if limit:
            raise RefusedError(Reason.BAD_TERMS, "this type of order takes no Price (44)")
        limit = market_limit(order.as_written(order.side))
    if stop and order.type is not OrderType.STOP and order.type is not OrderType.STOP_LIMIT:
        raise RefusedError(Reason.BAD_TERMS, "this type of order takes no StopPx (99)")
    change = Amendment(
        request.client_id,
        quantity,
        order.as_written(order.limit) if limit is None else limit,
        order.stop if stop is None else stop,
        min(order.display, quantity) if display is None else display,
    )
    context.market.amend(order, change)


def cancel_many(context: Context, client: Client, request: CancelMany) -> None:
    request.what.members = (client.name,)
    request.what.requester = client.name
    context.market.mass_cancel(request.what)


def cancel_on_disconnect(context: Context, client: Client) -> None:
    text = "the member's session ended"
    context.market.mass_cancel(
        MassCancel(Reason.DISCONNECTED, text, members=(client.name,), requester=client.name)
    )


def status(context: Context, client: Client, request: OrderStatus) -> None:
    client.reporter.status(own_order(context, client, request.target), request.request_id, "")


def announce(context: Context, order: Order, client_id: str, pending: Pending, exec_id: int) -> None:
    """Say that a cancel or a replace is pending, though the market has not seen it."""
    report = Report(
        Happened.PENDING_REPLACE if pending is Pending.REPLACE else Happened.PENDING_CANCEL,
        exec_id,
        order.id,
        client_id,
        order.status,
        order.quantity,
        order.as_written(order.limit),
        order.filled,
        order.as_written(order.notional),
        previous_client_id=order.client_id,
        pending=pending,
        stop=order.stop,
        display=order.display,
    )
    reports.publish(context, order, report)


def refuse(
    context: Context, client: Client, message: Message, is_replace: bool, refusal: RefusedError
) -> None:
    attempt = client.reader.attempts(message)[0]
    if not answer_resend(client, attempt, message):
        order = context.directory.order(client.member, attempt.target)
        client.reporter.change_refused(attempt, is_replace, order, refusal)


def refuse_status(client: Client, message: Message, refusal: RefusedError) -> None:
    if refusal.reason is Reason.UNKNOWN_ORDER:
        client.reporter.no_such_order(client.reader.attempts(message)[0], refusal)
    else:  # a report would say that a live order was rejected
        client.reporter.refuse(message, refusal)


def own_order(context: Context, client: Client, target: Reference) -> Order:
    order = context.directory.order(client.member, target)
    if order is None:
        name = target.client_id or target.order_id
        text = f"{client.name} has no order {name}" if name else "the request names no order"
        raise RefusedError(Reason.UNKNOWN_ORDER, text)
    return order


def _fixed_term_changed(order: Order, request: Replace) -> str:
    """Returns the name of a term that the request would alter and only a new order can, if there is one."""
    order_type = OrderType.LIMIT if order.type is OrderType.RESPONSE else order.type
    old, new = order.terms, request.terms
    named = request.instrument
    if request.side is not None and request.side != order.as_written(order.side):
        return "side"
    if request.order_type is not None and request.order_type is not order_type:
        return "order type"
    if request.time_in_force is not None and request.time_in_force is not order.time_in_force:
        return "time in force"
    if _differ(order.expire_date, request.expire_date):
        return "expiry date"
    if request.do_not_route and not order.do_not_route:
        return "routing"
    if _differ(old.account, new.account):
        return "account"
    if _differ(old.position_effect, new.position_effect):
        return "position effect"
    if named is not None and (named.book.symbol != order.book.symbol or named.mirrored != order.mirrored):
        return "legs" if isinstance(order.book, ComplexBook) else "series"
    return ""


def _differ(old: object, new: object) -> bool:
    return bool(old) and bool(new) and old != new
