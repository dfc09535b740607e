"""Net prices from the legs' books, and leg prices from a net price."""

from engine.model.books import ComplexBook, Leg
from engine.prices import BUY, CENT, SELL, is_price, no_price


def net_quote(book: ComplexBook, side: int) -> int:
    """The net bid or offer that the best prices in the legs make, if each leg has one."""
    net = 0
    for leg in book.legs:
        price = leg.book.ladder(leg.side(side)).best
        if not is_price(price):
            return no_price(side)
        net += leg.ratio * price
    return net


def legs_market(book: ComplexBook, side: int) -> tuple[int, int]:
    """The next net price at which an order on `side` can trade with the legs, and for how many.

    Where a leg's best level is smaller than its ratio, one package is priced across levels.
    """
    net = 0
    packages = -1
    for leg in book.legs:
        ladder = leg.book.ladder(-leg.side(side))
        level = ladder.top()
        needed = abs(leg.ratio)
        at_top = 0 if level is None else max(1, level.size // needed)
        packages = at_top if packages < 0 else min(packages, at_top)
        while needed:
            if level is None:
                return no_price(-side), 0
            taken = min(needed, level.size)
            net += (taken if leg.ratio > 0 else -taken) * level.price
            needed -= taken
            if needed:
                level = ladder.after(level)
    return net, packages


def leg_prices(book: ComplexBook, net: int) -> list[int] | None:
    """Prices in cents, within our quote in every leg, that add up exactly to `net`, if there are any.

    A leg trades at a resting customer's price only if another leg improves on our quote. That
    fails only when every leg is at the same edge, which is when `net` equals the legs' net quote.
    """
    for side in (BUY, SELL):
        if net == net_quote(book, side) and any(_has_customer(leg, side) for leg in book.legs):
            return None
    # Room enough for a leg with no offer to balance all the others.
    ceiling = abs(net) + sum([abs(leg.ratio) * _reference(leg) for leg in book.legs]) + _span(book) * CENT
    ranges = [
        (leg.ratio, max(leg.book.bids.best, CENT) // CENT, min(leg.book.offers.best, ceiling) // CENT)
        for leg in book.legs
    ]
    targets = [_reference(leg) // CENT for leg in book.legs]
    cents = _solve(ranges, targets, net // CENT, _span(book))
    return None if cents is None else [each * CENT for each in cents]


def _has_customer(leg: Leg, side: int) -> bool:
    top = leg.book.ladder(leg.side(side)).top()
    return top is not None and top.customer_size > 0


def _reference(leg: Leg) -> int:
    """The middle of our quote, or failing that of whatever is quoted nationally."""
    book = leg.book
    prices = [book.bids.best, book.offers.best]
    if not all(is_price(price) for price in prices):
        prices = [price for price in (book.national(BUY), book.national(SELL)) if is_price(price)]
    return sum(prices) // len(prices) if prices else CENT


def _span(book: ComplexBook) -> int:
    """Remainders repeat within this many cents, so a wider search finds nothing new."""
    return 2 * max([abs(leg.ratio) for leg in book.legs])


def _solve(ranges: list[tuple[int, int, int]], targets: list[int], net: int, span: int) -> list[int] | None:
    """Choose the first leg's price nearest its target that leaves the others a solution."""
    if not ranges:
        return [] if net == 0 else None
    ratio, low, high = ranges[0]
    rest = ranges[1:]
    least = net - sum([max(each * bottom, each * top) for each, bottom, top in rest])
    most = net - sum([min(each * bottom, each * top) for each, bottom, top in rest])
    if ratio < 0:
        least, most = -most, -least
    low = max(low, -(-least // abs(ratio)))
    high = min(high, most // abs(ratio))
    start = min(max(targets[0], low), high)
    for distance in range(span + 1):
        for price in (start + distance, start - distance) if distance else (start,):
            if low <= price <= high:
                others = _solve(rest, targets[1:], net - ratio * price, span)
                if others is not None:
                    return [price, *others]
    return None
