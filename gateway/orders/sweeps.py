"""Cancelling many orders or quotes: a slice a turn, so that nobody waits, and on across a restart.

A sweep takes what was open when it was asked for, oldest first, and is answered once it is complete.
"""

from bisect import bisect_right
from typing import Final

from engine.model.books import Book, ComplexBook
from engine.model.orders import Member, Order
from engine.model.rows import Changes, Key, Tables, read_table
from engine.reasons import Reason, RefusedError
from fixwire import Message, tags
from gateway.desk import Client, Desk
from gateway.orders import terms
from gateway.orders.rows import SWEEPS, Sweep
from gateway.values import explain, optional, read_name, unsupported

MAX_WAITING: Final = 1000  # sweeps of one member
EFFORT_A_TURN: Final = 10_000  # looking at an order costs 1
CANCEL_EFFORT: Final = 20
LISTED_FOR_ONE: Final = 20  # every sweep lists all the member's orders, even if it looks at none

_TEXTS: Final = {
    Reason.MASS_CANCEL: "the member asked for a mass cancel",
    Reason.DISCONNECTED: "the member's session ended",
}
_REJECT_REASONS: Final = {Reason.UNKNOWN_SERIES: "1", Reason.UNKNOWN_CLASS: "2", Reason.UNSUPPORTED: "0"}


class _Queue:
    def __init__(self, member: Member) -> None:
        self.member = member
        self.sweeps: list[Sweep] = []
        self.order_ids: list[int] | None = None  # those that the first sweep must look at


class Sweeps:
    def __init__(self, desk: Desk) -> None:
        self.queues: dict[str, _Queue] = {}
        self.effort = EFFORT_A_TURN  # what is left of this turn's
        self._desk = desk
        self._changed: dict[Key, object] = {}

    def mass_cancel(self, client: Client, message: Message) -> None:
        """OrderMassCancelRequest (q). A series takes with it the complex orders that have it as a leg."""
        instruments = self._desk.instruments
        scope = message.get(tags.MASS_CANCEL_REQUEST_TYPE)
        client_id = read_name(message.get(tags.CL_ORD_ID), "ClOrdID (11)")
        sweep = Sweep(client.name, Reason.MASS_CANCEL, orders=True, quotes=False, answer_type="r")
        if scope == "1":
            sweep.symbol = instruments.series(message).book.symbol
        elif scope == "2":
            root = message.get(tags.UNDERLYING_SYMBOL) or message.get(tags.SYMBOL)
            sweep.classes = (instruments.option_class(root).symbol,)
        elif scope != "7":
            raise unsupported("MassCancelRequestType (530)", scope, "1, 2 or 7")
        if message.get(tags.SIDE):
            sweep.side = terms.read_side(message, terms.SIDES)
        sweep.answer = f"11={client_id}\x01530={scope}\x01531={scope}\x01"
        self.begin(sweep)

    def refuse(self, client: Client, message: Message, refusal: RefusedError) -> None:
        self._desk.send(
            client,
            "r",
            f"37=NONE\x0111={message.get(tags.CL_ORD_ID)}\x01530={message.get(tags.MASS_CANCEL_REQUEST_TYPE)}"
            f"\x01531=0\x01{optional(532, _REJECT_REASONS.get(refusal.reason, ''))}{explain(refusal)}",
        )

    def disconnect(self, member: Member) -> None:
        if member.open_orders or member.bids or member.offers:
            sweep = Sweep(member.name, Reason.DISCONNECTED, orders=True, quotes=True)
            queue = self.queues.get(member.name)
            if queue is not None and len(queue.sweeps) > 1 and queue.sweeps[-1].reason is sweep.reason:
                self._changed[queue.sweeps.pop().number] = None  # a flapping line must not grow the queue
            self._add(sweep)

    def begin(self, sweep: Sweep) -> None:
        queue = self.queues.get(sweep.member)
        if queue is not None and len(queue.sweeps) >= MAX_WAITING:
            raise RefusedError(Reason.BUSY, f"{MAX_WAITING} mass cancels are already waiting")
        self._add(sweep)

    def is_taking_quotes(self, name: str, book: Book) -> bool:
        queue = self.queues.get(name)
        return queue is not None and any(
            sweep.quotes and (not sweep.classes or book.option_class.symbol in sweep.classes)
            for sweep in queue.sweeps
        )

    def work(self) -> None:
        """Members take turns, so that a long sweep does not hold up a short one."""
        for name in list(self.queues):
            if self.effort > 0:
                self._advance(name)

    def take_changes(self) -> Changes:
        if not self._changed:
            return {}
        changed, self._changed = self._changed, {}
        return {SWEEPS: changed}

    def image(self) -> Changes:
        return {SWEEPS: {sweep.number: sweep for queue in self.queues.values() for sweep in queue.sweeps}}

    def restore(self, tables: Tables) -> None:
        sweeps = {sweep.number: sweep for sweep in read_table(tables, SWEEPS, Sweep)}
        for number in sorted(sweeps):
            self._enqueue(sweeps[number])

    def restarted(self) -> None:
        """Whose turn it is was not stored, so a replay must forget it too."""
        self.queues = {name: self.queues[name] for name in sorted(self.queues)}

    def _add(self, sweep: Sweep) -> None:
        floor = self._desk.floor
        sweep.number = floor.serial()
        sweep.last_order_id = floor.last_order_id
        self._changed[sweep.number] = sweep
        self._enqueue(sweep)
        self._advance(sweep.member)

    def _enqueue(self, sweep: Sweep) -> None:
        if sweep.member not in self.queues:
            self.queues[sweep.member] = _Queue(self._desk.market.member(sweep.member))
        self.queues[sweep.member].sweeps.append(sweep)

    def _advance(self, name: str) -> None:
        queue = self.queues.pop(name)
        while queue.sweeps and self.effort > 0 and self._cancel_some(queue, queue.sweeps[0]):
            queue.order_ids = None
            member = queue.member
            self.effort -= (len(member.open_orders) + len(member.bids) + len(member.offers)) // LISTED_FOR_ONE
            self._finish(queue.sweeps.pop(0))
        if queue.sweeps:
            self.queues[name] = queue

    def _cancel_some(self, queue: _Queue, sweep: Sweep) -> bool:
        """True once the sweep is complete."""
        order_ids = queue.order_ids
        if order_ids is None:
            order_ids = _open_ids(queue.member, sweep)
            queue.order_ids = order_ids
        self._changed[sweep.number] = sweep
        orders = self._desk.floor.orders
        end = bisect_right(order_ids, sweep.last_order_id)
        for index in range(bisect_right(order_ids, sweep.done_order_id), end):
            order = orders.get(order_ids[index])
            if order is None or not order.leaves:
                continue  # at no cost, since a list made after a restart would not have it
            if self.effort <= 0:
                return False
            self.effort -= 1
            sweep.done_order_id = order.id
            if _covers(sweep, order):
                self.effort -= CANCEL_EFFORT
                self._desk.market.withdraw(order, sweep.reason, _TEXTS[sweep.reason])
                if not order.leaves or order.pending is not None:
                    sweep.cancelled += 1
        return True

    def _finish(self, sweep: Sweep) -> None:
        desk = self._desk
        self._changed[sweep.number] = None
        client = desk.clients.get(sweep.member)
        if client is None or not sweep.answer_type:
            return
        totals = f"37={sweep.number}\x01533={sweep.cancelled}\x0160={desk.time}\x01"
        desk.send(client, sweep.answer_type, sweep.answer + (totals if sweep.answer_type == "r" else ""))


def _open_ids(member: Member, sweep: Sweep) -> list[int]:
    order_ids = member.open_orders.ids() if sweep.orders else []
    if sweep.quotes:
        order_ids += [order.id for order in member.bids.values()]
        order_ids += [order.id for order in member.offers.values()]
    order_ids.sort()
    return order_ids


def _covers(sweep: Sweep, order: Order) -> bool:
    book = order.book
    if sweep.side and order.as_written(order.side) != sweep.side:
        return False
    if sweep.classes and book.option_class.symbol not in sweep.classes:
        return False
    if sweep.symbol and isinstance(book, ComplexBook):
        return any(leg.book.symbol == sweep.symbol for leg in book.legs)
    return not sweep.symbol or book.symbol == sweep.symbol
