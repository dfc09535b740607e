"""A pit for spreads. An order is for `legs`, unless it names other legs or a series.

Its lines leave out acceptances, quotes' fills and trades; `prints` holds the last command's trades.
Every complex fill is checked against its legs' trades.
"""

from collections import Counter

import pytest

from engine import events as e
from engine.model.books import ComplexBook
from engine.paired.entry import Pair
from engine.prices import BUY, format_price, parse_price, side_name
from engine.rules import ComplexRules, PairedRules
from engine.terms import OrderType, PairKind, Phase
from tests.engine.pit import Pit, price_text


def negate(price):
    return price and format_price(-parse_price(price))


def split(legs):
    words = legs.split()
    return [(int(ratio), series) for ratio, series in zip(words[::2], words[1::2], strict=True)]


class Desk(Pit):
    """The buyer of `legs` buys `long` and sells `short`."""

    long, short = "45C", "50C"
    sign = 1

    def __init__(self, phase=Phase.OPEN, rules=None, restarts=True, **complex_rules):
        self.legs = f"+1 {self.long} -1 {self.short}"
        rules = {"increments": "penny_all", "paired": PairedRules(), **(rules or {})}
        super().__init__(phase, restarts, complex=ComplexRules(**complex_rules), **rules)

    def quoted(self, size=10):
        """The legs make 1.00 bid, 1.20 offered."""
        self.quote("mm", f"2.00x{size}", f"2.10x{size}", self.long)
        self.quote("mm", f"0.90x{size}", f"1.00x{size}", self.short)
        return self

    def make(self, name, side, quantity, price=None, **terms):
        if "series" not in terms:
            terms.setdefault("legs", self.legs)
        terms.setdefault("origin", "broker_dealer")
        return super().make(name, side, quantity, price, **terms)

    def pair(self, kind, quantity, price, limit=None, side=BUY, contra=None, options=None, **terms):
        """One firm's agency order, for a customer, against its contra order."""
        terms = {"member": "firm", "origin": "customer", **terms}
        origin = "customer" if kind == "customer_cross" else "broker_dealer"
        name = terms.pop("name", "")
        other = {
            "name": f"{name}-contra" if name else "contra",
            "side": -side,
            "quantity": quantity,
            "price": price,
        }
        other |= {**terms, "origin": origin, **(contra or {})}
        agency = self.make(name or "agency", side, quantity, limit, **terms)
        pair = Pair(PairKind(kind), agency, self.make(**other))
        for option, value in (options or {}).items():
            if option == "match_limit":
                value = self.make(**{**other, "price": value}).limit
            setattr(pair, option, value)
        refusal = self.market.submit_pair(pair)
        return ([f"contra rejected {refusal.reason}"] if refusal else []) + self.done()

    def prevent(self, member, mode):
        self.market.member(member).self_trade = mode

    def resting(self):
        """All the complex books, as ['b 10', ...]."""
        books = self.market.floor.strategies
        return [f"{each.client_id} {each.resting}" for key in sorted(books) for each in books[key].orders()]

    def done(self):
        lines = [line for line in super().done() if line]
        self.prints = [
            line.removeprefix("trade ").removesuffix(" (complex)") for line in lines if line[:6] == "trade "
        ]
        return [line for line in lines if line[:6] != "trade " and not line.endswith(" accepted")]

    def describe(self, event):
        if not isinstance(event, e.Report | e.AuctionStarted):
            return super().describe(event)
        order = self.market.floor.orders.get(event.order_id)
        if order is None:  # a cancelled quote, forgotten between two slices
            return super().describe(event)
        sign = self.sign if isinstance(order.book, ComplexBook) else 1
        if isinstance(event, e.AuctionStarted):
            side, price = (sign * order.as_written(each) for each in (event.side, event.price))
            return (
                f"{order.client_id} {event.kind}: {side_name(side)} {event.quantity} at {price_text(price)}"
            )
        if event.happened is not e.Happened.FILLED:
            return super().describe(event)
        if order.type is OrderType.QUOTE:
            return ""
        return f"{event.client_id} filled {event.last_quantity} at {format_price(sign * event.last_price)}"

    def watch(self, events):
        trades = {event.trade_id: event for event in events if isinstance(event, e.Trade)}
        for report in events:
            if isinstance(report, e.Report) and report.legs:
                self.check_fill(report, trades)

    def check_fill(self, report, trades):
        order = self.market.floor.orders[report.order_id]
        bought = Counter()
        paid = 0
        for leg in report.legs:
            trade = trades[leg.trade_id]
            assert (trade.symbol, trade.quantity, trade.price) == (leg.symbol, leg.quantity, leg.price)
            assert order.id == (trade.buy_order_id if leg.side == BUY else trade.sell_order_id)
            assert leg.price > 0
            bought[leg.symbol] += leg.side * leg.quantity
            paid += leg.side * leg.quantity * leg.price
        packages = order.side * report.last_quantity
        assert bought == {leg.book.symbol: packages * leg.ratio for leg in order.book.legs}
        assert paid == packages * order.as_written(report.last_price)


class Mirrored(Desk):
    """Writes each order as its mirror image, last leg first. The same lines must come out."""

    sign = -1

    def make(self, name, side, quantity, price=None, **terms):
        if "series" in terms:
            return super().make(name, side, quantity, price, **terms)
        legs = reversed(split(terms.pop("legs", self.legs)))
        written = " ".join(f"{-ratio:+d} {series}" for ratio, series in legs)
        return super().make(name, -side, quantity, negate(price), legs=written, **terms)

    def replace(self, name, request, quantity, price=None):
        spread = isinstance(self.find(name).book, ComplexBook)
        return super().replace(name, request, quantity, negate(price) if spread else price)


class Puts(Desk):
    """Its buyer is the seller in the strategy's book, where prices are negative."""

    long, short = "50P", "45P"


class Single(Desk):
    """Orders are for one series, which is quoted as the spread is."""

    def quoted(self, size=10):
        self.quote("mm", f"1.00x{size}", f"1.20x{size}")
        return self

    def make(self, name, side, quantity, price=None, **terms):
        return super().make(name, side, quantity, price, **{"series": "45C", **terms})


any_writing = pytest.mark.parametrize("desk", [Desk, Mirrored])
any_spread = pytest.mark.parametrize("desk", [Desk, Mirrored, Puts])
any_book = pytest.mark.parametrize("desk", [Single, Desk, Mirrored, Puts])
