"""Holds a market to its promises, from its own record of the away quotes and the routes."""

from collections import Counter
from dataclasses import dataclass, field

from engine import events as e
from engine.prices import BUY, SELL
from engine.terms import Exemption, OrderType, Origin, Return, Status, TimeInForce

SECOND = 1_000_000_000


@dataclass(eq=False)
class Displayed:
    venue: str
    side: int
    price: int
    size: int
    crossed: bool  # on arrival
    came_to: set = field(default_factory=set)  # our orders that it locked or crossed on arrival
    routed: int = 0
    spent_until_ns: int = 0

    def beats(self, price):
        return self.side * self.price > self.side * price

    def locks(self, order):
        return order.side != self.side and order.side * order.price >= order.side * self.price


@dataclass(eq=False)
class Route:
    hold: e.Held
    quote: Displayed
    left: int


class Auditor:
    def __init__(self, pit):
        self.pit = pit
        self.quotes = {}
        self.self_help = {}
        self.routes = []
        self.debts = []
        self.traded = Counter()
        self.reported = Counter()
        self.seen = Counter()  # the paths that a run has reached

    # What the venues do

    def note_quote(self, venue, bid, offer):
        ours = self.pit.book().orders()
        for side, (price, size) in ((BUY, bid), (SELL, offer)):
            facing = [order.price for order in ours if order.side != side]
            facing += [
                each.price for each in self.quotes.values() if each.side != side and each.venue != venue
            ]
            quote = Displayed(venue, side, price, size, any(side * price > side * each for each in facing))
            quote.came_to = {(order.id, order.price) for order in ours if quote.locks(order)}
            self.quotes[venue, side] = quote

    def note_fill(self, route, quantity):
        route.left -= quantity
        if route.left == 0:
            self.routes.remove(route)

    def note_return(self, route, how):
        self.routes.remove(route)
        route.quote.routed -= route.left
        if how is Return.NOTHING_DONE:
            route.quote.spent_until_ns = self.pit.now_ns + SECOND
        elif how is Return.RELEASED:
            self.debts.append(route.hold)
        return route.left

    def protected(self, now_ns):
        return [
            quote
            for quote in self.quotes.values()
            if quote.routed < quote.size and quote.spent_until_ns <= now_ns
            if not self.self_help.get(quote.venue)
        ]

    # Each event

    def follow(self, events):
        opening = False
        for event in events:
            opening = opening or isinstance(event, e.SeriesStatus)
            if isinstance(event, e.Held):
                self.check_route(event)
            elif isinstance(event, e.Trade):
                assert opening or event.exemption is not Exemption.OPENING
                self.check_trade(event)
            elif isinstance(event, e.Report):
                self.reported[event.order_id] += event.last_quantity
                assert event.filled == self.reported[event.order_id] <= event.quantity
                self.seen[event.reason or event.happened] += 1
            elif isinstance(event, e.Step | e.AuctionStarted):
                self.seen[event.kind] += 1

    def check_route(self, hold):
        order = self.pit.market.floor.orders[hold.order_id]
        quote = self.quotes[hold.venue, -hold.side]
        assert not order.post_only
        assert not (order.immediate or order.do_not_route or order.iso or order.type is OrderType.QUOTE)
        assert quote in self.protected(self.pit.now_ns) and hold.price == quote.price
        assert 0 < hold.quantity <= quote.size - quote.routed
        assert not any(each.side == quote.side and each.beats(hold.price) for each in self.firmly_protected())
        assert not any((debt.order_id, debt.venue) == (order.id, hold.venue) for debt in self.debts)
        quote.routed += hold.quantity
        self.routes.append(Route(hold, quote, hold.quantity))

    def firmly_protected(self):
        """Not those that come back at this very moment, which an auction's end may precede."""
        return self.protected(self.pit.now_ns - 1)

    def check_trade(self, trade):
        orders = [
            self.pit.market.floor.orders[each] for each in (trade.buy_order_id, trade.sell_order_id) if each
        ]
        for order in orders:
            self.traded[order.id] += trade.quantity
        self.seen[trade.exemption] += 1
        if trade.venue:  # a replace that waited for this fill may have changed the limit since
            return
        assert all(order.side * trade.price <= order.side * order.limit for order in orders)
        if trade.exemption is Exemption.OPENING:
            quotes = self.protected(self.pit.now_ns)
            crossed = any(a.side != b.side and a.beats(b.price) for a in quotes for b in quotes)
            assert crossed or not any(each.beats(trade.price) for each in self.firmly_protected())
            return
        buyer, seller = orders
        assert buyer.member is not seller.member or buyer.member.self_trade == "allow"
        better = [quote for quote in self.quotes.values() if quote.size and quote.beats(trade.price)]
        assert bool(better) == (trade.exemption is not None)
        if trade.exemption is Exemption.ISO:
            assert buyer.iso or seller.iso
        elif trade.exemption is Exemption.CROSSED_MARKET:
            assert any(quote.crossed for quote in self.protected(self.pit.now_ns))
        else:
            assert not set(better) & set(self.firmly_protected()), f"{trade} is a trade-through"
            helped = any(self.self_help.get(quote.venue) for quote in better)
            assert helped == (trade.exemption is Exemption.SELF_HELP)

    # The market at rest

    def inspect(self):
        book = self.pit.book()
        for order in self.pit.market.floor.orders.values():
            self.inspect_order(order)
        for level in book.bids.depth() + book.offers.depth():
            orders = level.orders()
            assert level.size == sum(order.resting for order in orders)
            assert level.shown == sum(order.shown for order in orders)
            assert level.customer_size == sum(order.resting for order in orders if order.is_customer)
            makers = [order for order in orders if order.origin is Origin.MARKET_MAKER]
            assert level.maker_size == sum(order.shown for order in makers)
            assert level.quote_size == sum(order.shown for order in makers if order.type is OrderType.QUOTE)
        protected = self.protected(self.pit.now_ns) if book.open else []
        for quote in self.quotes.values():
            if quote not in protected:
                quote.came_to.clear()
                continue
            for order in filter(quote.locks, book.orders()):
                assert order.iso or (order.id, order.price) in quote.came_to, (
                    f"{order.client_id} locks {quote}"
                )
        if book.open:
            assert book.bids.best < book.offers.best
            assert all(
                order.released and order.price != order.limit for order in book.orders() if order.at_market
            )

    def inspect_order(self, order):
        assert order.filled == self.traded[order.id] == self.reported[order.id]
        assert order.held == sum(route.left for route in self.routes if route.hold.order_id == order.id)
        if order.status is not Status.OPEN:
            assert order.resting == order.held == 0 and order.pending is None
            assert order.time_in_force is not TimeInForce.FOK or order.filled in (0, order.quantity)
            assert not 0 < order.filled < order.handling.min_quantity
            return
        assert 0 < order.leaves >= order.resting + order.held
        assert order.handling.slide or not order.resting or order.dormant or order.price == order.limit
        assert order.dormant or not order.immediate
        assert order.held or order.pending is None
        if order.resting + order.held < order.leaves:
            assert order.held or order.auction, f"nothing will ever move {order.client_id}"
