"""Pits for running one test on both sides of the market.

A test is written for the buyer. `SellSide` turns every order round and reflects every price about 1.00,
and turns the outcome back, so the same lines must come out.
"""

import re

import pytest

from engine import events as e
from engine.prices import DOLLAR, format_price, parse_price
from engine.terms import Phase
from tests.engine.pit import SERIES, Pit


class BuySide(Pit):
    """Lists one series. A trade's line stands for its fill reports too, which are checked against it."""

    def __init__(self, phase=Phase.OPEN, **rules):
        super().__init__(phase, listed=[SERIES["45C"]], **rules)

    def watch(self, events):
        fills, owed = [], []
        for event in events:
            if isinstance(event, e.Trade):
                parties = filter(None, (event.buy_order_id, event.sell_order_id))
                owed += [(event.trade_id, each, event.quantity, event.price, event.venue) for each in parties]
            elif isinstance(event, e.Report) and event.happened is e.Happened.FILLED:
                fills.append(
                    (event.trade_id, event.order_id, event.last_quantity, event.last_price, event.venue)
                )
        assert sorted(fills) == sorted(owed)

    def done(self):
        return [line.replace(" 45C at", " at") for line in super().done() if " filled " not in line]


def reflect(text):
    return text and re.sub(r"\d+\.\d+", lambda price: format_price(2 * DOLLAR - parse_price(price[0])), text)


def turn(line):
    line = re.sub(r"^trade (\S+)/(\S+)", r"trade \2/\1", reflect(line))
    return re.sub(r": (buy|sell) ", lambda side: ": buy " if side[1] == "sell" else ": sell ", line)


class SellSide(BuySide):
    def make(self, name, side, quantity, price=None, stop=None, **terms):
        return super().make(name, -side, quantity, reflect(price), stop=reflect(stop), **terms)

    def quote(self, maker, bid, offer, **terms):
        return super().quote(maker, reflect(offer), reflect(bid), **terms)

    def away(self, name, bid, offer, routable=True):
        return super().away(name, reflect(offer), reflect(bid), routable=routable)

    def replace(self, name, request, quantity, price=None, stop=None, display=0):
        return super().replace(name, request, quantity, reflect(price), reflect(stop) or "0", display)

    def depth(self, side):
        return [reflect(line) for line in super().depth(-side)]

    def done(self):
        return [turn(line) for line in super().done()]


both_sides = pytest.mark.parametrize("new_pit", [BuySide, SellSide], ids=["buy", "sell"])
