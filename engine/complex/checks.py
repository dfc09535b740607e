"""Rule 6.13.04: price checks on complex orders, each switched on by class.

They look at what an order really buys and sells, however its legs were written.
"""

from engine.model.books import ComplexBook
from engine.model.orders import Order
from engine.prices import BUY, CENT, format_price, is_price
from engine.reasons import Reason, RefusedError
from engine.rules import ComplexRules
from engine.series import CALL


def rules_of(book: ComplexBook) -> ComplexRules:
    """Orders that rest when a class stops taking complex orders go on, unchecked."""
    return book.option_class.rules.complex or ComplexRules()


def check_limit(book: ComplexBook, side: int, limit: int) -> None:
    """The checks that reject a limit order on arrival."""
    if is_price(limit):
        _check_natural_sign(book, side, limit)
        check_one_way(book, side, limit)


def market_width(book: ComplexBook, order: Order) -> str:
    """(a) Why our quote in the legs is too wide for this order to execute, or nothing."""
    rules = rules_of(book)
    if not rules.market_width or not (rules.width_for_market if order.at_market else rules.width_for_limit):
        return ""
    net_width = 0
    net_limit = 0
    for leg in book.legs:
        bid = max(leg.book.bids.best, 0)
        offer = leg.book.offers.best
        if not is_price(offer):
            return f"leg {leg.book.symbol} has no offer"
        limit = book.option_class.acceptable_width(bid)
        if offer - bid > limit and not rules.width_on_net:
            return f"leg {leg.book.symbol} is {format_price(offer - bid)} wide, limit {format_price(limit)}"
        net_width += abs(leg.ratio) * (offer - bid)
        net_limit += abs(leg.ratio) * limit
    if net_width > net_limit:
        return f"the net quote is {format_price(net_width)} wide, limit {format_price(net_limit)}"
    return ""


def credit_to_debit(book: ComplexBook, order: Order, price: int) -> bool:
    """(b) Would a market order that has traded at a credit now trade at a debit?"""
    return (
        rules_of(book).credit_to_debit
        and order.at_market
        and order.side * order.notional < 0 < order.side * price
    )


def same_expiration(book: ComplexBook, order: Order, price: int) -> bool:
    """(c) Would a market order for a natural credit trade at a debit?"""
    return order.at_market and _nature(book, order.side) < 0 < order.side * price


def _check_natural_sign(book: ComplexBook, side: int, limit: int) -> None:
    """(c) A limit order priced with the wrong sign is rejected. Zero passes."""
    nature = _nature(book, side)
    if nature * side * limit < 0:
        right, wrong = ("debit", "credit") if nature > 0 else ("credit", "debit")
        text = f"this spread is a {right} by nature, but is priced at a {format_price(abs(limit))} {wrong}"
        raise RefusedError(Reason.SAME_EXPIRATION, text)


def _nature(book: ComplexBook, side: int) -> int:
    """1 for a debit by nature, -1 for a credit, and 0 for a strategy that is not checked."""
    series = [leg.book.series for leg in book.legs]
    if not rules_of(book).same_expiration or len({(each.expiration, each.right) for each in series}) > 1:
        return 0
    ratios = [leg.ratio for leg in book.legs]
    gaps = [series[index].strike - series[index - 1].strike for index in range(1, len(series))]
    if ratios == [1, -1] and gaps[0] > 0:
        return side if series[0].right == CALL else -side
    return side if ratios == [1, -2, 1] and gaps[0] == gaps[1] > 0 else 0


def check_one_way(book: ComplexBook, side: int, limit: int) -> None:
    """(d) An order that only buys, or only sells, is worth at least a cent for each contract."""
    if not rules_of(book).buy_buy or not is_price(limit) or any(leg.ratio < 0 for leg in book.legs):
        return
    least = sum([leg.ratio for leg in book.legs]) * CENT
    if limit >= least:
        return
    if side == BUY:
        raise RefusedError(
            Reason.BUY_BUY, f"buying every leg needs a debit of at least {format_price(least)}"
        )
    raise RefusedError(
        Reason.SELL_SELL, f"selling every leg needs a credit of at least {format_price(least)}"
    )


def percent_distance(book: ComplexBook, side: int, initial_price: int, price: int) -> bool:
    """(e) Is `price` too far, in the harmful direction, from the legs' price when the auction began?"""
    basis_points = rules_of(book).percent_distance_bp
    if not basis_points or not is_price(initial_price):
        return False
    return side * (price - initial_price) * 10_000 > abs(initial_price) * basis_points
