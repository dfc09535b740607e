"""Rule 6.13: a complex order takes the best net prices, for as long as the price checks allow.

Nothing is routed. The order may be incoming, at the end of its auction, or resting while the legs move.
"""

from engine.allocation import allocate
from engine.complex import checks, depth, trades
from engine.complex.depth import Rung
from engine.floor import Floor
from engine.model.books import Auction, ComplexBook
from engine.model.orders import Order
from engine.prices import no_price
from engine.reasons import Reason
from engine.terms import TimeInForce


def sweep(floor: Floor, book: ComplexBook, order: Order, auction: Auction | None) -> str:
    """Trade all that the order may, and cancel it if a price check says so. Returns why it is held, if so."""
    responses = [] if auction is None else auction.responses
    filled_before = order.filled
    while order.available > 0:
        bound = no_price(order.side) if auction is None else depth.best_price_allowed(book, order.side)
        others = depth.interest(order, order.limit, responses, bound)
        rungs = depth.with_legs(book, order, order.limit, others, True)
        reason, text = _drop_failing(book, order, rungs, auction)
        if order.time_in_force is TimeInForce.FOK:
            if depth.total_size(rungs) < order.available:
                floor.cancel(
                    order, reason or Reason.UNFILLED, text or "the whole order could not trade at once"
                )
                break
            if trades.prevent_self_trades(floor, order, depth.orders_met(order, rungs)):
                continue
        if not all(_take(floor, book, order, rung) for rung in rungs):
            continue  # a self-trade was prevented, which changed the market
        # Paragraphs (a)(3) and (a)(4): only a limit order that has not just traded is held.
        may_wait = not (order.at_market or order.immediate) and order.filled == filled_before
        if reason is Reason.MARKET_WIDTH and may_wait:
            return text
        if reason is not None:
            floor.cancel(order, reason, text)
        break
    return ""


def _drop_failing(
    book: ComplexBook, order: Order, rungs: list[Rung], auction: Auction | None
) -> tuple[Reason | None, str]:
    """Cut the rungs at the first that a price check forbids, and say which check and why."""
    for index, rung in enumerate(rungs):
        failures = (
            (Reason.MARKET_WIDTH, rung.too_wide),
            (Reason.SAME_EXPIRATION, checks.same_expiration(book, order, rung.price)),
            (Reason.CREDIT_TO_DEBIT, checks.credit_to_debit(book, order, rungs[0].price, rung.price)),
            (Reason.PERCENT_DISTANCE, checks.percent_distance(book, auction, rung.price)),
        )
        for reason, text in failures:
            if text:
                del rungs[index:]
                return reason, text
    return None, ""


def _take(floor: Floor, book: ComplexBook, order: Order, rung: Rung) -> bool:
    """False if it stopped short of a self-trade."""
    if not rung.orders:
        return trades.trade_with_legs(floor, book, order, rung.size, rung.price)
    for orders in _ranks(order, rung.orders):
        for other, quantity in allocate(book.option_class.rules, orders, order.available).items():
            if trades.prevent_self_trades(floor, order, [other]):
                return False
            trades.trade_packages(floor, book, order, other, quantity, rung.price)
    return True


def _ranks(order: Order, orders: list[Order]) -> list[list[Order]]:
    """After an auction: customers, then orders that rested before it, then everything newer."""
    if not order.since:
        return [orders]
    others = [each for each in orders if not each.is_customer]
    return [
        [each for each in orders if each.is_customer],
        [each for each in others if each.priority < order.since],
        [each for each in others if each.priority > order.since],
    ]
