"""What a venue says on its order line. Nothing here trusts it: what cannot be read raises an alert."""

from datetime import date
from typing import Final

from engine.prices import BUY, SELL
from engine.series import parse_series
from fixwire import Message, tags
from fixwire.codec.message import whole_number
from router.blotter import Blotter, readable
from router.errors import executions
from router.events import AlertKind, RouteState, RouteStepKind, Source
from router.numbers import read_price, read_quantity
from router.routing import routes
from router.rows import Execution, Route, Terms

_SIDES: Final = {"1": BUY, "2": SELL, "5": SELL, "6": SELL}
_FILL_TYPES: Final = ("F", "1", "2")
_NOTHING_MORE: Final = ("3", "4", "C")  # done for the day, cancelled, expired
_FILLED: Final = "2"
_REJECTED: Final = "8"
_ENDED: Final = (*_NOTHING_MORE, _REJECTED)
_UNKNOWN_ORDER: Final = "1"  # CxlRejReason
_MAX_TEXT_CHARS: Final = 200


def on_message(blotter: Blotter, venue: str, message: Message) -> None:
    if message.type == "8":
        _on_report(blotter, venue, message)
    elif message.type == "9":
        _on_cancel_reject(blotter, venue, message)
    elif message.type in ("3", "j"):
        _on_refusal(blotter, venue, message)
    elif message.type not in ("B", "h"):  # news and session status are harmless
        text = f"a message of type {message.type} does not belong on an order line"
        blotter.alert(AlertKind.UNREADABLE, venue, text, message.raw)


def _route_named(blotter: Blotter, venue: str, *client_ids: str) -> Route | None:
    for client_id in client_ids:
        route = blotter.find_route(venue, client_id)
        if route is not None:
            routes.abandon_if_orphaned(blotter, route)
            return route
    return None


def _on_report(blotter: Blotter, venue: str, message: Message) -> None:
    route = _route_named(blotter, venue, message.get(tags.CL_ORD_ID), message.get(tags.ORIG_CL_ORD_ID))
    kind, change = message.get(tags.EXEC_TYPE), message.get(tags.EXEC_TRANS_TYPE)
    is_bust = kind == "H" or change == "1"
    is_correction = kind == "G" or change == "2"
    is_fill = kind in _FILL_TYPES and change != "3"
    if is_bust or is_correction:
        _on_amendment(blotter, venue, route, message, is_bust)
        return
    if is_fill:
        execution = _read_execution(blotter, venue, route, message)
        if execution is None:
            return
        if not executions.report(blotter, execution, route, message.raw):
            if route is not None:  # a higher total shows that it is another fill, under a used ExecID
                _check_total(blotter, route, message, _stated(message, tags.CUM_QTY))
            return
    elif _stated(message, tags.LAST_QTY) > 0 and kind != "I" and change != "3":
        text = f"a report of type {kind} states a last quantity, but is not a fill"
        blotter.alert(AlertKind.UNREADABLE, venue, text, message.raw)
    if route is not None:
        _follow_status(blotter, route, message, "" if is_fill else kind)


def _follow_status(blotter: Blotter, route: Route, message: Message, kind: str) -> None:
    venue = route.hold.venue
    status = kind if kind in _ENDED else message.get(tags.ORD_STATUS)
    if status in _ENDED:
        _check_total(blotter, route, message, _stated(message, tags.CUM_QTY))
        route.venue_cancelled = True
        blotter.routes.put(route.id, route)
        rejected = status == _REJECTED
        text = f"{venue} {'rejected the order' if rejected else 'cancelled what it did not fill'}"
        routes.finish(blotter, route, rejected, _with_reason(text, message), message.raw)
    elif route.executed >= route.hold.quantity:
        routes.finish(blotter, route, False, f"{venue} has executed the routed size", message.raw)
    elif status == _FILLED:
        # The missing fill may yet come, so the watchdog keeps the route.
        _check_total(blotter, route, message, route.hold.quantity)
    elif kind == "0" and route.state is RouteState.OPEN:
        blotter.answer(route, RouteStepKind.ACKNOWLEDGED, 0, "", message.raw)


def _stated(message: Message, tag: int) -> int:
    """A quantity, which may be written 3.00. The session has checked that it is whole."""
    return whole_number(message.get(tag).partition(".")[0])


def _check_total(blotter: Blotter, route: Route, message: Message, stated: int) -> None:
    if stated > route.executed:
        text = f"the venue counts {stated} filled on {route.client_id}, but has reported {route.executed}"
        blotter.alert(AlertKind.MISSING_FILL, route.hold.venue, text, message.raw)


def _on_amendment(blotter: Blotter, venue: str, route: Route | None, message: Message, is_bust: bool) -> None:
    exec_id = message.get(tags.EXEC_REF_ID).strip()
    candidates = executions.namesakes(blotter, venue, _broker(blotter, venue, route), exec_id)
    # ExecIDs may start again each day, so another route's fill is never the one that is meant.
    if route is not None:
        candidates = [each for each in candidates if each.route_id in (0, route.id)]
    elif routes.is_from_before(client_id := message.get(tags.CL_ORD_ID), blotter.day):
        candidates = [each for each in candidates if each.client_id in ("", client_id)]
    original = executions.find(candidates, route, _stated_date(message) or _our_date(blotter, route))
    if original is None:
        text = f"the venue busts or corrects {exec_id!r}, an execution that we do not know"
        blotter.alert(AlertKind.UNKNOWN_EXECUTION, venue, text, message.raw)
    elif is_bust:
        executions.bust(blotter, original, message.raw)
    elif (corrected := _read_execution(blotter, venue, route, message, original)) is not None:
        executions.correct(blotter, original, corrected, message.raw)


def _read_execution(
    blotter: Blotter, venue: str, route: Route | None, message: Message, original: Execution | None = None
) -> Execution | None:
    """A series or side that is left out is that of the order, or of the execution being corrected."""
    like = original.terms if original else route.hold if route else None
    symbol, code = message.get(tags.SYMBOL), message.get(tags.SIDE)
    try:
        side = like.side if like and not code else _SIDES.get(code)
        if side is None:
            raise ValueError(f"{code!r} is not a side")
        terms = Terms(
            like.symbol if like and symbol in ("", like.symbol) else parse_series(symbol).symbol,
            side,
            read_quantity(message.get(tags.LAST_QTY), 1),
            read_price(message.get(tags.LAST_PX)),
        )
    except ValueError as error:
        blotter.alert(AlertKind.UNREADABLE, venue, f"an execution cannot be read: {error}", message.raw)
        return None
    stated = _stated_date(message)
    return Execution(
        venue,
        _broker(blotter, venue, route),
        original.trade_date if original else stated or _our_date(blotter, route),
        message.get(tags.EXEC_ID).strip(),  # as the cells of a clearing file are
        route.client_id if route else message.get(tags.CL_ORD_ID),
        terms,
        Source.FIX,
        blotter.day,
        date_assumed=original.date_assumed if original else stated is None,
    )


def _broker(blotter: Blotter, venue: str, route: Route | None) -> str:
    return route.broker if route else blotter.venues.rows[venue].broker


def _stated_date(message: Message) -> date | None:
    try:
        return date.fromisoformat(message.get(tags.TRADE_DATE))
    except ValueError:
        return None


def _our_date(blotter: Blotter, route: Route | None) -> date:
    return route.day if route else blotter.day


def _on_cancel_reject(blotter: Blotter, venue: str, message: Message) -> None:
    route = _route_named(blotter, venue, message.get(tags.ORIG_CL_ORD_ID), message.get(tags.CL_ORD_ID))
    if route is None or not route.cancels:
        return
    text = _with_reason(f"{venue} refused the cancel", message)
    blotter.answer(route, RouteStepKind.CANCEL_REFUSED, 0, text, message.raw)
    status = message.get(tags.ORD_STATUS)
    # "Too late, it is filled" settles nothing: the fill is still to come.
    if status in _ENDED or message.get(tags.CXL_REJ_REASON) == _UNKNOWN_ORDER:
        routes.settle(blotter, route, f"{venue} has no such order open", message.raw)


def _on_refusal(blotter: Blotter, venue: str, message: Message) -> None:
    """A Reject or a BusinessMessageReject."""
    client_id = message.get(tags.BUSINESS_REJECT_REF_ID)
    seq = whole_number(message.get(tags.REF_SEQ_NUM))
    route = blotter.by_client_id.get(client_id) or blotter.by_message.get(
        (venue, blotter.lines[venue].orders.ledger.epoch, seq)
    )
    if route is None or route.hold.venue != venue or message.get(tags.REF_MSG_TYPE) not in ("", "D"):
        text = _with_reason(f"{venue} refused a message of ours", message)
        blotter.alert(AlertKind.MESSAGE_REFUSED, venue, text, message.raw)
        return
    routes.abandon_if_orphaned(blotter, route)
    route.venue_cancelled = True
    blotter.routes.put(route.id, route)
    text = _with_reason(f"{venue} refused the order", message)
    # Unlike an ordinary reject, this means that the two ends disagree about the protocol.
    blotter.alert(AlertKind.MESSAGE_REFUSED, venue, text, message.raw)
    routes.finish(blotter, route, True, text, message.raw)


def _with_reason(text: str, message: Message) -> str:
    reason = readable(message.get(tags.TEXT)[:_MAX_TEXT_CHARS])
    return f"{text}: {reason}" if reason else text
