"""The end of a price improvement auction (AIM, Rule 6.51) or a solicitation auction (SAM, Rule 6.52).

Every trade is inside the market as it stands at the end. What cannot trade so is cancelled.
"""

from engine import auctions
from engine.allocation import Shares, allocate, total_available
from engine.complex import pricing, trades
from engine.floor import Floor
from engine.model.books import Auction, Book, ComplexBook, SeriesBook
from engine.model.orders import Order, by_priority
from engine.prices import BUY, SELL, better, reaches
from engine.reasons import Reason
from engine.rules import PairedRules
from engine.simple import matching, protection
from engine.terms import AuctionKind


def can_print(book: Book, price: int) -> bool:
    if isinstance(book, SeriesBook):
        return book.national(BUY) <= price <= book.national(SELL)
    inside = book.bids.best <= price <= book.offers.best
    return inside and isinstance(book, ComplexBook) and pricing.leg_prices(book, price) is not None


def has_customer(book: Book, side: int, price: int) -> bool:
    level = book.ladder(side).levels.get(price)
    return level is not None and level.customer_size > 0


def deal(floor: Floor, agency: Order, shares: Shares, price: int) -> None:
    book = agency.book
    prices = pricing.leg_prices(book, price) if isinstance(book, ComplexBook) else None
    for other, quantity in shares.items():
        if quantity and isinstance(book, SeriesBook):
            floor.trade(agency, other, quantity, price, protection.exemption(book, price, False))
        elif quantity and isinstance(book, ComplexBook):
            trades.trade_packages(floor, book, agency, other, quantity, prices or [])


def yield_to(floor: Floor, incoming: Order) -> None:
    """An order that would outbid the agency order ends the auction first, so the guarantee holds."""
    for auction in list(incoming.book.auctions):
        if auction.contra is None or auction.order.side != incoming.side:
            continue
        outbids = better(incoming.side, auction.price, incoming.limit)
        if outbids or (incoming.is_customer and incoming.limit == auction.price):
            conclude(floor, auction, "an order on the same side took priority")


def conclude(floor: Floor, auction: Auction, why: str) -> None:
    agency, contra = auction.order, auction.contra
    auctions.stop(floor, auction, why)
    reason = Reason.OUTSIDE_NBBO
    if contra is not None and contra.free:
        if auction.kind is AuctionKind.IMPROVEMENT:
            _improve(floor, auction, contra, auction.auto_match)
        else:
            reason = _solicit(floor, auction, contra)
    if agency.leaves:
        blocked = reason is Reason.CUSTOMER_PRIORITY
        text = "a customer rests at the price" if blocked else "the market has moved through the price"
        for order in (agency, contra):
            if order is not None and order.leaves:
                floor.cancel(order, reason, text)
    auctions.dismiss(floor, auction)


def _interest(auction: Auction) -> list[tuple[int, list[Order]]]:
    """Responses and resting orders at each price up to the auction's, which is always there, best first."""
    agency = auction.order
    book = agency.book
    by_price: dict[int, list[Order]] = {auction.price: []}
    ladder = book.ladder(-agency.side)
    level = ladder.top()
    while level is not None and reaches(agency.side, auction.price, level.price):
        by_price[level.price] = level.orders()
        level = ladder.after(level)
    for response in auction.live_responses():
        price = matching.response_price(book, response) if isinstance(book, SeriesBook) else response.limit
        if reaches(agency.side, auction.price, price):
            by_price.setdefault(price, []).append(response)
    prices = sorted(by_price, reverse=agency.side == SELL)
    return [(price, sorted(by_price[price], key=by_priority)) for price in prices]


def _improve(floor: Floor, auction: Auction, contra: Order | None, auto_match: bool) -> None:
    """Best price first. With no contra order, only the market's interest trades."""
    agency = auction.order
    for price, interest in _interest(auction):
        _take_legs(floor, agency, price)
        if agency.free == 0 or not can_print(agency.book, price):
            continue
        size = total_available(interest)
        last = price == auction.price or (auto_match and 2 * size >= agency.free)
        _share(floor, agency, [each for each in interest if each.is_customer], price)
        others = [each for each in interest if not each.is_customer]
        if contra is not None and last:
            deal(floor, agency, {contra: _initiator_share(agency, others)}, price)
        _share(floor, agency, others, price)
        if contra is not None and (last or auto_match):
            deal(floor, agency, {contra: agency.free if last else size}, price)


def _initiator_share(agency: Order, competitors: list[Order]) -> int:
    rules = agency.book.option_class.rules.paired or PairedRules()
    count = len({each.member.name for each in competitors})
    if count == 0:
        return agency.free
    return (
        agency.free * (rules.initiator_percent_against_one if count == 1 else rules.initiator_percent) // 100
    )


def _solicit(floor: Floor, auction: Auction, contra: Order) -> Reason:
    """All or none. Returns the reason to give if nothing trades."""
    agency = auction.order
    book = agency.book
    customer = has_customer(book, contra.side, auction.price)
    size = 0
    for price, interest in _interest(auction):
        if (customer or price != auction.price) and _is_firm(book, agency.side, price):
            size += total_available(interest)
    if isinstance(book, ComplexBook):
        price, packages = pricing.legs_market(book, agency.side)
        if better(agency.side, price, auction.price) and packages >= agency.free:
            size = packages
    if size >= agency.free:
        _improve(floor, auction, None, False)
    elif customer:
        return Reason.CUSTOMER_PRIORITY
    elif can_print(book, auction.price):
        deal(floor, agency, {contra: agency.free}, auction.price)
    return Reason.OUTSIDE_NBBO


def _is_firm(book: Book, side: int, price: int) -> bool:
    """Will `price` be printable once all the better interest here has traded?"""
    if isinstance(book, SeriesBook):
        return reaches(side, book.away_price(-side), price) and not better(side, price, book.national(side))
    if not isinstance(book, ComplexBook) or better(side, price, book.ladder(side).best):
        return False
    return pricing.leg_prices(book, price) is not None


def _share(floor: Floor, agency: Order, orders: list[Order], price: int) -> None:
    deal(floor, agency, allocate(agency.book.option_class.rules, orders, agency.free), price)


def _take_legs(floor: Floor, agency: Order, limit: int) -> None:
    book = agency.book
    while isinstance(book, ComplexBook) and agency.free:
        price, packages = pricing.legs_market(book, agency.side)
        if not reaches(agency.side, limit, price):
            return
        trades.trade_with_legs(floor, book, agency, min(packages, agency.free), price)
