"""The path of a simple order once it is accepted: queue, expose, match, route, book."""

from engine.events import Happened, StepKind
from engine.floor import Floor
from engine.model.books import SeriesBook, series_of
from engine.model.orders import Order, by_arrival, by_priority
from engine.paired import auction as paired
from engine.prices import BUY, NO_BID, NO_OFFER, SELL, better, format_price, is_price, reaches
from engine.reasons import Reason
from engine.simple import exposure, matching, protection
from engine.terms import TimeInForce


def enter(floor: Floor, order: Order) -> None:
    """A new, replaced or elected order, a quote, or the balance of an opening."""
    book = series_of(order)
    if order.dormant:
        floor.rest(order, order.stop)
        return
    if book.auctions:
        exposure.yield_to(floor, book, order)
        paired.yield_to(floor, order)
    if _must_stop(floor, book, order):
        return
    if order.time_in_force is TimeInForce.FOK and not _can_fill(book, order):
        floor.cancel(order, Reason.UNFILLED, "the whole order could not trade at once")
        return
    if book.auctions:
        exposure.meet(floor, book, order)
    if order.free == 0 or _has_no_bid(floor, book, order):
        return
    if exposure.is_triggered(book, order) and exposure.is_eligible(book, order):
        exposure.expose(floor, book, order)
        return
    stopped = matching.sweep(floor, book, order, [])
    failed_check = stopped is Reason.MARKET_WIDTH or stopped is Reason.TICK_DISTANCE
    if failed_check and exposure.is_eligible(book, order):
        exposure.expose(floor, book, order)
    else:
        matching.book_balance(floor, book, order, stopped)


def resume(floor: Floor, order: Order) -> None:
    """Quantity that came back from a venue, or was booked short. It is not exposed again."""
    book = series_of(order)
    if order.free == 0 or order.auction is not None or _must_stop(floor, book, order):
        return
    matching.book_balance(floor, book, order, matching.sweep(floor, book, order, []))


def _must_stop(floor: Floor, book: SeriesBook, order: Order) -> bool:
    if order.at_market and book.option_class.in_limit_state:
        floor.withdraw(order, Reason.LIMIT_STATE, "the underlying is in a limit state")
    elif book.open:
        return False
    else:
        floor.rest(order, order.limit)
    return True


def _can_fill(book: SeriesBook, order: Order) -> bool:
    exposed, first_price = exposure.size_meeting(book, order)
    return exposed >= 0 and matching.can_fill(book, order, order.free - exposed, first_price)


def _has_no_bid(floor: Floor, book: SeriesBook, order: Order) -> bool:
    """Rule 6.12(h): with no national bid, a market sell in a cheap series rests at the least price."""
    if order.side != SELL or not order.at_market or is_price(book.national(BUY)) or order.immediate:
        return False
    option_class = book.option_class
    ceiling = option_class.rules.no_bid_max_offer
    if book.offers.best > ceiling:
        floor.cancel(
            order, Reason.NO_BID, f"there is no bid, and no offer here up to {format_price(ceiling)}"
        )
        return True
    order.limit = option_class.increments.low
    order.no_bid_day = floor.day
    text = f"there is no bid, so the order rests at {format_price(order.limit)}"
    floor.explain(order, Happened.RESTATED, Reason.NO_BID, text)
    floor.rest(order, order.limit)
    return True


def take_up_shorts(floor: Floor, book: SeriesBook) -> None:
    """Work again the orders booked short whose reason has changed."""
    moved = book.away_moved
    book.away_moved = False
    if not book.open or not (moved or _matches_away(book, BUY) or _matches_away(book, SELL)):
        return
    # All leave the book first, so that none trades against a price that is about to go.
    orders = sorted([order for order in book.shorts.values() if _can_move(book, order)], key=by_arrival)
    for order in orders:
        floor.lift(order)
    for order in orders:
        resume(floor, order)


def _matches_away(book: SeriesBook, side: int) -> bool:
    best = book.ladder(side).best
    return is_price(best) and not better(-side, book.away_price(side), best)


def _can_move(book: SeriesBook, order: Order) -> bool:
    side = order.side
    return (
        order.price != matching.short_price(book, order)
        or order.price == order.limit
        or not reaches(side, order.limit, book.away_price(-side))
        or _matches_away(book, -side)
        or protection.destination(book, order) is not None
    )


def elect_stops(floor: Floor, book: SeriesBook) -> None:
    """A trade here at or through its price elects a stop. Stops wait out a limit state."""
    stops = book.stops
    if stops is None:
        return
    high, low = stops.high, stops.low
    stops.high, stops.low = NO_BID, NO_OFFER
    if not book.open or book.option_class.in_limit_state:
        return
    elected: list[Order] = []
    for ladder, traded in ((stops.buys, high), (stops.sells, low)):
        level = ladder.top()
        while level is not None and reaches(ladder.side, level.price, traded):
            elected += level.orders()
            level = ladder.after(level)
    for order in sorted(elected, key=by_priority):
        floor.lift(order)
        order.dormant = False
        floor.record(order, StepKind.ELECTED, f"the series traded at or through {format_price(order.stop)}")
        enter(floor, order)
