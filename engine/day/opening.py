"""Rule 6.11: a series opens at one price.

Market orders go first, no order trades through its limit, and the price is never worse than a protected
away quote. Nobody is the incoming side, so self-trade prevention does not apply.
"""

from engine import booking
from engine.allocation import allocate, total_available
from engine.events import SeriesStatus
from engine.floor import Floor
from engine.model.books import SeriesBook
from engine.model.ladder import Ladder
from engine.model.orders import Order, by_priority
from engine.model.rows import SERIES
from engine.prices import BUY, NO_BID, NO_OFFER, SELL, better, format_price, is_price, no_price, reaches
from engine.reasons import Reason
from engine.risk import meters, void
from engine.simple import checks, entry, matching, protection, sliding, stops
from engine.terms import Exemption, TimeInForce


def expected_opening(book: SeriesBook) -> tuple[int, int]:
    """The price and size at which the series would open now, or zeros if nothing would trade.

    The price lies within the away quotes. If those cross each other, no price could, so they are ignored.
    """
    if book.away_bid > book.away_offer:
        return _best_pairing(book, NO_BID, NO_OFFER)
    return _best_pairing(book, book.away_bid, book.away_offer)


def _best_pairing(book: SeriesBook, lowest: int, highest: int) -> tuple[int, int]:
    """The best price from `lowest` to `highest` and its size, or zeros if nothing would trade.

    It trades most, then leaves the least imbalance, then lies nearest our quote's midpoint, and then is
    the lowest.
    """
    if book.bids.best < book.offers.best:
        return 0, 0
    bid, offer = _reference_quote(book)
    doubled_midpoint = max(bid, 0) + offer if is_price(offer) else 2 * max(bid, book.last)
    prices = [price for price in _candidates(book, doubled_midpoint // 2) if lowest <= price <= highest]
    demand = _cumulative(book.bids, prices[::-1])[::-1]
    supply = _cumulative(book.offers, prices)
    best = (0, 0, 0, 0)
    for index, price in enumerate(prices):
        buying, selling = demand[index], supply[index]
        rank = (min(buying, selling), -abs(buying - selling), -abs(2 * price - doubled_midpoint), -price)
        if rank[0] and rank > best:
            best = rank
    return -best[3], best[0]


def _candidates(book: SeriesBook, midpoint: int) -> list[int]:
    """Demand and supply change only at limits, so the best price is at or next to one, or to a landmark."""
    increments = book.option_class.increments
    limits = [level.price for level in book.bids.levels + book.offers.levels if is_price(level.price)]
    landmarks = [
        price for price in (midpoint, book.away_bid, book.away_offer) if is_price(price) and price > 0
    ]
    prices = set(limits)
    for price in limits + landmarks:
        prices.update((increments.below(price), increments.above(price)))
    prices.update([price for price in landmarks if increments.allows(price)])
    return sorted([price for price in prices if price > 0])


def _cumulative(ladder: Ladder, prices: list[int]) -> list[int]:
    """The size that reaches each of `prices`, which are ordered best first for the ladder."""
    sizes: list[int] = []
    total = 0
    level = ladder.top()
    for price in prices:
        while level is not None and reaches(ladder.side, level.price, price):
            total += level.size
            level = ladder.after(level)
        sizes.append(total)
    return sizes


def _maker_price(ladder: Ladder) -> int:
    level = ladder.top()
    while level is not None and not level.quote_size:
        level = ladder.after(level)
    return no_price(ladder.side) if level is None else level.price


def _reference_quote(book: SeriesBook) -> tuple[int, int]:
    """Our market makers' quote; the away market's where the class may open without one."""
    offer = _maker_price(book.offers)
    if is_price(offer) or book.option_class.rules.opening_needs_quote:
        return _maker_price(book.bids), offer
    return book.away_bid, book.away_offer


def try_to_open(floor: Floor, book: SeriesBook) -> None:
    void.clear_book(floor, book)
    price, size = expected_opening(book)
    reason, text = _obstacle(book, price)
    if reason is not book.waiting_for or (reason is None and size):
        floor.events.append(SeriesStatus(book.symbol, reason, text))
    if reason is not book.waiting_for or reason is None:
        book.waiting_for = reason
        floor.mark(SERIES, book.symbol)
    if reason is None:
        while size and not _cross(floor, book, price, size):
            size = min(_size_reaching(book.bids, price), _size_reaching(book.offers, price))
        book.open = True
        floor.touch(book)
        stops.recall_last_trade(floor, book)
        _work_balance(floor, book, price)


def _obstacle(book: SeriesBook, price: int) -> tuple[Reason | None, str]:
    option_class = book.option_class
    bid, offer = _reference_quote(book)
    if not is_price(offer):
        if option_class.rules.opening_needs_quote:
            return Reason.NO_QUOTE, "no market maker is quoting"
    elif price:
        bid = max(bid, 0)
        width = option_class.acceptable_width(book.symbol, bid)
        in_range = min(bid, offer) - width <= price <= max(bid, offer) + width
        if not in_range and not _is_set_by_away_quotes(book, price):
            quote = f"{format_price(bid)}-{format_price(offer)}"
            return (
                Reason.OPENING_RANGE,
                f"{format_price(price)} is more than {format_price(width)} outside {quote}",
            )
    return None, f"opened at {format_price(price)}" if price else "opened with no trade"


def _is_set_by_away_quotes(book: SeriesBook, price: int) -> bool:
    """Whether a better away price has moved the opening to `price`. Waiting would keep orders from it."""
    return price != _best_pairing(book, NO_BID, NO_OFFER)[0]


def _size_reaching(ladder: Ladder, price: int) -> int:
    return sum([level.size for level in ladder.reaching(price)])


def _cross(floor: Floor, book: SeriesBook, price: int, size: int) -> bool:
    """Returns false if a firm reached a risk limit. What is left must then be shared out again."""
    buys = _allocate(book, book.bids, price, size)
    sells = _allocate(book, book.offers, price, size)
    while buys:
        buyer, bought = buys.pop()
        seller, sold = sells.pop()
        quantity = min(bought, sold)
        floor.trade(buyer, seller, quantity, price, Exemption.OPENING)
        if meters.enforce(floor, buyer):
            return False
        if bought > quantity:
            buys.append((buyer, bought - quantity))
        if sold > quantity:
            sells.append((seller, sold - quantity))
    return True


def _allocate(book: SeriesBook, ladder: Ladder, price: int, size: int) -> list[tuple[Order, int]]:
    """One side's shares, with the first to trade last."""
    queues = [level.orders() for level in ladder.reaching(price) if size]
    if len(queues) > 1 and queues[0][0].at_market and any(order.no_bid_day for order in queues[1]):
        # Rule 6.11.03: a no-bid order keeps its priority over the market orders that came after it.
        queues[:2] = [sorted(queues[0] + queues[1], key=by_priority)]
    shares: list[tuple[Order, int]] = []
    for queue in queues:
        shares += allocate(book.option_class.rules, queue, size).items()
        size = max(0, size - total_available(queue))
    return shares[::-1]


def _work_balance(floor: Floor, book: SeriesBook, price: int) -> None:
    """Market orders, and limit orders that would lock an away quote, go on as if they had just come.

    So do orders that a trip has left unpaired at the opening `price`, if they reach the other side.
    """
    unpaired = 0
    if price and book.bids.best >= book.offers.best:
        unpaired = BUY if book.bids.best >= price else SELL
    facing = book.ladder(-unpaired).best
    balance: list[Order] = []
    for order in book.orders():
        if order.iso:  # its member swept a market that has gone
            order.iso = False
            floor.mark_order(order)
        if order.time_in_force is TimeInForce.OPENING:
            floor.cancel(order, Reason.UNFILLED, "the opening is over")
        elif (
            order.at_market
            or reaches(order.side, order.limit, book.away_price(-order.side))
            or (order.side == unpaired and reaches(unpaired, order.limit, facing))
        ):
            balance.append(order)
    balance.sort(key=_market_first)
    for order in balance:
        floor.unbook(order)
    for order in balance:
        void.clear(floor, order)
        if order.at_market and book.option_class.in_limit_state:
            # Rule 6.11.03: the state began during the rotation, so a market order trades here only at
            # the opening price. `resume` cancels what is not routed, and whatever comes back.
            _route_only(floor, book, order)
            entry.resume(floor, order)
        elif order.held:
            entry.resume(floor, order)
        else:
            order.start_afresh()
            entry.enter(floor, order)


def _route_only(floor: Floor, book: SeriesBook, order: Order) -> None:
    """Route to the away prices that are better than ours, as far as the price checks allow."""
    side = order.side
    wide = checks.is_wide(book, order)
    while order.free and better(side, book.away_price(-side), book.ladder(-side).best):
        quote = protection.destination(book, order)
        if quote is None or checks.failed_check(book, order, quote.price, wide, order.anchor) is not None:
            return
        order.anchor = order.anchor or quote.price
        protection.hold(floor, order, quote)


def _market_first(order: Order) -> tuple[int, int]:
    return -order.side * order.limit, by_priority(order)


def queue_at_limits(floor: Floor, book: SeriesBook) -> None:
    """Before an opening nothing is price-slid: each order takes part at its own limit."""
    for order in sliding.every_slid(book):
        floor.unbook(order)
        booking.book(floor, order, order.limit)
        matching.come_to_rest(order)
