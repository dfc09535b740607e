"""Seeded random trading: every order type, moving away quotes, routes, halts, limit states and new days."""

import random
from datetime import timedelta

from engine.model.handling import RESET_CLASS
from engine.prices import BUY, CENT, SELL, format_price
from engine.reasons import Reason, RefusedError
from engine.rules import ExposureRules
from engine.terms import OrderType, Origin, Phase, Return, SelfTrade
from tests.engine.auditor import Auditor
from tests.engine.pit import MS, SERIES, Pit, plain

VENUES = ["A", "B", "C"]
MAKERS = ["mm1", "mm2"]
MEMBERS = [*MAKERS, "x", "y", "z"]


def random_rules(rng):
    exposure = ExposureRules(route_non_customers=rng.random() < 0.6, max_quantity=rng.choice([20, 100]))
    return {
        "pro_rata": rng.random() < 0.5,
        "customer_priority": rng.random() < 0.5,
        "preferred_market_maker": rng.choice(["", "mm1"]),
        "market_turner_percent": rng.choice([0, 40]),
        "width_for_market": rng.random() < 0.3,
        "width_for_limit": rng.random() < 0.3,
        "tick_distance": rng.choice([0, 0, 2]),
        "limit_price_ticks": rng.choice([0, 0, 5]),
        "cancel_on_return": rng.random() < 0.15,
        "opening_needs_quote": rng.random() < 0.5,
        "exposure": exposure if rng.random() < 0.7 else None,
    }


class Flow(Pit):
    def __init__(self, seed, **pit):
        self.rng = rng = random.Random(seed)
        self.auditor = Auditor(self)
        super().__init__(restarts=False, listed=[SERIES["feb45C"]], **random_rules(rng), **pit)
        self.centre = rng.choice(
            [5, 100, 100, 300]
        )  # in cents: no-bid, ordinary, and where increments change
        for member in MEMBERS:
            self.market.member(member).self_trade = rng.choice([SelfTrade.ALLOW] * 3 + list(SelfTrade))
        for member in ("mm2", "z"):
            self.firm(member, member, contracts=rng.choice([10, 30, 1000]))

    def instructions(self, member, quantity, time_in_force):
        rng = self.rng
        terms = rng.choice([{}] * 12 + [{"post_only": True}, {"slide": False}, {"expose": False}])
        if time_in_force == "ioc":
            terms = {"min_quantity": rng.randint(0, quantity)}
        if rng.random() < 0.1:
            terms = terms | {"expire_ns": self.now_ns + rng.choice([100, 1000]) * MS}
        return terms | ({"reset": RESET_CLASS} if member in ("mm2", "z") and rng.random() < 0.5 else {})

    def book(self, series=None):
        return super().book("feb45C")

    def watch(self, events):
        self.auditor.follow(events)

    def run(self, steps, restart_every=0):
        """Returns everything that happened, and the rows it left."""
        moves = {
            self.new_order: 30,
            self.new_quote: 12,
            self.new_away_quote: 14,
            self.answer_route: 12,
            self.new_response: 8,
            self.change_order: 10,
            self.pass_time: 8,
            self.operate: 4,
        }
        for number in range(steps):
            try:
                self.rng.choices(list(moves), list(moves.values()))[0](f"o{number}")
            except RefusedError:
                before = plain(self.tables)
                assert self.done() == [] and plain(self.tables) == before
            self.auditor.inspect()
            if restart_every and number % restart_every == 0:
                self.restart()
        return self.events, plain(self.tables)

    def price(self, side):
        price = max(1, self.centre - side * self.rng.randint(-3, 5)) * CENT
        return price if price <= 300 * CENT else 300 * CENT + (price - 300 * CENT) * 5

    def two_sides(self):
        bid, offer = sorted([self.price(BUY), self.price(SELL)])
        sizes = [self.rng.choice([0, 5, 10, 25]), 0 if bid == offer else self.rng.choice([0, 5, 10, 25])]
        return list(zip((bid, offer), sizes, strict=True))

    def new_order(self, name):
        rng = self.rng
        side, quantity = rng.choice([BUY, SELL]), rng.randint(1, 30)
        price = None if rng.random() < 0.15 else format_price(self.price(side))
        member = rng.choice(MEMBERS)
        time_in_force = rng.choices(["day", "gtc", "gtd", "ioc", "fok", "opening"], [10, 3, 1, 2, 2, 1])[0]
        self.order(
            name,
            side,
            quantity,
            price,
            member=member,
            origin=rng.choice([Origin.CUSTOMER, *Origin]),
            time_in_force=time_in_force,
            expire_date=self.market.floor.day + timedelta(days=rng.randint(0, 1)),
            stop=format_price(self.price(-side)) if rng.random() < 0.08 else None,
            display=rng.randint(1, quantity) if price and rng.random() < 0.15 else 0,
            iso=rng.random() < 0.05,
            do_not_route=rng.random() < 0.15,
            **self.instructions(member, quantity, time_in_force),
        )

    def new_quote(self, name):
        sides = [f"{format_price(price)}x{size}" for price, size in self.two_sides()]
        self.quote(self.rng.choice(MAKERS), *sides)

    def new_away_quote(self, name):
        venue = self.rng.choice(VENUES)
        sides = self.two_sides()
        self.auditor.note_quote(venue, *sides)
        texts = [f"{format_price(price)}x{size}" for price, size in sides]
        self.away(venue, *texts, routable=self.rng.random() < 0.9)

    def answer_route(self, name):
        rng, auditor = self.rng, self.auditor
        if auditor.debts and rng.random() < 0.3:
            self.market.clear_debt(auditor.debts.pop(0))
        elif auditor.routes:
            route = rng.choice(auditor.routes)
            how = rng.choice([None, None, *Return])
            if how is None:
                quantity = rng.choice([route.left, rng.randint(1, route.left)])
                auditor.note_fill(route, quantity)
                self.market.pair_fill(route.hold, quantity, route.hold.price)
            else:
                self.market.take_back(route.hold, auditor.note_return(route, how), how, "")
        self.done()

    def new_response(self, name):
        if self.book().auctions:
            auction = self.rng.choice(self.book().auctions)
            side = -auction.order.side
            price, member = format_price(self.price(side)), self.rng.choice(MEMBERS)
            response = self.make(name, side, self.rng.randint(1, 12), price, member=member)
            self.market.respond(auction.id, response)
            self.done()

    def change_order(self, name):
        rng = self.rng
        orders = self.market.floor.orders.values()
        live = [order for order in orders if order.leaves and order.type is not OrderType.QUOTE]
        busy = [order for order in live if order.held or order.auction]
        if not live:
            return
        order = rng.choice(busy if busy and rng.random() < 0.5 else live)
        roll = rng.random()
        if roll < 0.35:
            self.cancel(order.client_id, name)
        elif roll < 0.45:
            self.market.withdraw(order, Reason.MASS_CANCEL, "")
            self.done()
        elif roll < 0.5:
            self.market.cancel_now(order, Reason.SYSTEM_ISSUE, "")
            for route in [each for each in self.auditor.routes if each.hold.order_id == order.id]:
                self.market.give_back(route.hold, self.auditor.note_return(route, Return.REJECTED))
            self.done()
        else:
            priced = order.type not in (OrderType.MARKET, OrderType.STOP)
            price = format_price(rng.choice([order.limit, self.price(order.side)])) if priced else None
            display = rng.choice([0, order.display])
            self.replace(order.client_id, name, rng.randint(1, 30), price, format_price(order.stop), display)

    def pass_time(self, name):
        self.wait(self.rng.choice([20, 150, 600]))

    def operate(self, name):
        rng = self.rng
        roll = rng.random()
        if self.xyz.phase not in (Phase.OPEN, Phase.ROTATION) and roll < 0.9:
            self.phase("rotation")
        elif roll < 0.3 or self.xyz.in_limit_state:
            self.limit_state("none" if self.xyz.in_limit_state else rng.choice(["limit", "straddle"]))
        elif roll < 0.55:
            venue, declared = rng.choice(VENUES), rng.random() < 0.4
            self.auditor.self_help[venue] = declared
            self.self_help(venue, declared)
        elif roll < 0.7:
            self.change_rules(**random_rules(rng))
        elif roll < 0.87:
            self.phase("halted")
        else:
            self.next_day()
