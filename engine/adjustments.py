"""Busts and corrections of trades made here.

The orders' filled quantities and average prices follow, and so do the series' volume and last price.
Contracts that are taken out of a trade never work again: a live order's size falls with them, and a
finished order stays finished. Nothing else that the trade set off is undone, so elected stops stay elected.
"""

from engine import restoring
from engine.events import Adjusted, Amends, LegFill, Report, Trade
from engine.floor import Floor
from engine.model.books import strategy_of
from engine.model.deals import Deal
from engine.model.orders import Order
from engine.model.rows import SERIES
from engine.prices import CENT, MAX_PRICE, format_price
from engine.reasons import Reason, RefusedError
from engine.terms import Happened, Status

Terms = dict[int, tuple[int, int]]  # the quantity and price of each of a deal's trades, by its id


def as_traded(deal: Deal) -> Terms:
    return {trade.trade_id: (trade.quantity, trade.price) for trade in deal.trades}


def busted(deal: Deal) -> Terms:
    return {trade.trade_id: (0, 0) for trade in deal.trades}


def corrected(deal: Deal, trade_id: int, quantity: int | None, price: int | None) -> Terms:
    """Returns the deal's terms with one trade's changed. A package's other legs shrink in proportion."""
    terms = as_traded(deal)
    old_quantity, old_price = terms[trade_id]
    if price is not None and (not 0 < price <= MAX_PRICE or price % CENT):
        raise RefusedError(Reason.BAD_PRICE, f"{format_price(price)} is not a price in whole cents above 0")
    if quantity is not None and not 0 < quantity <= old_quantity:
        text = f"trade {trade_id} is for {old_quantity}, and a correction can only lower that, to 1 or more"
        raise RefusedError(Reason.BAD_QUANTITY, text)
    new_quantity = old_quantity if quantity is None else quantity
    terms[trade_id] = (new_quantity, old_price if price is None else price)
    if terms[trade_id] == (old_quantity, old_price):
        text = f"trade {trade_id} is already for {old_quantity} at {format_price(old_price)}"
        raise RefusedError(Reason.BAD_TERMS, text)
    for fill in deal.fills:
        if fill.legs:
            _shrink_other_legs(terms, fill.legs, trade_id, old_quantity - new_quantity)
            break
    return terms


def _shrink_other_legs(terms: Terms, legs: tuple[LegFill, ...], trade_id: int, fewer: int) -> None:
    """A leg may have traded in several pieces. The later ones shrink first, and none to nothing."""
    named = next(leg for leg in legs if leg.trade_id == trade_id)
    if fewer % named.ratio:
        text = f"trade {trade_id} is a leg with a ratio of {named.ratio}: lower it by whole packages"
        raise RefusedError(Reason.BAD_QUANTITY, text)
    surplus = {leg.symbol: fewer // named.ratio * leg.ratio for leg in legs if leg.symbol != named.symbol}
    for leg in reversed(legs):
        taken = min(surplus.get(leg.symbol, 0), leg.quantity - 1)
        if taken:
            terms[leg.trade_id] = (leg.quantity - taken, leg.price)
            surplus[leg.symbol] -= taken
    if any(surplus.values()):
        text = "that would leave nothing of a trade in another leg: lower it by less, or bust it"
        raise RefusedError(Reason.BAD_QUANTITY, text)


def adjust(floor: Floor, deal: Deal, old: Terms, new: Terms, text: str) -> None:
    """Take the deal from the terms on which it stands to the new ones, and tell every side."""
    orders = [_order(floor, deal, fill.order_id) for fill in deal.fills]
    for trade in deal.trades:
        before, after = old[trade.trade_id], new[trade.trade_id]
        floor.events.append(
            Adjusted(
                trade.trade_id,
                deal.day,
                trade.symbol,
                trade.buy_order_id,
                trade.sell_order_id,
                before[0],
                before[1],
                after[0],
                after[1],
            )
        )
    if deal.day == floor.day:
        _follow_on_the_tape(floor, deal, old, new)
    for index, fill in enumerate(deal.fills):
        _adjust_fill(floor, orders[index], fill, deal, old, new).text = text


def _order(floor: Floor, deal: Deal, order_id: int) -> Order:
    order = floor.orders.get(order_id)
    if order is not None:
        return order
    for row in deal.orders:
        if row.id == order_id:
            if row.status is Status.OPEN:
                raise RefusedError(
                    Reason.BUSY, "the day has changed since the trade was looked up: ask again"
                )
            order = floor.recalled[order_id] = restoring.recall(floor, row)
            return order
    raise RefusedError(Reason.UNKNOWN_ORDER, f"order {order_id}, which made this trade, is no longer known")


def _follow_on_the_tape(floor: Floor, deal: Deal, old: Terms, new: Terms) -> None:
    latest: dict[str, Trade] = {trade.symbol: trade for trade in deal.trades}
    for sale in deal.last_sales:
        book = floor.series[sale.symbol]
        if book.volume == sale.volume:
            quantity, price = new[latest[sale.symbol].trade_id]
            book.last = price or sale.price_before
            book.last_size = quantity or sale.size_before
    for trade in deal.trades:
        book = floor.series[trade.symbol]
        book.volume -= old[trade.trade_id][0] - new[trade.trade_id][0]
        if not book.volume:
            book.last = book.last_size = 0
        floor.mark(SERIES, book.symbol)


def _adjust_fill(floor: Floor, order: Order, fill: Report, deal: Deal, old: Terms, new: Terms) -> Report:
    old_quantity, old_notional = _worth(order, fill, old)
    quantity, notional = _worth(order, fill, new)
    order.filled -= old_quantity - quantity
    order.notional += notional - old_notional
    if order.status is Status.OPEN:
        order.quantity -= old_quantity - quantity
    elif order.status is Status.FILLED and quantity < old_quantity:
        order.status = Status.CANCELLED
    legs = [_adjust_leg(floor, order, leg, deal, old[leg.trade_id], new[leg.trade_id]) for leg in fill.legs]

    report = floor.report(order, Happened.CORRECTED if quantity else Happened.BUSTED)
    report.reason = Reason.TRADE_CORRECTED if quantity else Reason.TRADE_BUSTED
    old_price = order.as_written(old_notional // old_quantity)
    report.amends = Amends(fill.exec_id, deal.day, old_quantity, old_price, deal.wall_ns)
    report.last_quantity = quantity or old_quantity
    report.last_price = order.as_written(notional // quantity) if quantity else old_price
    report.trade_id = fill.trade_id
    report.liquidity = fill.liquidity
    report.contra_id = fill.contra_id
    report.legs = tuple(legs)
    return report


def _worth(order: Order, fill: Report, terms: Terms) -> tuple[int, int]:
    """Returns a fill's quantity and notional on these terms: for a complex order, in packages and net."""
    if not fill.legs:
        quantity, price = terms[fill.trade_id]
        return quantity, quantity * price
    first = fill.legs[0]
    contracts = sum([terms[leg.trade_id][0] for leg in fill.legs if leg.symbol == first.symbol])
    paid = sum([leg.side * terms[leg.trade_id][0] * terms[leg.trade_id][1] for leg in fill.legs])
    return contracts // first.ratio, order.side * paid


def _adjust_leg(
    floor: Floor, order: Order, leg: LegFill, deal: Deal, old: tuple[int, int], new: tuple[int, int]
) -> LegFill:
    index = [each.book.symbol for each in strategy_of(order).legs].index(leg.symbol)
    notionals = list(order.leg_notionals)
    notionals[index] += new[0] * new[1] - old[0] * old[1]
    order.leg_notionals = tuple(notionals)
    quantity, price = new if new[0] else old
    told = LegFill(floor.serial(), leg.symbol, leg.side, leg.ratio, quantity, price, 0, leg.trade_id)
    told.notional = notionals[index]
    told.contra_id = leg.contra_id
    told.amends = Amends(leg.exec_id, deal.day, old[0], old[1], deal.wall_ns)
    return told
