"""Reading new orders: single (D), multileg (AB) and paired (s). A term that we lack is refused."""

from datetime import date
from typing import Final

from msgspec.structs import replace

from engine.model.orders import Order
from engine.model.ticket import Capacity, OrderTerms, shared
from engine.paired.entry import Pair
from engine.prices import market_limit
from engine.reasons import Reason, RefusedError
from engine.terms import OrderType, Origin, PairKind, TimeInForce
from fixwire import Fields, Message, tags
from fixwire.codec.message import whole_number
from gateway.dialect import Reader
from gateway.dialects.standard import codes
from gateway.dialects.standard.instruments import read_either, read_series, read_strategy
from gateway.dialects.values import read_name, read_price, read_quantity, unsupported
from gateway.requests import Instrument, NewCross, NewOrder

_CUSTOMER_OR_FIRM: Final = {"0": Origin.CUSTOMER, "1": Origin.BROKER_DEALER, "8": Origin.PROFESSIONAL}
_CUSTOMER_CAPACITIES: Final = (Capacity.AGENCY, Capacity.INDIVIDUAL)
_INSTRUCTIONS: Final = ("f", "h", "", "1", "5")  # the last two, "not held" and "held", speak to a broker
_CROSS_TYPES: Final = {
    "1": PairKind.SOLICITATION,
    "2": PairKind.CUSTOMER_CROSS,
    "3": PairKind.IMPROVEMENT,
    "4": PairKind.IMPROVEMENT,
}
_MAY_GO_ON_UNPAIRED: Final = "3"


def read_single(reader: Reader, message: Message) -> NewOrder:
    return _read_new(reader, message, read_series(reader.directory, message), read_side(message, codes.SIDES))


def read_multileg(reader: Reader, message: Message) -> NewOrder:
    side = read_side(message, codes.PACKAGE_SIDES)
    return _read_new(reader, message, read_strategy(reader.directory, message), side)


def read_cross(reader: Reader, message: Message) -> NewCross:
    cross_type = message.get(tags.CROSS_TYPE)
    kind = _CROSS_TYPES.get(cross_type)
    if kind is None:
        raise unsupported("CrossType (549)", cross_type, "1 to 4")
    sides = message.group(tags.NO_SIDES)
    if len(sides) != 2:
        raise RefusedError(Reason.BAD_TERMS, "a cross has two sides")
    if read_side(sides[1], codes.SIDES) == codes.SIDES.get(message.get(tags.CROSS_PRIORITIZATION)):
        sides.reverse()
    instrument = read_either(reader.directory, message)
    agency, contra = [_read_cross_side(reader, instrument, side, message) for side in sides]
    contra.type = OrderType.LIMIT
    contra.limit = contra.as_written(read_price(message.get(tags.PRICE), "Price (44)"))
    pair = Pair(kind, agency, contra)
    pair.go_on_unpaired = cross_type == _MAY_GO_ON_UNPAIRED
    _read_auto_match(pair, message)
    return NewCross(pair)


def read_order(reader: Reader, instrument: Instrument, own: Fields, common: Fields, side: int) -> Order:
    """Returns an order with only its basic terms.

    `own` and `common` are the same message, except in a cross, where `own` is one side's entry.
    """
    order_type = codes.ORDER_TYPES.get(common.get(tags.ORD_TYPE))
    if order_type is None:
        raise unsupported("OrdType (40)", common.get(tags.ORD_TYPE), "1 to 4")
    time_in_force = codes.TIMES_IN_FORCE.get(common.get(tags.TIME_IN_FORCE))
    if time_in_force is None:
        raise unsupported("TimeInForce (59)", common.get(tags.TIME_IN_FORCE), "0 to 4, or 6")
    has_limit = order_type is OrderType.LIMIT or order_type is OrderType.STOP_LIMIT
    order = Order(
        reader.member,
        read_name(own.get(tags.CL_ORD_ID), "ClOrdID (11)"),
        instrument.book,
        side,
        read_quantity(own.get(tags.ORDER_QTY)),
        read_price(common.get(tags.PRICE), "Price (44)") if has_limit else market_limit(side),
        order_type,
        time_in_force,
        reader.origin,
    )
    order.terms = instrument.terms
    if instrument.mirrored:
        order.mirror()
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
    """Returns ExecInst (18), once it and MinQty (110) are known to ask for nothing that we lack."""
    least = fields.get(tags.MIN_QTY)
    if least and read_quantity(least) > 1:
        raise unsupported("MinQty (110)", least, "fill or kill, 59=4")
    instructions = fields.get(tags.EXEC_INST)
    if instructions:
        for instruction in instructions.split(" "):
            if instruction not in _INSTRUCTIONS:
                raise unsupported("ExecInst (18)", instruction, "f or h")
    return instructions


def _read_new(reader: Reader, message: Message, instrument: Instrument, side: int) -> NewOrder:
    order = read_order(reader, instrument, message, message, side)
    _read_owner(order, message)
    _read_handling(order, message)
    if order.type is OrderType.MARKET or order.type is OrderType.STOP:
        check_no_price(message.get(tags.PRICE), "Price (44)")
    auction = message.get(tags.QUOTE_ID)
    if not auction:
        return NewOrder(order)
    if whole_number(auction) < 0:
        raise RefusedError(Reason.UNKNOWN_AUCTION, "QuoteID (117) must be the QuoteReqID (131) of a notice")
    return NewOrder(order, whole_number(auction))


def _read_cross_side(reader: Reader, instrument: Instrument, side: Fields, message: Message) -> Order:
    order = read_order(reader, instrument, side, message, read_side(side, codes.SIDES))
    _read_owner(order, side)
    _read_handling(order, message)
    order.terms = replace(order.terms, cross_id=read_name(message.get(tags.CROSS_ID), "CrossID (548)"))
    return order


def _read_auto_match(pair: Pair, message: Message) -> None:
    """Matching better responses is discretion from the price of the cross."""
    discretion = message.get(tags.DISCRETION_INST)
    offset = message.get(tags.DISCRETION_OFFSET)
    if not discretion and not offset:
        return
    if discretion != "0":
        raise unsupported("DiscretionInst (388)", discretion, "0")
    pair.auto_match = True
    if offset:
        distance = abs(read_price(offset, "DiscretionOffset (389)"))
        pair.match_limit = pair.contra.limit + pair.contra.side * distance


def _read_owner(order: Order, fields: Fields) -> None:
    """Read whom the order is for."""
    stated = fields.get(tags.ORDER_CAPACITY)
    capacity: Capacity | None = None
    if stated:
        capacity = codes.CAPACITIES[stated]
        order.origin = Origin.CUSTOMER if capacity in _CUSTOMER_CAPACITIES else Origin.BROKER_DEALER
    customer_or_firm = fields.get(tags.CUSTOMER_OR_FIRM)
    if customer_or_firm:
        origin = _CUSTOMER_OR_FIRM.get(customer_or_firm)
        if origin is None:
            raise unsupported("CustomerOrFirm (204)", customer_or_firm, "0, 1 or 8")
        if stated and origin is not order.origin and origin is not Origin.PROFESSIONAL:
            raise RefusedError(Reason.BAD_TERMS, "CustomerOrFirm (204) and OrderCapacity (528) disagree")
        order.origin = origin
    restrictions = fields.get(tags.ORDER_RESTRICTIONS)
    makes_market = bool(restrictions) and "5" in restrictions.split(" ")
    if makes_market:
        order.origin = Origin.MARKET_MAKER
    effect = fields.get(tags.POSITION_EFFECT)
    if effect and effect not in codes.POSITION_EFFECTS:
        raise unsupported("PositionEffect (77)", effect, "O or C")
    account = read_name(fields.get(tags.ACCOUNT), "Account (1)")
    if account or effect or stated or makes_market:
        named = order.terms
        position_effect = codes.POSITION_EFFECTS.get(effect)
        order.terms = shared(
            OrderTerms(
                named.naming, named.spelling, named.legs, account, position_effect, capacity, makes_market
            )
        )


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
        try:
            order.expire_date = date.fromisoformat(fields.get(tags.EXPIRE_DATE))
        except ValueError:
            raise RefusedError(
                Reason.BAD_TERMS, "a GTD order needs a real date in ExpireDate (432)"
            ) from None
