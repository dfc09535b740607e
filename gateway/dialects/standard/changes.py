"""Reading requests about orders that exist: cancel (F), replace (G, AC), status (H) and mass cancel (q)."""

from datetime import date

from engine.model.books import ComplexBook
from engine.model.ticket import OrderTerms, PositionEffect
from fixwire import Message, tags
from gateway.dialect import Reader
from gateway.dialects.standard import codes
from gateway.dialects.standard.instruments import names_class, read_either, read_series
from gateway.dialects.standard.orders import read_instructions, read_side
from gateway.dialects.values import read_name, read_price, read_quantity, unsupported
from gateway.requests import Cancel, CancelMany, OrderStatus, Reference, Replace, cannot_change


def read_target(message: Message) -> Reference:
    tag = tags.CL_ORD_ID if message.type == "H" else tags.ORIG_CL_ORD_ID
    return Reference(message.get(tag), message.get(tags.ORDER_ID))


def read_cancel(message: Message) -> Cancel:
    target = Reference(message.get(tags.ORIG_CL_ORD_ID), message.get(tags.ORDER_ID))
    return Cancel(read_name(message.get(tags.CL_ORD_ID), "ClOrdID (11)"), target)


def read_replace(reader: Reader, message: Message) -> Replace:
    client_id = read_name(message.get(tags.CL_ORD_ID), "ClOrdID (11)")
    request = Replace(client_id, read_target(message), read_quantity(message.get(tags.ORDER_QTY)))
    order = reader.directory.order(reader.member, request.target)
    if order is None:
        return request  # that is what it will be refused for, whatever else it says
    _read_fixed_terms(request, message)
    if message.group(tags.NO_LEGS) or not (isinstance(order.book, ComplexBook) or names_class(message)):
        request.instrument = read_either(reader.directory, message)
    if price := message.get(tags.PRICE):
        request.limit = read_price(price, "Price (44)")
    if stop := message.get(tags.STOP_PX):
        request.stop = read_price(stop, "StopPx (99)")
    if display := message.get(tags.MAX_FLOOR):
        request.display = read_quantity(display)
    return request


def read_status(message: Message) -> OrderStatus:
    return OrderStatus(read_target(message), message.get(tags.ORD_STATUS_REQ_ID))


def read_mass_cancel(reader: Reader, message: Message) -> CancelMany:
    scope = message.get(tags.MASS_CANCEL_REQUEST_TYPE)
    request = CancelMany(orders=True, quotes=False)
    what = request.what
    what.answer = ("r", read_name(message.get(tags.CL_ORD_ID), "ClOrdID (11)"), scope)
    if scope == "1":
        what.series = read_series(reader.directory, message).book.symbol
    elif scope == "2":
        root = message.get(tags.UNDERLYING_SYMBOL) or message.get(tags.SYMBOL)
        what.classes = (reader.directory.option_class(root).symbol,)
    elif scope != "7":
        raise unsupported("MassCancelRequestType (530)", scope, "1, 2 or 7")
    if message.get(tags.SIDE):
        what.side = read_side(message, codes.SIDES)
    return request


def _read_fixed_terms(request: Replace, message: Message) -> None:
    """A value that we do not know cannot be the order's, so it counts as a change."""
    request.do_not_route = "h" in read_instructions(message)
    if side := message.get(tags.SIDE):
        request.side = codes.PACKAGE_SIDES.get(side)
        if request.side is None:
            raise cannot_change("side")
    if order_type := message.get(tags.ORD_TYPE):
        request.order_type = codes.ORDER_TYPES.get(order_type)
        if request.order_type is None:
            raise cannot_change("order type")
    if time_in_force := message.get(tags.TIME_IN_FORCE):
        request.time_in_force = codes.TIMES_IN_FORCE.get(time_in_force)
        if request.time_in_force is None:
            raise cannot_change("time in force")
    if day := message.get(tags.EXPIRE_DATE):
        try:
            request.expire_date = date.fromisoformat(day)
        except ValueError:
            raise cannot_change("expiry date") from None
    account, effect = message.get(tags.ACCOUNT), message.get(tags.POSITION_EFFECT)
    if account or effect:
        position_effect = codes.POSITION_EFFECTS.get(effect, PositionEffect.NONE) if effect else None
        request.terms = OrderTerms(account=account, position_effect=position_effect)
