"""Requests about an order that exists: cancel (F), replace (G, AC) and status (H).

An order is found only among its member's own, so another's looks just like one that never was.
"""

from engine.model.books import ComplexBook
from engine.model.orders import Order
from engine.model.rows import Amendment
from engine.prices import market_limit
from engine.reasons import Reason, RefusedError
from engine.terms import OrderType
from fixwire import Message, tags
from fixwire.codec.message import whole_number
from gateway.desk import Client, Desk
from gateway.instruments import names_class
from gateway.orders import reports, terms
from gateway.orders.entry import answer_resend, rejection
from gateway.values import optional, read_name, read_price, read_quantity


def cancel(desk: Desk, client: Client, message: Message) -> None:
    order = _own_order(desk, client, message, message.get(tags.ORIG_CL_ORD_ID))
    desk.market.amend(order, Amendment(read_name(message.get(tags.CL_ORD_ID), "ClOrdID (11)")))


def replace(desk: Desk, client: Client, message: Message) -> None:
    """A price or a displayed size that is left out stays as it is."""
    order = _own_order(desk, client, message, message.get(tags.ORIG_CL_ORD_ID))
    client_id = read_name(message.get(tags.CL_ORD_ID), "ClOrdID (11)")
    side = _check_unchanged(desk, order, message)
    quantity = read_quantity(message.get(tags.ORDER_QTY))
    if quantity == 0:
        raise RefusedError(Reason.BAD_QUANTITY, "the quantity must be at least 1; to cancel, send F")
    price, stop, display = message.get(tags.PRICE), message.get(tags.STOP_PX), message.get(tags.MAX_FLOOR)
    if order.type is OrderType.MARKET or order.type is OrderType.STOP:
        terms.check_no_price(price, "Price (44)")
        limit = market_limit(side)
    else:
        limit = read_price(price, "Price (44)") if price else order.as_written(order.limit)
    if order.type is not OrderType.STOP and order.type is not OrderType.STOP_LIMIT:
        terms.check_no_price(stop, "StopPx (99)")
    change = Amendment(
        client_id,
        quantity,
        limit,
        read_price(stop, "StopPx (99)") if stop else order.stop,
        read_quantity(display) if display else min(order.display, quantity),
    )
    desk.market.amend(order, change)


def refuse(desk: Desk, client: Client, message: Message, refusal: RefusedError) -> None:
    if answer_resend(desk, client, message, message):
        return
    original = message.get(tags.ORIG_CL_ORD_ID)
    order = _find(desk, client, message, original)
    if order is None:
        about = f"37=NONE\x0141={original or 'NONE'}\x0139=8\x01"
    else:
        status_code = reports.status_code(order, order.status, order.filled)
        about = f"37={order.id}\x0141={original or order.client_id}\x0139={status_code}\x01"
    why = reports.cancel_reject(client, message.type != "F", refusal.reason, refusal.text)
    desk.send(client, "9", f"11={message.get(tags.CL_ORD_ID)}\x01{about}60={desk.time}\x01{why}")


def status(desk: Desk, client: Client, message: Message) -> None:
    order = _own_order(desk, client, message, message.get(tags.CL_ORD_ID))
    reports.send_status(desk, client, order, message.get(tags.ORD_STATUS_REQ_ID))


def refuse_status(desk: Desk, client: Client, message: Message, refusal: RefusedError) -> None:
    if refusal.reason is not Reason.UNKNOWN_ORDER:  # a report would say that a live order was rejected
        desk.refuse(client, message, refusal, message.get(tags.CL_ORD_ID))
        return
    request_id = optional(790, message.get(tags.ORD_STATUS_REQ_ID))
    kind = "20=3\x01150=8\x01" if client.fix42 else f"150=I\x01{request_id}"
    desk.send(client, "8", f"17=0\x01{kind}{rejection(desk, client, message, message, refusal)}")


def _find(desk: Desk, client: Client, message: Message, client_id: str) -> Order | None:
    if client_id:
        return client.member.by_client_id.get(client_id)
    order = desk.floor.orders.get(whole_number(message.get(tags.ORDER_ID)))
    if order is None or order.member is not client.member or order.type is OrderType.QUOTE:
        return None
    return order


def _own_order(desk: Desk, client: Client, message: Message, client_id: str) -> Order:
    order = _find(desk, client, message, client_id)
    if order is None:
        name = client_id or message.get(tags.ORDER_ID)
        text = f"{client.name} has no order {name}" if name else "the request names no order"
        raise RefusedError(Reason.UNKNOWN_ORDER, text)
    return order


def _check_unchanged(desk: Desk, order: Order, message: Message) -> int:
    """Refuse a replace that alters what only a new order can. Returns the side as its owner writes it."""
    side = order.as_written(order.side)
    is_package = isinstance(order.book, ComplexBook)
    instructions = terms.read_instructions(message)
    changed = ""
    if message.get(tags.SIDE) and terms.PACKAGE_SIDES.get(message.get(tags.SIDE)) != side:
        changed = "side"
    elif message.get(tags.ORD_TYPE) not in ("", reports.TYPE_CODES[order.type]):
        changed = "order type"
    elif message.get(tags.TIME_IN_FORCE) and (
        terms.TIMES_IN_FORCE.get(message.get(tags.TIME_IN_FORCE)) is not order.time_in_force
    ):
        changed = "time in force"
    elif order.expire_date and message.get(tags.EXPIRE_DATE) not in ("", f"{order.expire_date:%Y%m%d}"):
        changed = "expiry date"
    elif not order.do_not_route and "h" in instructions:
        changed = "routing"
    elif _contradicts(order, message, tags.ACCOUNT):
        changed = "account"
    elif _contradicts(order, message, tags.POSITION_EFFECT):
        changed = "position effect"
    elif message.group(tags.NO_LEGS) or not (is_package or names_class(message)):
        named = desk.instruments.either(message)
        if named.book.symbol != order.book.symbol or named.mirrored != order.mirrored:
            changed = "legs" if is_package else "series"
    if changed:
        raise RefusedError(Reason.BAD_TERMS, f"a replace cannot change the {changed}: cancel the order")
    return side


def _contradicts(order: Order, message: Message, tag: int) -> bool:
    """Whether the order and the request both have this tag, with different values."""
    value = message.get(tag)
    if not value:
        return False
    echo = f"\x01{order.echo}"
    return f"\x01{tag}=" in echo and f"\x01{tag}={value}\x01" not in echo
