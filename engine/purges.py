"""The exchange's own cancel of many orders: a block of a member, or an operator's under Rule 6.47(a).

One runs at a time. Until it ends the sequencer takes no member's message and no operator's command, so
it meets no order that came after it, and nobody can send one to trade with those it has yet to reach.
"""

from typing import Final

from engine.chores import CANCEL, LOOK, Job
from engine.floor import Floor
from engine.model.books import Book, ComplexBook
from engine.model.orders import Order, by_arrival
from engine.model.rows import PURGE, Purge
from engine.reasons import InvariantError, Reason
from engine.terms import OrderType, Status

JOB: Final = "purge"


def select(floor: Floor, purge: Purge) -> list[Order]:
    """The live orders and quotes that it names, oldest first."""
    if not purge.member:
        return narrow(floor, purge, floor.orders.values())
    member = floor.members[purge.member]
    orders = member.open_orders.values()
    if member.bids or member.offers:
        orders = sorted([*orders, *member.bids.values(), *member.offers.values()], key=by_arrival)
    return orders


def narrow(floor: Floor, purge: Purge, orders: list[Order]) -> list[Order]:
    """Those of `orders` that it names. A series' orders include spreads with a leg in it."""
    member = floor.members.get(purge.member)
    option_class = floor.classes.get(purge.class_symbol)
    series = floor.series.get(purge.series)
    return [
        order
        for order in orders
        if order.status is Status.OPEN
        and (member is None or order.member is member)
        and (option_class is None or order.book.option_class is option_class)
        and (series is None or _trades_in(order.book, series))
    ]


def _trades_in(book: Book, series: Book) -> bool:
    return book is series or (isinstance(book, ComplexBook) and any(leg.book is series for leg in book.legs))


def begin(floor: Floor, purge: Purge, orders: list[Order]) -> None:
    if floor.purge is not None:
        raise InvariantError("a purge began before the last one had ended")
    floor.purge = purge
    floor.chores.begin(JOB, job(floor, purge, orders))
    if floor.purge is not None:
        floor.mark(PURGE, 0)


def job(floor: Floor, purge: Purge, orders: list[Order]) -> Job:
    for order in orders:
        if not order.leaves:
            yield LOOK
            continue
        if purge.at_once:
            floor.cancel(order, purge.reason, purge.text)
        else:
            withdraw(floor, order, purge.reason, purge.text)
        yield CANCEL
    floor.purge = None
    floor.mark(PURGE, 0)


def withdraw(floor: Floor, order: Order, reason: Reason, text: str) -> None:
    """Like any cancel it waits for what is held. A quote goes without a report."""
    auction = order.auction
    if auction is not None and auction.contra is not None and order.type is not OrderType.RESPONSE:
        return  # a pair's guarantee stands until its auction ends
    if order.leaves and order.type is OrderType.QUOTE:
        floor.finish(order, Status.CANCELLED)
    elif order.leaves:
        floor.withdraw(order, reason, text)
