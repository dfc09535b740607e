"""Execution reports, for an order's owner and its drop copies.

`Order.echo` holds the fields that every report of the order repeats, as checked at entry and in FIX 4.4's
tags: first those that say whose it is, then from Symbol (55) on those that name the instrument.
"""

from typing import Final

from engine.events import LegFill, Report
from engine.model.books import ComplexBook
from engine.model.orders import Order
from engine.prices import BUY, is_price
from engine.reasons import Reason
from engine.series import parse_series
from engine.terms import Happened, OrderType, Pending, Status, TimeInForce
from gateway.desk import Client, Desk
from gateway.instruments import series_terms
from gateway.values import average_text, optional, price_text, reason_text

_EXEC_TYPES: Final = {
    Happened.ACCEPTED: "0",
    Happened.FILLED: "F",
    Happened.CANCELLED: "4",
    Happened.EXPIRED: "C",
    Happened.REPLACED: "5",
    Happened.PENDING_CANCEL: "6",
    Happened.PENDING_REPLACE: "E",
    Happened.RESTATED: "D",
}
_FINAL_STATUSES: Final = {Status.FILLED: "2", Status.CANCELLED: "4", Status.EXPIRED: "C"}
TYPE_CODES: Final = {
    OrderType.MARKET: "1",
    OrderType.LIMIT: "2",
    OrderType.STOP: "3",
    OrderType.STOP_LIMIT: "4",
    OrderType.QUOTE: "2",
    OrderType.RESPONSE: "2",
}
_TIME_IN_FORCE_CODES: Final = {
    TimeInForce.DAY: "0",
    TimeInForce.GTC: "1",
    TimeInForce.OPENING: "2",
    TimeInForce.IOC: "3",
    TimeInForce.FOK: "4",
    TimeInForce.GTD: "6",
}
_CANCEL_REJECT_REASONS: Final = {
    Reason.TOO_LATE: 0,
    Reason.UNKNOWN_ORDER: 1,
    Reason.ALREADY_PENDING: 3,
    Reason.DUPLICATE_ORDER: 6,
}
_EXCHANGE_OPTION: Final = 2


def publish(desk: Desk, report: Report) -> None:
    order = desk.floor.orders[report.order_id]
    name = order.member.name
    client = desk.clients.get(name)  # none if the member has been dropped from the settings
    happened = report.happened
    if happened is Happened.CANCEL_REFUSED or happened is Happened.REPLACE_REFUSED:
        if client is not None:
            _refuse_pending(desk, client, order, report)
        return
    if client is not None:
        _send(desk, client, order, report, "")
    if desk.drop_copies:
        for copy in desk.drop_copies.get(name, []):
            _send(desk, copy, order, report, naming(copy, name))


def send_status(desk: Desk, client: Client, order: Order, request_id: str) -> None:
    """An order as it stands. FIX gives such a report the ExecID 0."""
    status = status_code(order, order.status, order.filled)
    kind = f"20=3\x01150={status}\x01" if client.fix42 else f"150=I\x01{optional(790, request_id)}"
    desk.send(
        client,
        "8",
        f"37={order.id}\x0111={order.client_id}\x0117=0\x01{kind}39={status}\x01"
        f"{_terms(client, order, order.quantity, order.as_written(order.limit), order.stop, order.display)}"
        f"151={order.leaves}\x0114={order.filled}\x01"
        f"6={average_text(order.as_written(order.notional), order.filled)}\x0160={desk.time}\x01",
    )


def cancel_reject(client: Client, is_replace: bool, reason: Reason, text: str) -> str:
    """The end of an OrderCancelReject, from CxlRejResponseTo (434) on."""
    code = _CANCEL_REJECT_REASONS.get(reason, _EXCHANGE_OPTION)
    if client.fix42 and reason is Reason.DUPLICATE_ORDER:
        code = _EXCHANGE_OPTION
    return f"434={2 if is_replace else 1}\x01102={code}\x0158={reason_text(reason, text)}\x01"


def status_code(order: Order, status: Status, filled: int) -> str:
    waiting = order.pending
    pending = None if waiting is None else Pending.REPLACE if waiting.quantity else Pending.CANCEL
    return _status(status, pending, filled)


def _status(status: Status, pending: Pending | None, filled: int) -> str:
    if status is not Status.OPEN:
        return _FINAL_STATUSES[status]
    if pending is not None:
        return "E" if pending is Pending.REPLACE else "6"
    return "1" if filled else "0"


def naming(copy: Client, name: str) -> str:
    """The fields that tell a drop copy whose report this is."""
    return f"109={name}\x01" if copy.fix42 else f"453=1\x01448={name}\x01447=D\x01452=1\x01"


def _send(desk: Desk, client: Client, order: Order, report: Report, whose: str) -> None:
    happened = report.happened
    quantity = report.quantity
    filled = report.filled
    state = report.status
    exec_type = _EXEC_TYPES[happened]
    status = _status(state, report.pending, filled)
    details = whose
    if happened is Happened.FILLED:
        details += _fill(client, report.last_quantity, report.last_price, report.trade_id)
        venue = report.venue
        if venue:
            details += f"30={venue}\x01"
        if client.fix42:
            exec_type = "2" if state is Status.FILLED else "1"
    elif happened is not Happened.ACCEPTED:
        previous = report.previous_client_id
        if previous:
            details += f"41={previous}\x01"
        if happened is Happened.PENDING_CANCEL or happened is Happened.PENDING_REPLACE:
            status = exec_type
        elif happened is Happened.RESTATED:
            details += "378=4\x01"
        elif happened is Happened.REPLACED and client.fix42 and filled == 0:
            status = "5"
        reason = report.reason
        if reason is not None:
            details += f"58={reason_text(reason, report.text)}\x01"
    if client.fix42:
        details += "20=0\x01"
    body = (
        f"37={order.id}\x0111={report.client_id}\x0117={report.exec_id}\x01150={exec_type}\x0139={status}\x01"
        f"{_terms(client, order, quantity, report.limit, report.stop, report.display)}{details}"
        f"151={quantity - filled if state is Status.OPEN else 0}\x0114={filled}\x01"
        f"6={average_text(report.notional, filled) if filled else '0'}\x0160={desk.time}\x01"
    )
    desk.send(client, "8", body)
    if happened is Happened.FILLED and report.legs:
        _send_legs(desk, client, order, report, whose)


def _terms(client: Client, order: Order, quantity: int, limit: int, stop: int, display: int) -> str:
    extras = f"44={price_text(limit)}\x01" if is_price(limit) else ""
    if stop:
        extras += f"99={price_text(stop)}\x01"
    if display:
        extras += f"111={display}\x01"
    if isinstance(order.book, ComplexBook):
        extras += "442=3\x01"
    side = "1" if order.as_written(order.side) == BUY else "2"
    return (
        f"{client.worded(order.echo)}54={side}\x0138={quantity}\x0140={TYPE_CODES[order.type]}\x01{extras}"
        f"59={_TIME_IN_FORCE_CODES[order.time_in_force]}\x01"
    )


def _fill(client: Client, quantity: int, price: int, trade_id: int) -> str:
    if client.fix42:
        return f"32={quantity}\x0131={price_text(price)}\x01"
    return f"32={quantity}\x0131={price_text(price)}\x01527={trade_id}\x01"


def _send_legs(desk: Desk, client: Client, order: Order, report: Report, whose: str) -> None:
    """A leg's quantities are in contracts. It may fill in several pieces for one fill of the package."""
    owner = order.echo[: f"\x01{order.echo}".index("\x0155=")]
    packages_before = report.filled - report.last_quantity
    filled: dict[str, int] = {}
    for leg in report.legs:
        done = filled.get(leg.symbol, packages_before * leg.ratio) + leg.quantity
        filled[leg.symbol] = done
        total = report.quantity * leg.ratio
        status = "2" if done == total else "1"
        kind = f"20=0\x01150={status}\x01" if client.fix42 else "150=F\x01"
        desk.send(
            client,
            "8",
            f"37={order.id}\x0111={report.client_id}\x0117={leg.exec_id}\x01{kind}39={status}\x01"
            f"{client.worded(owner + _leg_symbol(order, leg))}54={1 if leg.side == BUY else 2}\x01"
            f"38={total}\x01442=2\x01{whose}{_fill(client, leg.quantity, leg.price, leg.trade_id)}"
            f"151={total - done}\x0114={done}\x016={average_text(leg.notional, done)}\x0160={desk.time}\x01",
        )


def _leg_symbol(order: Order, leg: LegFill) -> str:
    """The leg's series, in the form that the order used for it."""
    for symbol in (leg.symbol, leg.symbol.replace(" ", "")):
        if f"\x01600={symbol}\x01" in order.echo:
            return f"55={symbol}\x01"
    series = parse_series(leg.symbol)
    return f"55={series.root}\x01{series_terms(series)}"


def _refuse_pending(desk: Desk, client: Client, order: Order, report: Report) -> None:
    is_replace = report.happened is Happened.REPLACE_REFUSED
    desk.send(
        client,
        "9",
        f"37={order.id}\x0111={report.client_id}\x0141={report.previous_client_id}\x01"
        f"39={_status(report.status, report.pending, report.filled)}\x0160={desk.time}\x01"
        f"{cancel_reject(client, is_replace, report.reason or Reason.TOO_LATE, report.text)}",
    )
