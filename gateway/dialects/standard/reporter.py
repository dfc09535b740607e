"""Telling a member of its orders and quotes, in FIX 4.4."""

from typing import Final

from engine.events import Amends, LegFill, MassCancelled, Report
from engine.model.books import ComplexBook
from engine.model.orders import Order
from engine.model.ticket import PLAIN, Naming, OrderTerms
from engine.prices import BUY, is_price
from engine.reasons import Reason, RefusedError
from engine.series import parse_series
from engine.terms import Happened, Pending, Status
from fixwire import Message, Session, tags
from fixwire.session.session import UNSUPPORTED_MESSAGE_TYPE
from gateway.config import MemberConfig
from gateway.dialect import Attempt, Clock, Reporter
from gateway.dialects.standard import refusals
from gateway.dialects.standard.codes import NO_SYMBOL, ORDER_TYPES, TIME_IN_FORCE_CODES, TYPE_CODES
from gateway.dialects.standard.wording import Phrases, Wording
from gateway.dialects.values import average_text, optional, price_text, reason_text
from gateway.requests import MassQuote, NewQuote, QuoteCancel

EXEC_TYPES: Final = {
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
_UNDISCLOSED_SIDE: Final = "7"


class StandardReporter(Reporter):
    def __init__(self, config: MemberConfig, session: Session, clock: Clock, wording: Wording) -> None:
        super().__init__(config, session, clock)
        self.wording = wording
        self.transaction = ""  # the field that marks a report as news, in a version that has one
        self._last = wording.phrases(PLAIN)

    # Execution reports

    def report(self, order: Order, report: Report, owner: str) -> None:
        happened = report.happened
        state = report.status
        filled = report.filled
        status = status_code(state, report.pending, filled)
        if happened is Happened.CANCEL_REFUSED or happened is Happened.REPLACE_REFUSED:
            self._refuse_pending(order, report, status)
            return
        if happened is Happened.BUSTED or happened is Happened.CORRECTED:
            self.adjusted(order, report, status, owner)
            return
        exec_type = EXEC_TYPES[happened]
        whose = self.wording.naming(owner) if owner else ""
        details = whose
        if happened is Happened.FILLED:
            exec_type = self.fill_type(state is Status.FILLED)
            details += self.fill(report.last_quantity, report.last_price, report.trade_id)
            details += optional(30, report.venue)
        elif happened is not Happened.ACCEPTED:
            details += optional(41, report.previous_client_id)
            if happened is Happened.RESTATED:
                details += "378=4\x01"
            elif happened is Happened.REPLACED and filled == 0:
                status = self.replaced_status(status)
            reason = report.reason
            if reason is not None:
                details += f"58={self.text(reason, report.text)}\x01"
        terms = report.terms
        phrases = self.phrases(order.terms if terms is None else terms)
        quantity = report.quantity
        self.send(
            "8",
            f"37={order.id}\x0111={report.client_id}\x0117={report.exec_id}\x01150={exec_type}\x01"
            f"39={status}\x01"
            f"{self.terms(order, phrases, quantity, report.limit, report.stop, report.display)}"
            f"{details}{self.transaction}151={quantity - filled if state is Status.OPEN else 0}\x01"
            f"14={filled}\x01"
            f"6={average_text(report.notional, filled) if filled else '0'}\x0160={self.clock.time}\x01",
        )
        if happened is Happened.FILLED and report.legs:
            self.report_legs(order, report, phrases, whose)

    def report_legs(self, order: Order, report: Report, phrases: Phrases, whose: str) -> None:
        """A leg's quantities are in contracts. It may fill in several pieces for one fill of the package."""
        packages_before = report.filled - report.last_quantity
        filled: dict[str, int] = {}
        for leg in report.legs:
            done = filled.get(leg.symbol, packages_before * leg.ratio) + leg.quantity
            filled[leg.symbol] = done
            total = report.quantity * leg.ratio
            self.send(
                "8",
                f"37={order.id}\x0111={report.client_id}\x0117={leg.exec_id}\x01{self.transaction}"
                f"150={self.fill_type(done == total)}\x0139={2 if done == total else 1}\x01"
                f"{_owner(order, phrases)}{self.leg_series(phrases.terms, leg)}"
                f"54={1 if leg.side == BUY else 2}\x01"
                f"38={total}\x01442=2\x01{whose}{self.fill(leg.quantity, leg.price, leg.trade_id)}"
                f"151={total - done}\x0114={done}\x016={average_text(leg.notional, done)}\x01"
                f"60={self.clock.time}\x01",
            )

    def adjusted(self, order: Order, report: Report, status: str, owner: str) -> None:
        """A bust repeats the fill's quantity and price, and a correction gives the new ones."""
        phrases = self.phrases(order.terms if report.terms is None else report.terms)
        is_bust = report.happened is Happened.BUSTED
        leaves = report.quantity - report.filled if report.status is Status.OPEN else 0

        def tell(exec_id: int, amends: Amends | None, terms: str, ratio: int, notional: int) -> None:
            assert amends is not None and report.reason is not None
            filled = report.filled * ratio
            self.send(
                "8",
                f"37={order.id}\x0111={report.client_id}\x0117={exec_id}\x0119={amends.exec_id}\x01"
                f"{self.adjustment_type(is_bust, report.status is Status.FILLED)}39={status}\x01{terms}"
                f"{self.wording.naming(owner) if owner else ''}151={leaves * ratio}\x0114={filled}\x01"
                f"6={average_text(notional, filled) if filled else '0'}\x0175={amends.day:%Y%m%d}\x01"
                f"60={self.clock.time}\x0158={self.text(report.reason, report.text)}\x01",
            )

        terms = self.terms(order, phrases, report.quantity, report.limit, report.stop, report.display)
        terms += self.fill(report.last_quantity, report.last_price, report.trade_id)
        tell(report.exec_id, report.amends, terms, 1, report.notional)
        notionals = {leg.symbol: leg.notional for leg in report.legs}  # once every piece is adjusted
        for leg in report.legs:
            terms = (
                f"{_owner(order, phrases)}{self.leg_series(phrases.terms, leg)}"
                f"54={1 if leg.side == BUY else 2}\x0138={report.quantity * leg.ratio}\x01442=2\x01"
                f"{self.fill(leg.quantity, leg.price, leg.trade_id)}"
            )
            tell(leg.exec_id, leg.amends, terms, leg.ratio, notionals[leg.symbol])

    def status(self, order: Order, request_id: str, owner: str) -> None:
        """FIX gives such a report the ExecID 0."""
        status = status_of(order)
        self.send(
            "8",
            f"37={order.id}\x0111={order.client_id}\x0117=0\x01{self.status_type(status, request_id)}"
            f"39={status}\x01"
            f"{self._terms_now(order, owner)}151={order.leaves}\x0114={order.filled}\x01"
            f"6={average_text(order.as_written(order.notional), order.filled)}\x0160={self.clock.time}\x01",
        )

    def pending_new(self, order: Order, exec_id: int, owner: str) -> None:
        self.send(
            "8",
            f"37=NONE\x0111={order.client_id}\x0117={exec_id}\x01{self.transaction}150=A\x0139=A\x01"
            f"{self._terms_now(order, owner)}151={order.quantity}\x0114=0\x016=0\x0160={self.clock.time}\x01",
        )

    def rejected(self, attempt: Attempt, exec_id: int, refusal: RefusedError, owner: str) -> None:
        whose = self.wording.naming(owner) if owner else ""
        self.send(
            "8", f"17={exec_id}\x01{self.transaction}150=8\x01{whose}{self._no_order(attempt, refusal)}"
        )

    def no_such_order(self, attempt: Attempt, refusal: RefusedError) -> None:
        self.send(
            "8", f"17=0\x01{self.status_type('8', attempt.request_id)}{self._no_order(attempt, refusal)}"
        )

    def change_refused(
        self, attempt: Attempt, is_replace: bool, order: Order | None, refusal: RefusedError
    ) -> None:
        original = attempt.target.client_id
        if order is None:
            about = f"37=NONE\x0141={original or 'NONE'}\x0139=8\x01"
        else:
            about = f"37={order.id}\x0141={original or order.client_id}\x0139={status_of(order)}\x01"
        self.send("9", f"11={attempt.client_id}\x01{about}{self._why_not_changed(is_replace, refusal)}")

    # The parts that a version or another dialect may word differently

    def text(self, reason: Reason, text: str) -> str:
        """Returns a value for Text (58)."""
        return reason_text(reason, text)

    def fill_type(self, is_complete: bool) -> str:
        return "F"

    def adjustment_type(self, is_bust: bool, is_complete: bool) -> str:
        return "150=H\x01" if is_bust else "150=G\x01"

    def fill(self, quantity: int, price: int, trade_id: int) -> str:
        return f"32={quantity}\x0131={price_text(price)}\x01527={trade_id}\x01"

    def replaced_status(self, status: str) -> str:
        """Returns OrdStatus (39) for an order that is replaced with nothing filled."""
        return status

    def status_type(self, status: str, request_id: str) -> str:
        return f"150=I\x01{optional(790, request_id)}"

    def change_refusal_code(self, reason: Reason) -> int:
        return refusals.CHANGE.get(reason, refusals.EXCHANGE_OPTION)

    def terms(
        self, order: Order, phrases: Phrases, quantity: int, limit: int, stop: int, display: int
    ) -> str:
        extras = f"44={price_text(limit)}\x01" if is_price(limit) else ""
        if stop:
            extras += f"99={price_text(stop)}\x01"
        if display:
            extras += f"111={display}\x01"
        if isinstance(order.book, ComplexBook):
            extras += "442=3\x01"
        side = "1" if order.as_written(order.side) == BUY else "2"
        return (
            f"{_owner(order, phrases)}{self.wording.instrument(order.book, phrases)}54={side}\x01"
            f"38={quantity}\x01"
            f"40={TYPE_CODES[order.type]}\x01{extras}59={TIME_IN_FORCE_CODES[order.time_in_force]}\x01"
        )

    def leg_series(self, terms: OrderTerms, fill: LegFill) -> str:
        """Returns the fields that name a leg's series, in the form that the order used for it."""
        series = parse_series(fill.symbol)
        for leg in terms.legs:
            if leg.series == fill.symbol:
                return self.wording.series(series, leg.naming, leg.spelling)
        return self.wording.series(series, Naming.PADDED, "")

    def answer_quote(self, body: str, instrument: str, reject_reason: str) -> None:
        self.send("AI", body + instrument)

    # Mass cancels and quotes

    def mass_cancelled(self, event: MassCancelled) -> None:
        answer = event.answer
        kind = answer[0]
        if len(answer) == 2:  # the first format stored the fields themselves
            body = answer[1]
        elif kind == "b":
            body = f"{optional(117, answer[1])}297={answer[2]}\x01"
        else:
            body = f"11={answer[1]}\x01530={answer[2]}\x01531={answer[2]}\x01"
        if kind == "r":
            body += f"37={event.number}\x01533={event.cancelled}\x0160={self.clock.time}\x01"
        self.send(kind, body)

    def quoted(self, request: NewQuote) -> None:
        instrument = self.wording.instrument(request.book, self.phrases(request.quote.terms))
        self.answer_quote(f"117={request.quote.id}\x01297=0\x01", instrument, "")

    def mass_quoted(self, request: MassQuote, message: Message) -> None:
        """The answer lists the entries that were refused, with the first one's reason."""
        refused = [entry for entry in request.entries if entry.reason is not None]
        if not refused:
            self.send("b", f"117={request.quote_id}\x01297=0\x01")
            return
        outcomes = iter(request.entries)
        sets: list[str] = []
        for index, quote_set in enumerate(message.group(tags.NO_QUOTE_SETS), 1):
            failed: list[str] = []
            for number, fields in enumerate(quote_set.group(tags.NO_QUOTE_ENTRIES), 1):
                reason = next(outcomes).reason
                if reason is not None:
                    failed.append(
                        f"299={fields.get(tags.QUOTE_ENTRY_ID) or number}\x01"
                        f"{optional(55, fields.get(tags.SYMBOL))}"
                        f"{optional(368, refusals.QUOTE.get(reason, ''))}"
                    )
            if failed:
                set_id = quote_set.get(tags.QUOTE_SET_ID) or index
                sets.append(f"302={set_id}\x01295={len(failed)}\x01{''.join(failed)}")
        status = 5 if len(refused) == len(request.entries) else 0
        text = self.text(refused[0].reason or Reason.BAD_REQUEST, refused[0].text)
        self.send(
            "b", f"117={request.quote_id}\x01297={status}\x0158={text}\x01296={len(sets)}\x01{''.join(sets)}"
        )

    def quotes_cancelled(self, request: QuoteCancel) -> None:
        self.send("b", f"{optional(117, request.request_id)}297=1\x01")

    def refuse(self, message: Message, refusal: RefusedError) -> None:
        kind = message.type
        if kind in ("S", "i", "Z"):
            body = f"{optional(117, message.get(tags.QUOTE_ID))}297=5\x01{self.explain(refusal)}"
            reject_reason = optional(300, refusals.QUOTE.get(refusal.reason, ""))
            if kind == "S":
                self.answer_quote(body, f"55={message.get(tags.SYMBOL) or NO_SYMBOL}\x01", reject_reason)
            else:
                self.send("b", body + reject_reason)
        elif kind == "q":
            self.send(
                "r",
                f"37=NONE\x0111={message.get(tags.CL_ORD_ID)}\x01"
                f"530={message.get(tags.MASS_CANCEL_REQUEST_TYPE)}"
                f"\x01531=0\x01{optional(532, refusals.MASS_CANCEL.get(refusal.reason, ''))}"
                f"{self.explain(refusal)}",
            )
        elif kind in ("s", "H"):
            refusals.reject_business(
                self, message, refusal, message.get(tags.CROSS_ID if kind == "s" else tags.CL_ORD_ID)
            )
        elif kind in ("3", "j"):
            self._log_reject(message)  # to answer a reject could start an endless exchange
        else:
            text = self.text(refusal.reason, refusal.text)
            self.session.reject_business(message, UNSUPPORTED_MESSAGE_TYPE, text, self.clock.wall_ns)

    # Shared parts

    def phrases(self, terms: OrderTerms) -> Phrases:
        phrases = self._last
        if phrases.terms is not terms:
            phrases = self.wording.phrases(terms)
            self._last = phrases
        return phrases

    def explain(self, refusal: RefusedError) -> str:
        return f"58={refusals.dictated(refusal) or self.text(refusal.reason, refusal.text)}\x01"

    def _terms_now(self, order: Order, owner: str) -> str:
        limit = order.as_written(order.limit)
        terms = self.terms(order, self.phrases(order.terms), order.quantity, limit, order.stop, order.display)
        return terms + (self.wording.naming(owner) if owner else "")

    def _no_order(self, attempt: Attempt, refusal: RefusedError) -> str:
        """Returns a report's fields for an order that does not exist. They are valid in every version."""
        phrases, book = self.phrases(attempt.terms), attempt.book
        name = (
            f"55={attempt.symbol or NO_SYMBOL}\x01"
            if book is None
            else self.wording.instrument(book, phrases)
        )
        return (
            f"37=NONE\x01{optional(11, attempt.client_id)}39=8\x01"
            f"103={refusals.code_of(refusal, refusals.ORDER.get(refusal.reason, 0))}\x01"
            f"{phrases.owner}{phrases.cross}{name}"
            f"54={attempt.side if attempt.side.isdigit() else _UNDISCLOSED_SIDE}\x01"
            f"{optional(38, attempt.quantity)}"
            f"{optional(40, attempt.order_type if attempt.order_type in ORDER_TYPES else '')}"
            f"{optional(44, attempt.price)}{optional(442, '3' if attempt.is_package else '')}"
            f"151=0\x0114=0\x016=0\x0160={self.clock.time}\x01{self.explain(refusal)}"
        )

    def _refuse_pending(self, order: Order, report: Report, status: str) -> None:
        refusal = RefusedError(report.reason or Reason.TOO_LATE, report.text)
        why = self._why_not_changed(report.happened is Happened.REPLACE_REFUSED, refusal)
        self.send(
            "9",
            f"37={order.id}\x0111={report.client_id}\x0141={report.previous_client_id}\x0139={status}\x01"
            f"{why}",
        )

    def _why_not_changed(self, is_replace: bool, refusal: RefusedError) -> str:
        code = refusals.code_of(refusal, self.change_refusal_code(refusal.reason))
        return (
            f"60={self.clock.time}\x01434={2 if is_replace else 1}\x01102={code}\x01{self.explain(refusal)}"
        )

    def _log_reject(self, reject: Message) -> None:
        link = self.session.link
        if link is not None:
            detail = f"our message {reject.get(tags.REF_SEQ_NUM)}: {reject.get(tags.TEXT)}"
            link.notice("warning", "rejected_by_member", detail)


def status_of(order: Order) -> str:
    waiting = order.pending
    pending = None if waiting is None else Pending.REPLACE if waiting.quantity else Pending.CANCEL
    return status_code(order.status, pending, order.filled)


def status_code(status: Status, pending: Pending | None, filled: int) -> str:
    """Returns OrdStatus (39)."""
    if status is not Status.OPEN:
        return _FINAL_STATUSES[status]
    if pending is not None:
        return "E" if pending is Pending.REPLACE else "6"
    return "1" if filled else "0"


def _owner(order: Order, phrases: Phrases) -> str:
    day = order.expire_date
    if day is not None:
        return f"{phrases.cross}432={day:%Y%m%d}\x01{phrases.owner}"
    return phrases.cross + phrases.owner if phrases.cross else phrases.owner
