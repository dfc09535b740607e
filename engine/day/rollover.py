"""From one trading day to the next: what is finished or expired is forgotten."""

from datetime import date

from engine.day import phases
from engine.floor import Floor
from engine.model.books import ComplexBook, SeriesBook
from engine.model.orders import Member
from engine.model.rows import CLIENT_IDS, ORDERS, SERIES
from engine.simple import protection


def expire_until(floor: Floor, day: date) -> None:
    """End the orders whose last day falls between the close and `day`, on a weekend say."""
    for option_class in floor.classes.values():
        for order in phases.open_orders(option_class):
            if not phases.outlives(order, day.toordinal() - 1):
                phases.expire(floor, order)


def start_day(floor: Floor, day: date) -> None:
    """The closed day's events must have been handed out: they name the orders that go here."""
    floor.day = day
    for order in floor.orders.values():
        if not order.leaves:
            floor.mark(ORDERS, order.id)
    # New dictionaries, as a dictionary keeps its size when its entries go.
    floor.orders = {order.id: order for order in floor.orders.values() if order.leaves}
    for member in floor.members.values():
        _forget_finished(floor, member)

    # An order that still waits for a venue keeps its expired series for another day.
    in_use = {order.book.symbol for order in floor.orders.values() if not isinstance(order.book, ComplexBook)}
    for book in list(floor.series.values()):
        if book.series.expiration < day and book.symbol not in in_use:
            _delist(floor, book)
        elif book.volume or book.last:
            book.volume = 0
            book.last = 0
            floor.mark(SERIES, book.symbol)


def _forget_finished(floor: Floor, member: Member) -> None:
    for client_id, order in member.by_client_id.items():
        if not order.leaves and client_id != order.first_client_id:
            floor.mark(CLIENT_IDS, f"{member.name} {client_id}")
    member.by_client_id = {
        client_id: order for client_id, order in member.by_client_id.items() if order.leaves
    }
    member.open_orders = dict(member.open_orders.items())
    member.bids = dict(member.bids.items())
    member.offers = dict(member.offers.items())


def _delist(floor: Floor, book: SeriesBook) -> None:
    for quote in list(book.away):
        protection.set_quote(floor, quote.venue, book, quote.side, 0, 0)
    del floor.series[book.symbol]
    del book.option_class.series[book.symbol]
    floor.mark(SERIES, book.symbol)
