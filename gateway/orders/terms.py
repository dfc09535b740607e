"""Reading an order's terms. A term that we do not support is refused, never ignored."""

from datetime import date
from typing import Final

from engine.model.orders import Order
from engine.prices import BUY, SELL, market_limit
from engine.reasons import Reason, RefusedError
from engine.terms import OrderType, Origin, TimeInForce
from fixwire import Fields, tags
from gateway.desk import Client
from gateway.instruments import Instrument
from gateway.values import read_name, read_price, read_quantity, unsupported

SIDES: Final = {"1": BUY, "2": SELL}
PACKAGE_SIDES: Final = {"1": BUY, "2": SELL, "B": BUY, "C": SELL}  # also "as defined" and "opposite"
ORDER_TYPES: Final = {
    "1": OrderType.MARKET,
    "2": OrderType.LIMIT,
    "3": OrderType.STOP,
    "4": OrderType.STOP_LIMIT,
}
TIMES_IN_FORCE: Final = {
    "": TimeInForce.DAY,
    "0": TimeInForce.DAY,
    "1": TimeInForce.GTC,
    "2": TimeInForce.OPENING,
    "3": TimeInForce.IOC,
    "4": TimeInForce.FOK,
    "6": TimeInForce.GTD,
}
_CUSTOMER_OR_FIRM: Final = {"0": Origin.CUSTOMER, "1": Origin.BROKER_DEALER, "8": Origin.PROFESSIONAL}
_CUSTOMER_CAPACITIES: Final = ("A", "I")
_INSTRUCTIONS: Final = ("f", "h", "", "1", "5")  # the last two, "not held" and "held", speak to a broker


def read_order(client: Client, instrument: Instrument, own: Fields, shared: Fields, side: int) -> Order:
    """`own` and `shared` are the same message, except in a cross, where `own` is one side's entry."""
    order_type = ORDER_TYPES.get(shared.get(tags.ORD_TYPE))
    if order_type is None:
        raise unsupported("OrdType (40)", shared.get(tags.ORD_TYPE), "1 to 4")
    time_in_force = TIMES_IN_FORCE.get(shared.get(tags.TIME_IN_FORCE))
    if time_in_force is None:
        raise unsupported("TimeInForce (59)", shared.get(tags.TIME_IN_FORCE), "0 to 4, or 6")
    has_limit = order_type is OrderType.LIMIT or order_type is OrderType.STOP_LIMIT
    order = Order(
        client.member,
        read_name(own.get(tags.CL_ORD_ID), "ClOrdID (11)"),
        instrument.book,
        side,
        read_quantity(own.get(tags.ORDER_QTY)),
        read_price(shared.get(tags.PRICE), "Price (44)") if has_limit else market_limit(side),
        order_type,
        time_in_force,
        client.origin,
    )
    order.echo = instrument.text
    if instrument.mirrored:
        order.mirror()
    _read_owner(client, order, own)
    _read_handling(order, shared)
    return order


def read_side(fields: Fields, sides: dict[str, int]) -> int:
    side = sides.get(fields.get(tags.SIDE))
    if side is None:
        raise unsupported("Side (54)", fields.get(tags.SIDE), "1 to buy or 2 to sell")
    return side


def check_no_price(text: str, label: str) -> None:
    """Some engines fill in a zero for a price that does not apply."""
    if text and read_price(text, label):
        raise RefusedError(Reason.BAD_TERMS, f"this type of order takes no {label}")


def read_instructions(fields: Fields) -> str:
    """ExecInst (18), once it and MinQty (110) are known to ask for nothing that we lack."""
    least = fields.get(tags.MIN_QTY)
    if least and read_quantity(least) > 1:
        raise unsupported("MinQty (110)", least, "fill or kill, 59=4")
    instructions = fields.get(tags.EXEC_INST)
    if instructions:
        for instruction in instructions.split(" "):
            if instruction not in _INSTRUCTIONS:
                raise unsupported("ExecInst (18)", instruction, "f or h")
    return instructions


def _read_owner(client: Client, order: Order, fields: Fields) -> None:
    """Who the order is for. What reports repeat goes in front of the instrument in `order.echo`."""
    capacity = fields.get(tags.ORDER_CAPACITY)
    if capacity:
        order.origin = Origin.CUSTOMER if capacity in _CUSTOMER_CAPACITIES else Origin.BROKER_DEALER
        order.echo = f"528={capacity}\x01{order.echo}"
    customer_or_firm = fields.get(tags.CUSTOMER_OR_FIRM)
    if customer_or_firm:
        origin = _CUSTOMER_OR_FIRM.get(customer_or_firm)
        if origin is None:
            raise unsupported("CustomerOrFirm (204)", customer_or_firm, "0, 1 or 8")
        if capacity and origin is not order.origin and origin is not Origin.PROFESSIONAL:
            raise RefusedError(Reason.BAD_TERMS, "CustomerOrFirm (204) and OrderCapacity (528) disagree")
        order.origin = origin
    restrictions = fields.get(tags.ORDER_RESTRICTIONS)
    if restrictions and "5" in restrictions.split(" "):
        if not client.makes_markets:
            raise RefusedError(Reason.NOT_PERMITTED, f"{client.name} is not a market maker")
        order.origin = Origin.MARKET_MAKER
        order.echo = f"529=5\x01{order.echo}"
    effect = fields.get(tags.POSITION_EFFECT)
    if effect:
        if effect not in ("O", "C"):
            raise unsupported("PositionEffect (77)", effect, "O or C")
        order.echo = f"77={effect}\x01{order.echo}"
    account = fields.get(tags.ACCOUNT)
    if account:
        order.echo = f"1={read_name(account, 'Account (1)')}\x01{order.echo}"


def _read_handling(order: Order, fields: Fields) -> None:
    stop = fields.get(tags.STOP_PX)
    if order.type is OrderType.STOP or order.type is OrderType.STOP_LIMIT:
        order.stop = read_price(stop, "StopPx (99)")
    elif stop:
        check_no_price(stop, "StopPx (99)")
    display = fields.get(tags.MAX_FLOOR)
    if display:
        order.display = read_quantity(display)
    instructions = read_instructions(fields)
    if instructions:
        order.iso = "f" in instructions
        order.do_not_route = "h" in instructions
    if order.time_in_force is TimeInForce.GTD:
        day = fields.get(tags.EXPIRE_DATE)
        try:
            order.expire_date = date.fromisoformat(day)
        except ValueError:
            raise RefusedError(
                Reason.BAD_TERMS, "a GTD order needs a real date in ExpireDate (432)"
            ) from None
