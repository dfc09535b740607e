"""The exchange's own cancel of many orders: a block of a member, or an operator's under Rule 6.47(a).

One runs at a time. Until it ends the sequencer takes no member's message and no operator's command, so
it meets no order that came after it, and nobody can send one to trade with those it has yet to reach.
"""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from typing import Final

from engine.chores import CANCEL, LOOK, Job
from engine.floor import Floor
from engine.model.books import Book, ComplexBook, OptionClass, SeriesBook
from engine.model.orders import Order, by_arrival
from engine.model.rows import PURGE, Purge
from engine.reasons import InvariantError, Reason
from engine.terms import OrderType, Status

JOB: Final = "purge"
_SLOWER_BY_BOOK: Final = 10  # about so many times, for each order, than one pass over all orders


class Selection:
    """Orders in groups, which may be views of the members' registers. Its length is that at the start."""

    def __init__(self, groups: list[Collection[Order]]) -> None:
        self._groups = groups
        self._count = sum([len(group) for group in groups])

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Order]:
        return chain.from_iterable(map(list, self._groups))  # each is copied when its turn comes


def select(floor: Floor, purge: Purge) -> Selection:
    """The live orders and quotes that it names. Only a class's or a series' are looked at one by one."""
    if purge.series:
        book = floor.series[purge.series]
        return _in_class(floor, purge, book.option_class, [book])
    if purge.class_symbol:
        option_class = floor.classes[purge.class_symbol]
        if len(option_class.series) * _SLOWER_BY_BOOK > len(floor.series):
            return Selection([narrow(floor, purge, floor.orders.values())])
        return _in_class(floor, purge, option_class, list(option_class.series.values()))
    groups: list[Collection[Order]] = []
    for member in [floor.members[purge.member]] if purge.member else list(floor.members.values()):
        groups += [*member.open_orders.views(), member.bids.values(), member.offers.values()]
    return Selection(groups)


def _in_class(floor: Floor, purge: Purge, option_class: OptionClass, books: list[SeriesBook]) -> Selection:
    """A live order is held for a venue, in a book, or in an auction."""
    found = list(option_class.routed.values())
    for book in books:
        found += book.waiting_orders()
    for auction in floor.auctions.values():
        found += auction.orders()
    return Selection([sorted(narrow(floor, purge, list(dict.fromkeys(found))), key=by_arrival)])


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


def begin(floor: Floor, purge: Purge, orders: Iterable[Order]) -> None:
    if floor.purge is not None:
        raise InvariantError("a purge began before the last one had ended")
    floor.purge = purge
    floor.chores.begin(JOB, job(floor, purge, orders))
    if floor.purge is not None:
        floor.mark(PURGE, 0)


def job(floor: Floor, purge: Purge, orders: Iterable[Order]) -> Job:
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
    if not order.leaves or order.is_paired:
        return
    if order.type is OrderType.QUOTE:
        floor.finish(order, Status.CANCELLED)
    else:
        floor.withdraw(order, reason, text)
