"""One order's whole life, told from the journal records that mention it."""

import sqlite3
from collections.abc import Iterator
from typing import Final, NamedTuple

from msgspec import json
from pydantic import Field

from engine import events as market
from engine.prices import format_price, is_price
from engine.reasons import Reason
from engine.terms import AuctionKind, Happened, TimeInForce
from fixwire import tags
from router import events as routing
from strikeline.core.inputs import AnyEvent, read_events, read_inputs
from strikeline.core.lines import order_line_name
from strikeline.journal import JournalReader, StoredRecord
from strikeline.records import items
from strikeline.records.listings import ORDERS
from strikeline.records.messages import FixMessage, Traffic, field_in
from strikeline.records.sessions import Incident, incidents

MAX_RECORDS: Final = 200  # half from the start of a longer life, and half from its end

_Kind = routing.RouteStepKind
_ROUTE_STEPS: Final = {
    _Kind.SENT: ("route_sent", "6.47(c)", "{quantity} reached the line to {venue}; the watchdog's time runs"),
    _Kind.ACKNOWLEDGED: ("route_acknowledged", "6.47(c)", "{venue} has the order; the time runs on"),
    _Kind.FILLED: ("route_filled", "6.36", "{venue} filled {quantity} at {price}"),
    _Kind.RETURNED: ("route_returned", "6.36", "{venue} returned {quantity} unfilled"),
    _Kind.REJECTED: ("route_rejected", "6.36", "{venue} rejected {quantity}"),
    _Kind.TIMED_OUT: ("timed_out", "6.47(c)", "{quantity} still held"),
    _Kind.RELEASED: ("released", "6.47(b)", "{quantity} no longer held for {venue}"),
    _Kind.CANCELLED: ("route_cancelled", "6.47(a)", "{quantity} no longer held for {venue}"),
    _Kind.CANCEL_SENT: ("cancel_sent", "6.47(a)", "{venue} was asked to cancel"),
    _Kind.CANCEL_REFUSED: ("route_cancel_refused", "6.47(a)", "{venue} refused the cancel"),
    _Kind.ANSWERED_LATE: ("answered_late", "6.47(b)", "{venue} will do no more"),
    _Kind.LATE_FILL: ("late_fill", "6.37", "{venue} filled {quantity} at {price} too late for the member"),
    _Kind.ERROR_POSITION: ("error_position", "6.37", "{quantity} at {price} on {venue}"),
}
_AUCTIONS: Final = {
    AuctionKind.EXPOSURE: ("exposed", "6.18"),
    AuctionKind.COMPLEX: ("auctioned", "6.13"),
    AuctionKind.IMPROVEMENT: ("auctioned", "6.51"),
    AuctionKind.SOLICITATION: ("auctioned", "6.52"),
}
_STEP_RULES: Final = {
    market.StepKind.BOOKED_SHORT: "6.81",
    market.StepKind.BOOKED_AT_LIMIT: "6.81",
    market.StepKind.RETURNED: "6.36",
    market.StepKind.HELD_FOR_WIDTH: "6.13.04(a)",
}
_REASON_RULES: Final[dict[Reason | None, str]] = {
    Reason.RELEASED: "6.47(b)",
    Reason.SYSTEM_ISSUE: "6.47(a)",
    Reason.TRADE_THROUGH: "6.81",
    Reason.AWAY_CANCELLED: "6.36",
    Reason.NOT_ROUTED: "6.18",
    Reason.MARKET_WIDTH: "6.17",
    Reason.TICK_DISTANCE: "6.17",
    Reason.LIMIT_STATE: "6.39",
    Reason.NO_BID: "6.12(h)",
    Reason.CREDIT_TO_DEBIT: "6.13.04(b)",
    Reason.SAME_EXPIRATION: "6.13.04(c)",
    Reason.PERCENT_DISTANCE: "6.13.04(e)",
}


class Step(items.Model):
    time: items.Time
    step: str = Field(examples=["received", "exposed", "routed", "released", "late_fill", "liquidated"])
    text: str
    rule: str | None = Field(description="The exchange rule at work", examples=["6.47(b)"])
    messages: list[FixMessage]


class OrderLife(items.Order):
    timeline: list[Step]
    batches_left_out: int = Field(description="From the middle of a very long life")


class _Told(NamedTuple):
    step: str
    text: str
    rule: str | None
    messages: list[FixMessage]


def order_life(db: sqlite3.Connection, reader: JournalReader, order_id: int) -> OrderLife | None:
    found, _ = ORDERS.page(db, {"id": order_id})
    if not found:
        return None
    (mentions,) = db.execute(
        "SELECT json_group_array(position) FROM mentions WHERE order_id = ?", (order_id,)
    ).fetchone()
    order, mentioned = found[0], json.decode(mentions)
    client_ids = _client_ids(db, order)
    positions = sorted({*mentioned, *_faulty_requests(db, order, client_ids, min(mentioned, default=0))})
    whole = len(positions)
    del positions[MAX_RECORDS // 2 : -MAX_RECORDS // 2]
    first = reader.first()
    positions = [at for at in positions if at >= first or not reader.is_deleted(at)]
    left_out = whole - len(positions)
    narrator = _Narrator(order, client_ids)
    steps = [step for position in positions for step in narrator.steps(reader.record_at(position))]
    return OrderLife(**dict(order), timeline=steps, batches_left_out=left_out)


def _client_ids(db: sqlite3.Connection, order: items.Order) -> set[str]:
    replaces = db.execute("SELECT client_order_id FROM replaces WHERE order_id = ?", (order.id,))
    return {order.first_client_order_id, order.client_order_id, *(name for (name,) in replaces)}


def _faulty_requests(
    db: sqlite3.Connection, order: items.Order, client_ids: set[str], since: int
) -> list[int]:
    """Returns where requests that named the order were too faulty to reach it, and so left no mention."""
    outlives_its_day = order.time_in_force in (TimeInForce.GTC, TimeInForce.GTD)
    (positions,) = db.execute(
        "SELECT json_group_array(position) FROM session_events WHERE session = ? AND position >= ? "
        "AND (? OR trade_date = ?) "
        "AND (order_id = ? OR orig_client_order_id IN (SELECT value FROM json_each(?)))",
        (
            order.member,
            since,
            outlives_its_day,
            str(order.trade_date),
            order.id,
            json.encode(client_ids).decode(),
        ),
    ).fetchone()
    return json.decode(positions, type=list[int])


class _Narrator:
    def __init__(self, order: items.Order, client_ids: set[str]) -> None:
        self._order = order
        self._client_ids = client_ids
        self._is_complex = order.symbol[0] in "+-"
        self._auction_rule: str | None = None

    def steps(self, record: StoredRecord) -> Iterator[Step]:
        for told in self._all_told(record):
            yield Step.model_validate({"time": record.time_ns} | told._asdict())

    def _all_told(self, record: StoredRecord) -> list[_Told]:
        events, traffic = read_events(record.events), Traffic(record)
        all_told = []
        answered = set()  # requests that the market took, and refused only later
        for event in events:
            about = event.position if isinstance(event, routing.PositionChanged) else event
            if getattr(about, "order_id", 0) == self._order.id and (
                told := self._tell(event, events, traffic)
            ):
                if isinstance(event, market.Report) and event.happened is Happened.CANCEL_REFUSED:
                    answered.add(event.client_id)
                all_told.append(told)
        for incident in incidents(record, read_inputs(record.inputs)):
            if self._is_named_in(incident) and incident.client_id not in answered:
                # A refusal has no event, so the number of our answer gives its place in the batch.
                refusal = self._refusal(incident, traffic)
                number = self._answer_number(refusal)
                later = (at for at, each in enumerate(all_told) if 0 < number < self._answer_number(each))
                all_told.insert(next(later, len(all_told)), refusal)
        return all_told

    def _answer_number(self, told: _Told) -> int:
        """Returns the MsgSeqNum of what the step told the order's owner, or 0."""
        for message in told.messages:
            if (message.session, message.direction) == (self._order.member, "out"):
                return int(field_in(message.text, tags.MSG_SEQ_NUM))
        return 0

    def _is_named_in(self, incident: Incident) -> bool:
        if incident.order_id is not None and incident.kind == "cancel_refused":  # a sibling may have asked
            return incident.order_id == self._order.id
        return incident.notice.session == self._order.member and (
            incident.order_id == self._order.id or incident.orig_client_id in self._client_ids
        )

    def _refusal(self, incident: Incident, traffic: Traffic) -> _Told:
        kind, notice, request, _ = incident
        session, code = notice.session, field_in(request, tags.MSG_TYPE)
        if kind == "cancel_refused":
            is_replace = field_in(request, tags.CXL_REJ_RESPONSE_TO) == "2"
            messages = traffic.find(session, "in", tags.CL_ORD_ID, incident.client_id)
            messages.append(traffic.message(session, "out", request))
            text = field_in(request, tags.TEXT)
        else:
            is_replace = code in ("G", "AC")
            messages = [traffic.message(session, "in", request)]
            messages += traffic.find(session, "out", tags.REF_SEQ_NUM, field_in(request, tags.MSG_SEQ_NUM))
            text = notice.text
        step = (
            "replace_refused" if is_replace else "cancel_refused" if code in ("9", "F") else "request_refused"
        )
        return _Told(step, text, None, messages)

    def _tell(self, event: AnyEvent, events: list[AnyEvent], traffic: Traffic) -> _Told | None:
        match event:
            case market.Report():
                return self._report(event, events, traffic)
            case market.Step():
                return _Told(event.kind, event.text, _STEP_RULES.get(event.kind), [])
            case market.AuctionStarted():
                step, self._auction_rule = _AUCTIONS[event.kind]
                text = f"{event.quantity} offered to members in the {event.kind} auction {event.auction_id}"
                if is_price(event.price) and not self._is_complex:
                    text += f", at {format_price(event.price)}"
                # Notices, like market data, are not journalled.
                return _Told(step, text, self._auction_rule, [])
            case market.AuctionEnded():
                return _Told("auction_ended", event.text, self._auction_rule, [])
            case routing.Routed():
                text = f"{event.quantity} held for {event.venue} at {format_price(event.price)}"
                sent = traffic.find(order_line_name(event.venue), "out", 11, event.client_order_id)
                return _Told("routed", f"{text}, through {event.broker}", "6.36", sent)
            case routing.RouteStep() if event.kind in _ROUTE_STEPS:
                return _route_step(event, traffic)
            case routing.PositionChanged():
                traded = any(
                    isinstance(each, routing.Liquidation)
                    and each.position_id == event.position.id
                    and not each.busted
                    for each in events
                )
                text = f"{event.text}; profit {event.profit:.2f}" if traded or event.profit else event.text
                return _Told("liquidated" if traded else "position_changed", text, "6.37", [])
        return None

    def _report(self, report: market.Report, events: list[AnyEvent], traffic: Traffic) -> _Told:
        order = self._order
        is_new = report.happened is Happened.ACCEPTED
        asked = is_new or report.previous_client_id
        messages = traffic.find(order.member, "in", 11, report.client_id) if asked else []
        messages += traffic.find(order.member, "out", 17, report.exec_id) or (
            traffic.find(order.member, "out", 11, report.client_id) if asked else []
        )
        terms = f"{report.quantity} at {format_price(report.limit) if is_price(report.limit) else 'market'}"
        if is_new:
            text = f"{order.member} {order.side}s {terms}, {order.symbol}, {order.time_in_force}"
            return _Told("received", text, None, messages)
        if report.happened is Happened.FILLED:
            return self._fill(report, events, messages)
        if (was := report.amends) is not None:
            text = f"the fill of {was.quantity} at {format_price(was.price)}"
            if report.happened is Happened.CORRECTED:
                text += f" is now {report.last_quantity} at {format_price(report.last_price)}"
            return _Told(report.happened, f"{text}: {report.text}", None, messages)
        rule = _REASON_RULES.get(report.reason)
        if self._is_complex and report.reason is Reason.MARKET_WIDTH:
            rule = "6.13.04(a)"
        if report.reason is not None:
            text = f"{report.reason}: {report.text}"
        elif report.happened is Happened.REPLACED:
            text = f"now {terms}"
        else:
            text = f"at the member's request, with {report.filled} of {report.quantity} filled"
        return _Told(report.happened, text, rule, messages)

    def _fill(self, report: market.Report, events: list[AnyEvent], messages: list[FixMessage]) -> _Told:
        where = f"on {report.venue}" if report.venue else "here"
        text = f"{report.last_quantity} at {format_price(report.last_price)} {where}"
        text += f", making {report.filled} of {report.quantity}"
        rule = "6.36" if report.venue else "6.13" if self._is_complex else "6.12"
        for event in events:
            if type(event) is market.Trade and event.trade_id == report.trade_id and event.exemption:
                text += f"; exception to Rule 6.81: {event.exemption}"
        return _Told("filled", text, rule, messages)


def _route_step(event: routing.RouteStep, traffic: Traffic) -> _Told:
    step, rule, words = _ROUTE_STEPS[event.kind]
    line = order_line_name(event.venue)
    text = words.format(venue=event.venue, quantity=event.quantity, price=format_price(event.price))
    if event.kind is _Kind.CANCEL_SENT:
        return _Told(step, text, rule, traffic.find(line, "out", 11, event.text))
    if event.response_ns:
        text += f", after {event.response_ns / 1e6:,.1f} ms"
    messages = [traffic.message(line, "in", event.message)] if event.message else []
    return _Told(step, f"{text}: {event.text}" if event.text else text, rule, messages)
