"""New orders: single (D), multileg (AB) and paired (s), and their rejections."""

from typing import Final

from engine.model.orders import Order
from engine.paired.entry import Pair
from engine.reasons import Reason, RefusedError
from engine.terms import OrderType, PairKind
from fixwire import Fields, Message, tags
from fixwire.codec.message import whole_number
from gateway.desk import Client, Desk
from gateway.instruments import NO_SYMBOL, Instrument
from gateway.orders import reports, terms
from gateway.values import MAX_TEXT_CHARS, explain, optional, read_name, read_price, unsupported

_CROSS_TYPES: Final = {
    "1": PairKind.SOLICITATION,
    "2": PairKind.CUSTOMER_CROSS,
    "3": PairKind.IMPROVEMENT,
    "4": PairKind.IMPROVEMENT,
}
_MAY_GO_ON_UNPAIRED: Final = "3"

# OrdRejReason (103), from the values that both versions have. Any other reason is the exchange's option, 0.
_REJECT_REASONS: Final = {
    Reason.UNKNOWN_SERIES: 1,
    Reason.UNKNOWN_CLASS: 1,
    Reason.WRONG_UNIT: 1,
    Reason.NOT_OPEN: 2,
    Reason.ORDER_SIZE: 3,
    Reason.OPEN_ORDERS: 3,
    Reason.MESSAGE_RATE: 3,
    Reason.TOO_LATE: 4,
    Reason.UNKNOWN_AUCTION: 4,
    Reason.UNKNOWN_ORDER: 5,
    Reason.DUPLICATE_ORDER: 6,
}
_UNDISCLOSED_SIDE: Final = "7"


def single(desk: Desk, client: Client, message: Message) -> None:
    _submit(desk, client, message, desk.instruments.series(message), terms.read_side(message, terms.SIDES))


def multileg(desk: Desk, client: Client, message: Message) -> None:
    side = terms.read_side(message, terms.PACKAGE_SIDES)
    _submit(desk, client, message, desk.instruments.strategy(message), side)


def cross(desk: Desk, client: Client, message: Message) -> None:
    cross_type = message.get(tags.CROSS_TYPE)
    kind = _CROSS_TYPES.get(cross_type)
    if kind is None:
        raise unsupported("CrossType (549)", cross_type, "1 to 4")
    sides = message.group(tags.NO_SIDES)
    if len(sides) != 2:
        raise RefusedError(Reason.BAD_TERMS, "a cross has two sides")
    if terms.read_side(sides[1], terms.SIDES) == terms.SIDES.get(message.get(tags.CROSS_PRIORITIZATION)):
        sides.reverse()
    instrument = desk.instruments.either(message)
    agency, contra = [_cross_side(client, instrument, side, message) for side in sides]
    contra.type = OrderType.LIMIT
    contra.limit = contra.as_written(read_price(message.get(tags.PRICE), "Price (44)"))
    pair = Pair(kind, agency, contra)
    pair.go_on_unpaired = cross_type == _MAY_GO_ON_UNPAIRED
    _read_auto_match(pair, message)
    refusal = desk.market.submit_pair(pair)
    if refusal is not None:
        _reject(desk, client, sides[1], message, refusal)


def refuse(desk: Desk, client: Client, message: Message, refusal: RefusedError) -> None:
    entries: list[Fields] = message.group(tags.NO_SIDES) if message.type == "s" else [message]
    if not entries:
        desk.refuse(client, message, refusal, message.get(tags.CROSS_ID))
    for own in entries[:2]:
        if not answer_resend(desk, client, own, message):
            _reject(desk, client, own, message, refusal)


def answer_resend(desk: Desk, client: Client, own: Fields, message: Message) -> bool:
    """A PossResend of a request that we have had is no mistake: it gets the order's status."""
    order = client.member.by_client_id.get(own.get(tags.CL_ORD_ID))
    if order is None or not message.poss_resend:
        return False
    reports.send_status(desk, client, order, "")
    return True


def rejection(desk: Desk, client: Client, own: Fields, message: Message, refusal: RefusedError) -> str:
    """A report for an order that does not exist. It repeats only what is valid in both versions."""
    is_package = message.type == "AB" or bool(message.group(tags.NO_LEGS))
    try:
        instrument = desk.instruments.either(message).text
    except RefusedError:
        instrument = f"55={_clipped(message, tags.SYMBOL) or NO_SYMBOL}\x01"
    side = own.get(tags.SIDE)
    order_type = message.get(tags.ORD_TYPE)
    return (
        f"37=NONE\x01{optional(11, _clipped(own, tags.CL_ORD_ID))}39=8\x01"
        f"103={_REJECT_REASONS.get(refusal.reason, 0)}\x01{optional(1, _clipped(own, tags.ACCOUNT))}"
        f"{client.worded(optional(548, _clipped(message, tags.CROSS_ID)) + instrument)}"
        f"54={side if side.isdigit() else _UNDISCLOSED_SIDE}\x01{optional(38, own.get(tags.ORDER_QTY))}"
        f"{optional(40, order_type if order_type in terms.ORDER_TYPES else '')}"
        f"{optional(44, message.get(tags.PRICE))}{optional(442, '3' if is_package else '')}"
        f"151=0\x0114=0\x016=0\x0160={desk.time}\x01{explain(refusal)}"
    )


def _clipped(fields: Fields, tag: int) -> str:
    """A refused name can be of any length, and too long a report would cut off a drop copy."""
    return fields.get(tag)[:MAX_TEXT_CHARS]


def _submit(desk: Desk, client: Client, message: Message, instrument: Instrument, side: int) -> None:
    order = terms.read_order(client, instrument, message, message, side)
    if order.type is OrderType.MARKET or order.type is OrderType.STOP:
        terms.check_no_price(message.get(tags.PRICE), "Price (44)")
    auction = message.get(tags.QUOTE_ID)
    if not auction:
        desk.market.submit(order)
    elif whole_number(auction) < 0:
        raise RefusedError(Reason.UNKNOWN_AUCTION, "QuoteID (117) must be the QuoteReqID (131) of a notice")
    elif order.type is not OrderType.LIMIT or order.display:
        raise RefusedError(Reason.BAD_RESPONSE, "a response is a limit order with no reserve")
    else:
        desk.market.respond(whole_number(auction), order)


def _cross_side(client: Client, instrument: Instrument, side: Fields, message: Message) -> Order:
    order = terms.read_order(client, instrument, side, message, terms.read_side(side, terms.SIDES))
    order.echo = f"548={read_name(message.get(tags.CROSS_ID), 'CrossID (548)')}\x01{order.echo}"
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


def _reject(desk: Desk, client: Client, own: Fields, message: Message, refusal: RefusedError) -> None:
    exec_id = desk.market.reject(client.member, _clipped(own, tags.CL_ORD_ID), refusal)
    for reader in [client] + desk.drop_copies.get(client.name, []):
        whose = "" if reader is client else reports.naming(reader, client.name)
        kind = "20=0\x01150=8\x01" if reader.fix42 else "150=8\x01"
        desk.send(
            reader, "8", f"17={exec_id}\x01{kind}{whose}{rejection(desk, reader, own, message, refusal)}"
        )
