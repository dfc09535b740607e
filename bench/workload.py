"""Seeded order flow, with the fills that any price-time book must give for it. Prices are in cents."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from bench.fix import Body, Message, dollars, timestamp
from bench.measure import BenchError

BUY = "1"
SELL = "2"

USUAL_REQUESTS = 100_000
CANCEL_SHARE = 0.35
MARKETABLE_SHARE = 0.2

# The flow stays inside the away quote, so order protection is checked on every order and routes none.
AWAY_BID, LOWEST, MIDDLE, HIGHEST, AWAY_OFFER = 85, 90, 100, 110, 115

_TRANSACT_TIME = timestamp()


@dataclass(eq=False, slots=True)
class Order:
    id: str
    symbol: str
    side: str
    quantity: int
    price: int

    def new(self) -> Body:
        return "D", f"11={self.id}|{self._terms()}40=2|44={dollars(self.price)}|59=0|"

    def cancel(self) -> Body:
        return "F", f"11=C{self.id}|41={self.id}|{self._terms()}"

    def _terms(self) -> str:
        return f"55={self.symbol}|54={self.side}|60={_TRANSACT_TIME}|38={self.quantity}|"


class Fill(NamedTuple):
    order: str
    quantity: int
    price: Decimal


class Flow:
    """Limit orders and cancels. It keeps its own book, so every cancel names an order that still rests."""

    def __init__(self, symbols: Sequence[str], marketable: float = MARKETABLE_SHARE, name: str = "N") -> None:
        self._symbols = symbols
        self._marketable = marketable
        self._name = name
        self._random = random.Random(name)
        self._orders = 0
        self._books: dict[tuple[str, str], dict[int, list[Order]]] = defaultdict(dict)
        self._leaves: dict[Order, int] = {}
        self._candidates: list[Order] = []
        self.fills: list[Fill] = []

    @property
    def finished_orders(self) -> int:
        return self._orders - len(self._leaves)

    def take(self, count: int) -> list[Body]:
        return [self._next() for _ in range(count)]

    def _next(self) -> Body:
        if self._leaves and self._random.random() < CANCEL_SHARE:
            order = self._any_resting()
            self._remove(order)
            return order.cancel()
        if self._leaves and self._random.random() < self._marketable:
            target = self._any_resting()
            symbol, side, price = target.symbol, _opposite(target.side), target.price
        else:
            symbol, side = self._random.choice(self._symbols), self._random.choice((BUY, SELL))
            price = self._passive_price(symbol, side)
        self._orders += 1
        order = Order(f"{self._name}{self._orders}", symbol, side, self._random.randint(1, 10), price)
        self._match(order)
        return order.new()

    def _passive_price(self, symbol: str, side: str) -> int:
        opposite = self._books[symbol, _opposite(side)]
        behind = self._random.randint(1, HIGHEST - MIDDLE)
        if side == BUY:
            return max(LOWEST, min([MIDDLE, *opposite]) - behind)
        return min(HIGHEST, max([MIDDLE, *opposite]) + behind)

    def _any_resting(self) -> Order:
        while True:
            index = self._random.randrange(len(self._candidates))
            if self._candidates[index] in self._leaves:
                return self._candidates[index]
            self._candidates[index] = self._candidates[-1]
            self._candidates.pop()

    def _match(self, incoming: Order) -> None:
        opposite = self._books[incoming.symbol, _opposite(incoming.side)]
        leaves = incoming.quantity
        while leaves and opposite:
            price = min(opposite) if incoming.side == BUY else max(opposite)
            if price > incoming.price if incoming.side == BUY else price < incoming.price:
                break
            resting = opposite[price][0]
            quantity = min(leaves, self._leaves[resting])
            self.fills += [Fill(order.id, quantity, Decimal(price) / 100) for order in (incoming, resting)]
            leaves -= quantity
            self._leaves[resting] -= quantity
            if not self._leaves[resting]:
                self._remove(resting)
        if leaves:
            self._books[incoming.symbol, incoming.side].setdefault(incoming.price, []).append(incoming)
            self._leaves[incoming] = leaves
            self._candidates.append(incoming)

    def _remove(self, order: Order) -> None:
        levels = self._books[order.symbol, order.side]
        levels[order.price].remove(order)
        if not levels[order.price]:
            del levels[order.price]
        del self._leaves[order]


def _opposite(side: str) -> str:
    return SELL if side == BUY else BUY


def is_refusal(message: Message) -> bool:
    """A reject of any kind: session, business, cancel, market data, order or quote."""
    return message[35] in ("3", "j", "9", "Y") or message.get(150) == "8" or message.get(297) == "5"


def check_reports(reports: Iterable[Message], expected: Iterable[Fill] = ()) -> None:
    """A fast wrong answer is no result: nothing may be refused, and the fills must be the expected ones."""
    fills = []
    for report in reports:
        if is_refusal(report):
            raise BenchError(f"a request was refused: {report}")
        if report.get(150) == "F":
            fills.append(Fill(report[11], int(report[32]), Decimal(report[31])))
    wanted = sorted(expected)
    if sorted(fills) != wanted:
        example = min(set(fills) ^ set(wanted), default="a repeated fill")
        raise BenchError(f"{len(fills):,} fills for {len(wanted):,} expected; they differ in {example}")
