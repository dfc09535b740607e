"""Rule 6.13(b): a complex order takes the best net price, the leg books first at an equal one.

Nothing is routed. The order may be incoming, or resting while the legs move to it.
"""

from engine.allocation import allocate, is_self_trade, prevent_self_trade, total_available
from engine.complex import checks, pricing, trades
from engine.floor import Floor
from engine.model.books import Auction, ComplexBook
from engine.model.orders import Order, by_priority
from engine.prices import better, format_price, no_price, reaches
from engine.reasons import Reason


def sweep(floor: Floor, book: ComplexBook, order: Order, auction: Auction | None) -> None:
    """Trade all that the order may, and cancel its balance if a price check says so."""
    responses = [] if auction is None else auction.responses
    filled_before = order.filled
    while order.available > 0:
        legs_price, packages = pricing.legs_market(book, order.side)
        price = best_package_price(book, order, responses)
        with_legs = not better(order.side, price, legs_price)
        if with_legs:
            price = legs_price
        if not reaches(order.side, order.limit, price):
            return
        too_wide = checks.market_width(book, order)
        if too_wide:
            # Paragraphs (a)(3) and (a)(4): only a limit order that has not just traded is held.
            if order.at_market or order.immediate or order.filled > filled_before:
                floor.cancel(order, Reason.MARKET_WIDTH, too_wide)
            return
        if _fails_check(floor, book, order, price, auction):
            return
        if with_legs:
            trades.trade_with_legs(floor, book, order, min(packages, order.available), price)
        else:
            _trade_at(floor, book, order, price, responses)


def best_package_price(book: ComplexBook, order: Order, responses: list[Order]) -> int:
    """The best price among other complex orders for which the legs can be priced."""
    side = order.side
    best = no_price(-side)
    ladder = book.ladder(-side)
    level = ladder.top()
    while level is not None and reaches(side, order.limit, level.price):
        if pricing.leg_prices(book, level.price) is not None:
            best = level.price
            break
        level = ladder.after(level)
    for response in responses:
        price = response.limit
        if response.free > 0 and better(side, price, best) and pricing.leg_prices(book, price) is not None:
            best = price
    return best


def _fails_check(floor: Floor, book: ComplexBook, order: Order, price: int, auction: Auction | None) -> bool:
    debit = order.side * price
    next_price = f"the next price is a {format_price(abs(price))} {'debit' if debit > 0 else 'credit'}"
    if checks.same_expiration(book, order, price):
        floor.cancel(order, Reason.SAME_EXPIRATION, f"this spread is a credit by nature, and {next_price}")
    elif checks.credit_to_debit(book, order, price):
        floor.cancel(order, Reason.CREDIT_TO_DEBIT, f"the order has traded at a credit, and {next_price}")
    elif auction is not None and checks.percent_distance(book, order.side, auction.initial_price, price):
        start = format_price(abs(auction.initial_price))
        floor.cancel(
            order, Reason.PERCENT_DISTANCE, f"{next_price}, too far from {start} at the auction's start"
        )
    return order.leaves == 0


def _trade_at(floor: Floor, book: ComplexBook, order: Order, price: int, responses: list[Order]) -> None:
    level = book.ladder(-order.side).levels.get(price)
    interest = [] if level is None else level.orders()
    if order.since:
        # After an auction: customers, then orders that rested before it, then everything newer.
        interest += [each for each in responses if each.free > 0 and each.limit == price]
        interest.sort(key=by_priority)
        customers = [each for each in interest if each.is_customer]
        interest = customers or [each for each in interest if each.priority < order.since] or interest
    prices = pricing.leg_prices(book, price) or []
    for resting, quantity in allocate(book.option_class.rules, interest, order.available).items():
        if is_self_trade(order, resting):
            prevent_self_trade(floor, order, resting)
            return
        trades.trade_packages(floor, book, order, resting, quantity, prices)


def can_fill(book: ComplexBook, order: Order) -> bool:
    """Can the whole order trade at the best price on offer? Deeper prices are not counted on."""
    legs_price, packages = pricing.legs_market(book, order.side)
    price = best_package_price(book, order, [])
    level = book.ladder(-order.side).levels.get(price)
    if level is None or not better(order.side, price, legs_price):
        price = legs_price
        tops = [leg.book.ladder(-leg.side(order.side)).depth(abs(leg.ratio)) for leg in book.legs]
        interest = [each for levels in tops for top in levels for each in top.orders()]
    else:
        interest = level.orders()
        packages = total_available(interest)
    return (
        packages >= order.free
        and reaches(order.side, order.limit, price)
        and not any(is_self_trade(order, each) for each in interest)
    )
