"""The path of a complex order once it is accepted: auction (Rule 6.13(c)), match, book."""

from engine import auctions
from engine.complex import checks, matching, pricing, strategy
from engine.events import StepKind
from engine.floor import Floor
from engine.model.books import Auction, ComplexBook, strategy_of
from engine.model.orders import Order
from engine.paired import auction as paired
from engine.prices import BUY, SELL, best_of, better, is_price, reaches
from engine.reasons import Reason
from engine.terms import AuctionKind, TimeInForce


def enter(floor: Floor, order: Order) -> None:
    book = strategy_of(order)
    strategy.attach(floor, book)
    if not book.open:
        book_balance(floor, book, order)
        return
    paired.yield_to(floor, order)
    if _is_auctioned(book, order):
        price = best_of(order.side, order.limit, _far_price(book, order))
        auction = auctions.start(floor, AuctionKind.COMPLEX, order, price, checks.rules_of(book).auction_ms)
        auction.initial_price = pricing.net_quote(book, -order.side)
        return
    if order.time_in_force is not TimeInForce.FOK or matching.can_fill(book, order):
        matching.sweep(floor, book, order, None)
    book_balance(floor, book, order)


def conclude(floor: Floor, auction: Auction) -> None:
    order = auction.order
    book = strategy_of(order)
    auctions.stop(floor, auction, "its period is over")
    matching.sweep(floor, book, order, auction)
    auctions.dismiss(floor, auction)
    book_balance(floor, book, order)


def book_balance(floor: Floor, book: ComplexBook, order: Order) -> None:
    if order.free == 0:
        return
    if order.immediate:
        floor.cancel(order, Reason.UNFILLED, "no more could trade at once")
    elif order.at_market:
        floor.cancel(order, Reason.NO_LIQUIDITY, "there is nothing left to trade with")
    else:
        order.since = 0
        floor.rest(order, order.limit)
        too_wide = checks.market_width(book, order) if book.open and _is_marketable(book, order) else ""
        if too_wide:
            floor.record(order, StepKind.HELD_FOR_WIDTH, too_wide)


def review(floor: Floor, book: ComplexBook) -> None:
    """The legs or the book have moved: trade the resting orders that now can."""
    while book.open and (_trade_head(floor, book, BUY) or _trade_head(floor, book, SELL)):
        pass
    strategy.detach_if_empty(floor, book)


def _trade_head(floor: Floor, book: ComplexBook, side: int) -> bool:
    """Let the first order on one side trade. True if anything changed."""
    top = book.ladder(side).top()
    order = None if top is None else top.first
    if order is None:
        return False
    # Two resting orders trade at the earlier one's price, so the later one takes the initiative.
    facing = book.ladder(-side).top()
    rival = None if facing is None else facing.first
    if rival is not None and rival.priority > order.priority and reaches(side, order.limit, rival.limit):
        return _sweep(floor, book, rival) or _sweep(floor, book, order)
    return _sweep(floor, book, order)


def _sweep(floor: Floor, book: ComplexBook, order: Order) -> bool:
    serial = floor.last_serial
    matching.sweep(floor, book, order, None)
    return floor.last_serial != serial


def _far_price(book: ComplexBook, order: Order) -> int:
    return best_of(order.side, pricing.net_quote(book, -order.side), book.ladder(-order.side).best)


def _is_marketable(book: ComplexBook, order: Order) -> bool:
    return reaches(order.side, order.limit, _far_price(book, order))


def _is_auctioned(book: ComplexBook, order: Order) -> bool:
    """Marketable or improving orders are, unless the width check has already stopped them."""
    side = order.side
    if not checks.rules_of(book).auction_ms or order.immediate:
        return False
    if _is_marketable(book, order):
        return not checks.market_width(book, order)
    near_price = best_of(-side, pricing.net_quote(book, side), book.ladder(side).best)
    return is_price(order.limit) and better(side, near_price, order.limit)
