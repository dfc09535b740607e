"""The house's own orders and fills, as an operator's commands."""

from engine import forced
from engine.market import Market
from engine.model.orders import Order
from engine.prices import market_limit
from engine.reasons import Reason, RefusedError
from engine.terms import OrderType
from strikeline.core.commands import FillOrder, HouseOrder


def enter(market: Market, command: HouseOrder) -> int:
    """Returns the order's id. It is an ordinary order, which may trade, rest or be routed."""
    book = market.series(command.symbol)
    order = Order(
        market.member(forced.HOUSE),
        forced.client_id(market.view.last_order_id),
        book,
        command.side,
        command.quantity,
        market_limit(command.side) if command.price is None else command.price,
        OrderType.MARKET if command.price is None else OrderType.LIMIT,
        command.time_in_force,
        command.origin,
    )
    market.submit(order)
    return order.id


def fill(market: Market, command: FillOrder) -> int:
    """Returns the trade's id."""
    order = market.view.orders.get(command.order_id)
    if order is None:
        raise RefusedError(
            Reason.UNKNOWN_ORDER, f"no order that is open or of today has the id {command.order_id}"
        )
    return market.force_fill(order, command.quantity, command.price)
