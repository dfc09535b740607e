"""Rule 6.81: an order that may neither be routed nor trade through is price-slid.

It rests one increment from the away quote that is in its way. It is priced again as soon as it can do
better, and keeps its place in the queue until then.
"""

from engine import booking
from engine.events import StepKind
from engine.floor import Floor
from engine.model.books import SeriesBook
from engine.model.ladder import Ladder
from engine.model.orders import Order, by_priority
from engine.prices import format_price, is_price, reaches
from engine.reasons import InvariantError
from engine.simple import checks, entry, matching, protection


def reprice(floor: Floor, book: SeriesBook) -> None:
    if book.away_moved:
        book.away_moved = False
        if book.auctions or book.spread_auctions:
            _end_outbid_auctions(floor, book)
        # All leave the book first, so that none trades against a price that is about to go.
        orders = [order for order in every_slid(book) if _can_move(book, order)]
        were_slid = {order.id for order in orders if order.price != order.limit}
        for order in orders:
            floor.unbook(order)
        for order in orders:
            entry.resume(floor, order)
            if order.id in were_slid and order.level is not None and order.price == order.limit:
                text = f"at {format_price(order.limit)}, which no protected quote bars now"
                floor.record(order, StepKind.BOOKED_AT_LIMIT, text)
    _take_matching_prices(floor, book, book.bids)
    _take_matching_prices(floor, book, book.offers)


def every_slid(book: SeriesBook) -> list[Order]:
    return sorted([*book.bids.slid.values(), *book.offers.slid.values()], key=by_priority)


def _end_outbid_auctions(floor: Floor, book: SeriesBook) -> None:
    """This comes while the orders still rest, so that no agency order trades through them."""
    for order in every_slid(book):
        if order.level is not None and _can_move(book, order):
            booking.make_way(floor, order, matching.slide_price(book, order), False)


def _can_move(book: SeriesBook, order: Order) -> bool:
    return (
        order.price != matching.slide_price(book, order)
        or order.price == order.limit
        or not reaches(order.side, order.limit, book.away_price(-order.side))
        or protection.destination(book, order) is not None
    )


def _take_matching_prices(floor: Floor, book: SeriesBook, ladder: Ladder) -> None:
    """Our other side has come to the away price, so the orders in front can trade with it."""
    side = ladder.side
    facing = book.ladder(-side)
    while ladder.slid and is_price(facing.best) and reaches(side, book.away_price(-side), facing.best):
        order = _first_slid(ladder)
        price = facing.best
        if _passes_checks(book, order, price):
            matching.execute(floor, book, order, matching.shares_at(book, order, price, []), price)
            matching.come_to_rest(order)
        else:
            floor.unbook(order)
            entry.resume(floor, order)


def _first_slid(ladder: Ladder) -> Order:
    """They all rest at one price, so this need not look at them all."""
    level = next(iter(ladder.slid.values())).level
    order = None if level is None else level.first
    while order is not None and order.id not in ladder.slid:
        order = order.behind
    if order is None:
        raise InvariantError("a price-slid order is not in its queue")
    return order


def _passes_checks(book: SeriesBook, order: Order, price: int) -> bool:
    if order.post_only:
        return False
    wide = checks.is_wide(book, order)
    return reaches(order.side, order.limit, price) and not checks.failed_check(book, order, price, wide, 0)
