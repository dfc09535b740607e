"""Stop orders. A trade here at or through its price elects a stop, but never a trade that came before it.

None is elected in a limit state. When that ends, those that waited are held against the last trade.
"""

from engine.events import StepKind
from engine.floor import Floor
from engine.model.books import SeriesBook, Stops
from engine.model.orders import by_priority
from engine.prices import NO_BID, NO_OFFER, format_price
from engine.simple import entry


def elect(floor: Floor, book: SeriesBook, stops: Stops) -> None:
    high, low = stops.high, stops.low
    stops.high, stops.low = NO_BID, NO_OFFER
    if high == NO_BID or not book.open or book.option_class.in_limit_state:
        return
    levels = stops.buys.reaching(high) + stops.sells.reaching(low)
    elected = [order for level in levels for order in level.orders() if order.priority <= book.last_serial]
    for order in sorted(elected, key=by_priority):
        if order.level is None:  # an earlier stop's trade has ended it
            continue
        floor.unbook(order)
        order.dormant = False
        order.priority = floor.serial()
        floor.record(order, StepKind.ELECTED, f"the series traded at or through {format_price(order.stop)}")
        entry.enter(floor, order)


def recall_last_trade(floor: Floor, book: SeriesBook) -> None:
    """For when a limit state ends, and when a series opens, since the state may have ended in a halt."""
    if book.stops is not None and book.last:
        book.stops.note_trade(book.last)
        floor.touch(book)
