"""Rules 6.36 and 6.47: how held quantity ends. The router decides when; this is the effect on the order."""

from engine import amend
from engine.events import Held, StepKind, Trade
from engine.floor import Floor
from engine.model.away import AwayQuote, quote_key
from engine.model.books import series_of
from engine.model.orders import Order
from engine.prices import BUY
from engine.reasons import InvariantError, Reason
from engine.risk import meters
from engine.simple import entry, matching, protection
from engine.terms import Happened, Liquidity, Return


def pass_on_fill(floor: Floor, hold: Held, quantity: int, price: int) -> int:
    """Pass an away fill on to the member, as a clearing-only trade. Returns its trade id."""
    order = _unhold(floor, hold, quantity)
    floor.last_trade_id += 1
    trade_id = floor.last_trade_id
    buyer, seller = (order.id, 0) if order.side == BUY else (0, order.id)
    floor.events.append(Trade(trade_id, hold.symbol, quantity, price, buyer, seller, None, hold.venue))
    floor.fill(order, quantity, price, trade_id, Liquidity.ROUTED).venue = hold.venue
    meters.enforce(floor, order)
    _carry_on(floor, order)
    return trade_id


def take_back(floor: Floor, hold: Held, quantity: int, how: Return, text: str) -> None:
    order = _unhold(floor, hold, quantity)
    book = series_of(order)
    rules = book.option_class.rules
    if how is Return.RELEASED:
        order.released = True
        order.awaited_venues = (*order.awaited_venues, hold.venue)
        floor.explain(order, Happened.RESTATED, Reason.RELEASED, text)
    else:
        _count_return(order, hold.venue, rules.max_returns if how is Return.REJECTED else 1)
        floor.record(order, StepKind.RETURNED, text)
    quote = _quote(floor, hold)
    if quote is not None and how is Return.NOTHING_DONE:
        protection.spend(floor, book, quote, quantity)
    else:
        give_back(floor, hold, quantity)
    if how is not Return.RELEASED and rules.cancel_on_return and order.pending is None:
        floor.withdraw(order, Reason.AWAY_CANCELLED, text)
    _carry_on(floor, order)


def give_back(floor: Floor, hold: Held, quantity: int) -> None:
    """Routed size that will not trade counts again in the quote it went for. A negative size is gone."""
    quote = _quote(floor, hold)
    if quote is not None:
        protection.adjust(floor, quote, max(0, quote.routed - quantity), quote.spent_until_ns)


def note_answered(floor: Floor, hold: Held) -> None:
    """The venue has at last answered a released route, so the order may go there again.

    A late fill counts as a return too, or one order at a slow venue would fill the error account without end.
    """
    order = floor.orders.get(hold.order_id)
    if order is None or hold.venue not in order.awaited_venues:
        return
    awaited = list(order.awaited_venues)
    awaited.remove(hold.venue)
    order.awaited_venues = tuple(awaited)
    _count_return(order, hold.venue, 1)
    floor.mark_order(order)
    protection.review(floor, series_of(order))


def _unhold(floor: Floor, hold: Held, quantity: int) -> Order:
    order = floor.orders[hold.order_id]
    if not 0 < quantity <= order.held:
        raise InvariantError(f"order {order.id} does not have {quantity} held")
    floor.set_held(order, order.held - quantity)
    return order


def _quote(floor: Floor, hold: Held) -> AwayQuote | None:
    """The quote a route went for, unless the venue has sent another since."""
    quote = floor.venues[hold.venue].quotes.get(quote_key(hold.venue, hold.symbol, -hold.side))
    return quote if quote is not None and quote.serial == hold.quote_serial else None


def _count_return(order: Order, venue: str, count: int) -> None:
    returns = order.returns or {}
    order.returns = {**returns, venue: returns.get(venue, 0) + count}


def _carry_on(floor: Floor, order: Order) -> None:
    pending = order.pending
    if pending is None:
        entry.resume(floor, order)
        if order.level is not None:
            matching.come_to_rest(order)
    elif order.held == 0:
        amend.honour_pending(floor, order, pending)
