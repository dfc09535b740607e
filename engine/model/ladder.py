"""One side of a book: price levels, each a queue in time order."""

from engine.model.orders import Order
from engine.prices import BUY, no_price
from engine.terms import OrderType, Origin


class Level:
    """A linked queue, so that a cancel costs the same at any depth."""

    def __init__(self, price: int) -> None:
        self.price = price
        self.first: Order | None = None
        self.last: Order | None = None
        self.size = 0
        self.shown = 0
        self.customer_size = 0
        self.maker_size = 0  # displayed, in market makers' orders and quotes
        self.quote_size = 0

    def orders(self) -> list[Order]:
        found: list[Order] = []
        order = self.first
        while order is not None:
            found.append(order)
            order = order.behind
        return found

    def front(self, quantity: int, of_customers: int, of_makers: int) -> list[Order]:
        """The head of the queue, as far as it takes to show each of these sizes."""
        found: list[Order] = []
        order = self.first
        while order is not None and (quantity > 0 or of_customers > 0 or of_makers > 0):
            found.append(order)
            quantity -= order.shown
            if order.origin is Origin.CUSTOMER:
                of_customers -= order.shown
            elif order.origin is Origin.MARKET_MAKER:
                of_makers -= order.shown
            order = order.behind
        return found

    def rested_before(self, priority: int) -> bool:
        """Returns whether every order in the queue has an earlier priority than this."""
        return self.last is not None and self.last.priority < priority

    def resize(self, order: Order, resting: int, shown: int) -> None:
        self.size += resting - order.resting
        self.shown += shown - order.shown
        if order.origin is Origin.CUSTOMER:
            self.customer_size += resting - order.resting
        elif order.origin is Origin.MARKET_MAKER:
            self.maker_size += shown - order.shown
            if order.type is OrderType.QUOTE:
                self.quote_size += shown - order.shown
        order.resting = resting
        order.shown = shown


class Ladder:
    def __init__(self, side: int) -> None:
        self.side = side
        self.best = no_price(side)
        self.levels: list[Level] = []  # worst first, so the best is cheap to add and remove
        self.slid: dict[int, Order] = {}  # resting one increment from an away quote, or to be priced again

    def top(self) -> Level | None:
        return self.levels[-1] if self.levels else None

    def at(self, price: int) -> Level | None:
        index = self._count_worse(price)
        if index < len(self.levels) and self.levels[index].price == price:
            return self.levels[index]
        return None

    def depth(self, count: int = 0) -> list[Level]:
        """The best `count` levels, or all of them, best first."""
        return self.levels[-count:][::-1]

    def after(self, level: Level) -> Level | None:
        """The next worse level."""
        index = self._count_worse(level.price)
        return self.levels[index - 1] if index else None

    def reaching(self, price: int) -> list[Level]:
        """The levels at `price` or better, best first."""
        return self.levels[self._count_worse(price) :][::-1]

    def orders(self) -> list[Order]:
        return [order for level in self.depth() for order in level.orders()]

    def add(self, order: Order, price: int, resting: int, shown: int) -> None:
        level = self.at(price)
        if level is None:
            level = Level(price)
            self.levels.insert(self._count_worse(price), level)
            self.best = self.levels[-1].price
        last = level.last
        if last is None:
            level.first = order
        else:
            last.behind = order
        order.ahead = last
        level.last = order
        order.level = level
        order.price = price
        level.resize(order, resting, shown)

    def remove(self, order: Order, level: Level) -> None:
        ahead = order.ahead
        behind = order.behind
        if ahead is None:
            level.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            level.last = ahead
        else:
            behind.ahead = ahead
        order.level = None
        order.ahead = None
        order.behind = None
        level.resize(order, 0, 0)
        if level.first is None:
            self.levels.pop(self._count_worse(level.price))
            self.best = self.levels[-1].price if self.levels else no_price(self.side)

    def _count_worse(self, price: int) -> int:
        """Compiled, this search allocates nothing, where `bisect` would box every price that it compares."""
        low, high = 0, len(self.levels)
        while low < high:
            middle = (low + high) // 2
            there = self.levels[middle].price
            if there < price if self.side == BUY else there > price:
                low = middle + 1
            else:
                high = middle
        return low
