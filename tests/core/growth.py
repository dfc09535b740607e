"""Looks for stalls by machine: python -m tests.core.growth FIRST [COUNT]

A seed picks a class's rules, some kinds of state that peers can build up, and one request. The state is built
at two sizes, n and 10n, and the request is sent to each through the whole exchange with a small work budget.
Steps are lines of the product's source, so no clock is involved. A seed fails if

- the request costs more at 10n, though it has no more outcome there;
- it has more outcome, and costs more than in proportion; or
- its longest turn grows by more than it takes to list the orders that it will go on to handle.
"""

import argparse
import random
import sys
from dataclasses import dataclass
from datetime import timedelta
from itertools import combinations, islice
from pathlib import Path

from engine import market
from engine.rules import ClassRules, ComplexRules, ExposureRules, PairedRules
from engine.series import Series
from engine.terms import LimitState, Phase
from router.commands import CancelOrders, Scope
from strikeline.core.commands import ListSeries, SetLimitState, SetPhase
from strikeline.core.config import ClassConfig
from tests.core.rig import CALL, EXPIRATION, MS, Rig, config

SMALL = 30  # over the length at which a queue is indexed, so that both sizes run the same code
EFFORT = 100
SLACK = 400  # steps, for a deeper heap or search
TESTS = str(Path(__file__).parents[1])
IS_COUNTABLE = market.__file__.endswith(".py")

WHO = ("ann", "a search")
STRIKES = tuple(range(400_000, 550_000, 10_000))
OTHERS = [Series("XYZ", EXPIRATION, right, strike).symbol for strike in STRIKES for right in "CP"]
OTHERS.remove(CALL)
RULES = [
    {"pro_rata": True},
    {"customer_priority": True},
    {"preferred_market_maker": "MM1", "market_turner_percent": 40},
    {"width_for_limit": True, "width_for_market": True},
    {"exposure": ExposureRules()},
]


def price(cents):
    return f"{cents / 100:.2f}"


class Scene:
    """FIRMB, a broker-dealer, builds the state in one series. FIRMA, a customer's broker, makes requests."""

    def __init__(self, rules, size):
        rules = ClassRules("penny_all", complex=ComplexRules(), paired=PairedRules(), **rules)
        classes = (ClassConfig("XYZ", rules, (), (EXPIRATION,), STRIKES),)
        self.rig = rig = Rig(config(classes=classes, effort_a_turn=EFFORT))
        self.firm, self.owner, self.maker = rig.member("FIRMA"), rig.member("FIRMB"), rig.member("MM1")
        self.away = rig.venue()
        self.size = size
        self.names = iter(range(10**9))
        self.maker.quote(CALL, ("0.80", 10), ("1.10", 10))
        self.first = self.owner.sell(1, "9.99")

    def many(self, side, terms, member=None):
        for number in range(self.size):
            fields = {11: f"n{next(self.names)}", 55: CALL, 54: side, 38: 10, 40: 2} | terms(number)
            (member or self.owner).send("D", fields, settle=False)
        self.rig.settle()

    def spread(self, side, net, legs, member=None):
        fields = [(11, f"n{next(self.names)}"), (55, "XYZ"), (54, side), (38, 1), (40, 2), (44, net)]
        fields.append((555, len(legs)))
        for ratio, symbol in legs:
            fields += [(600, symbol), (623, abs(ratio)), (624, 1 if ratio > 0 else 2)]
        (member or self.owner).send("AB", fields, settle=False)

    def pairs(self):
        return islice(combinations(OTHERS, 2), self.size)

    def phase(self, phase):
        self.rig.execute(SetPhase(*WHO, "XYZ", phase))


# Kinds of state


def a_long_queue(scene):
    scene.many(2, lambda _: {44: "1.05"})


def a_customer_behind_a_long_queue(scene):
    a_long_queue(scene)
    scene.firm.sell(1, "1.05")


def one_large_order_in_a_long_queue(scene):
    a_long_queue(scene)
    scene.owner.sell(100 * scene.size, "1.05")


def reserve_orders(scene):
    scene.many(2, lambda _: {44: "1.05", 111: 1})


def many_prices(scene):
    scene.many(2, lambda number: {44: price(106 + number)})


def slid_orders(scene):
    scene.away.quote(offer=("0.95", 10))
    scene.many(1, lambda _: {44: "1.00", 18: "h"})
    scene.rig.advance(200)


def near_stops(scene):
    scene.many(1, lambda _: {40: 3, 99: "1.05", 38: 1})


def far_stops(scene):
    scene.many(1, lambda number: {40: 3, 99: price(900 + number)})


def strategies_on_the_leg(scene):
    for symbol in OTHERS:
        scene.maker.quote(symbol, ("1.00", 10), ("1.20", 10))
    for first, second in scene.pairs():
        scene.spread(1, "0.05", [(1, CALL), (1, first), (-1, second)])
    scene.rig.settle()
    scene.maker.quote(CALL, ("0.80", 9), ("1.10", 9))


def crossed_strategies_that_cannot_trade(scene):
    for first, second in scene.pairs():  # every leg is bought, so none can be priced at so little
        legs = [(1, CALL), (1, first), (1, second)]
        scene.spread(1, "0.10", legs)
        scene.spread(2, "0.05", legs)
    scene.rig.settle()
    scene.maker.quote(CALL, ("0.80", 9), ("1.10", 9))


def orders_that_expire_together(scene):
    scene.many(2, lambda _: {44: "1.04", 59: 6, 126: "20300107-15:00:02"})


def unanswered_routes(scene):
    scene.away.quote(OTHERS[0], offer=("0.50", 10**6))
    scene.many(1, lambda _: {55: OTHERS[0], 44: "0.50"})
    scene.rig.advance(200)


def many_series(scene):
    days = [EXPIRATION + timedelta(days=7 + number) for number in range(scene.size)]
    scene.rig.execute(ListSeries(*WHO, "XYZ", tuple(Series("XYZ", day, "C", 10_000).symbol for day in days)))


def status_subscriptions(scene):
    for number, symbol in zip(range(scene.size), [CALL, *OTHERS] * scene.size, strict=False):
        scene.owner.send("e", {324: f"w{next(scene.names)}-{number}", 55: symbol, 263: 1}, settle=False)
    scene.rig.settle()


def a_series_that_waits_to_open(scene):
    scene.phase(Phase.HALTED)
    scene.owner.buy(10**5)
    scene.many(2, lambda number: {44: price(300 + number)})
    scene.phase(Phase.ROTATION)
    scene.rig.advance(500)


STATES = [
    a_long_queue,
    a_customer_behind_a_long_queue,
    one_large_order_in_a_long_queue,
    reserve_orders,
    many_prices,
    slid_orders,
    near_stops,
    far_stops,
    strategies_on_the_leg,
    crossed_strategies_that_cannot_trade,
    orders_that_expire_together,
    unanswered_routes,
    many_series,
    status_subscriptions,
    a_series_that_waits_to_open,
]


def reopen(scene):
    scene.phase(Phase.HALTED)
    scene.phase(Phase.ROTATION)
    scene.rig.advance(500)


def limit_state_and_back(scene):
    for state in (LimitState.LIMIT, LimitState.NONE):
        scene.rig.execute(SetLimitState(*WHO, "XYZ", state))


def spread_order(scene):
    scene.spread(1, "0.01", [(1, CALL), (-1, OTHERS[-1])], scene.firm)
    scene.rig.settle()


def order_as_they_expire(scene):
    scene.rig.now_ns += 2000 * MS
    scene.firm.buy(1, "1.04")


def order_line_flaps(scene):
    scene.away.orders.disconnect()
    scene.away.orders.connect()


def time_out(scene):
    scene.rig.now_ns += 4000 * MS
    scene.rig.settle()


REQUESTS = {
    "a passive order": lambda scene: scene.firm.buy(1, "0.50"),
    "a far offer": lambda scene: scene.firm.sell(1, "9.00"),
    "a cancel": lambda scene: scene.owner.cancel(scene.first),
    "a replace": lambda scene: scene.owner.replace(scene.first, 2, "9.98"),
    "a small buy": lambda scene: scene.firm.buy(3, "1.05", tags={18: "f"}),
    "a small sell": lambda scene: scene.firm.sell(3, "0.90"),
    "a small fill-or-kill": lambda scene: scene.firm.buy(3, "1.05", tags={18: "f", 59: 4}),
    "a buy of everything": lambda scene: scene.firm.buy(10**6, "9.00", tags={18: "f", 59: 3}),
    "a sell of everything": lambda scene: scene.firm.sell(10**6, "0.85", tags={59: 3}),
    "a quote's new size": lambda scene: scene.maker.quote(CALL, ("0.80", 9), ("1.10", 9)),
    "a quote's new prices": lambda scene: scene.maker.quote(CALL, ("0.81", 9), ("1.09", 9)),
    "an away quote's new size": lambda scene: scene.away.quote(offer=("0.95", 11)),
    "an away quote's new price": lambda scene: scene.away.quote(offer=("0.97", 10)),
    "a spread": spread_order,
    "a mass cancel": lambda scene: scene.owner.send("q", {11: "m", 530: 7}),
    "another member's disconnect": lambda scene: scene.firm.disconnect(),
    "a feed that drops": lambda scene: scene.away.feed.disconnect(),
    "an order line that drops": order_line_flaps,
    "an order as they expire": order_as_they_expire,
    "routes that time out": time_out,
    "a halt and an opening": reopen,
    "a limit state and its end": limit_state_and_back,
    "a close": lambda scene: scene.phase(Phase.CLOSED),
    "an operator's cancel": lambda scene: scene.rig.execute(CancelOrders(*WHO, Scope.ALL)),
}
# Steps of one turn for each item of a state, to list it and work out its share: by default 40, where handling
# an order takes several hundred. A member's strategies and subscriptions cost more, and so have limits.
PLANNING = {strategies_on_the_leg: 200, crossed_strategies_that_cannot_trade: 200, status_subscriptions: 250}
# These must look at every order, strategy or series, in slices, even if they then leave it alone.
SCANS = {"an order line that drops", "a halt and an opening", "a limit state and its end", "a close"}
# A new best price may be the one at which crossed strategies can trade, so each is tried again.
RETRIES = {"a quote's new prices", "a small buy", "a small sell", "a small fill-or-kill"}
RETRIES |= {"an away quote's new price", "a buy of everything", "a sell of everything", "a feed that drops"}


@dataclass
class Cost:
    steps: int = 0
    longest_turn: int = 0
    outcome: int = 0  # events and messages sent


def measure(scene, request):
    rig, cost = scene.rig, Cost()
    turn = rig.exchange.turn

    def count(frame, event, argument):
        cost.steps += 1
        return count

    def enter(frame, event, argument):
        return None if frame.f_code.co_filename.startswith(TESTS) else count

    def counted_turn(*times):
        before, tracer = cost.steps, sys.gettrace()
        sys.settrace(enter)
        try:
            record = turn(*times)
        finally:
            sys.settrace(tracer)
        cost.longest_turn = max(cost.longest_turn, cost.steps - before)
        cost.outcome += 0 if record is None else len(record.events)
        return record

    for peer in rig.peers:
        peer.take()
    rig.exchange.turn = counted_turn
    request(scene)
    cost.outcome += sum(len(peer.take()) for peer in rig.peers)
    return cost


def check(rules, states, request):
    """Returns what is wrong, or nothing."""
    costs = []
    for size in (SMALL, 10 * SMALL):
        scene = Scene(rules, size)
        for state in states:
            state(scene)
        if near_stops not in states:
            REQUESTS["a small buy"](scene)  # the first trade with a long queue builds its index
        costs.append(measure(scene, REQUESTS[request]))
    small, large = costs
    may_scan = request in SCANS or (request in RETRIES and crossed_strategies_that_cannot_trade in states)
    if large.outcome < 2 * small.outcome + 10 and not may_scan:
        if large.steps > 1.25 * small.steps * max(1, large.outcome / max(1, small.outcome)) + SLACK:
            return f"its cost grows with the market: {small} against {large}"
    elif large.steps > 13 * small.steps * max(1, large.outcome / max(1, 10 * small.outcome)):
        return f"its cost grows faster than the market: {small} against {large}"
    if request == "an operator's cancel" and unanswered_routes in states:
        return ""  # it releases every route in its first turn, as docs/load.md says
    if large.longest_turn > 1.25 * small.longest_turn + SLACK + 9 * SMALL * sum(
        PLANNING.get(each, 40) for each in states
    ):
        return f"its longest turn grows: {small} against {large}"
    return ""


def draw(seed):
    rng = random.Random(seed)
    rules = {name: value for some in RULES if rng.random() < 0.4 for name, value in some.items()}
    states = sorted(rng.sample(STATES, rng.choice((1, 2, 2, 3))), key=STATES.index)
    return rules, states, rng.choice(sorted(REQUESTS))


def search(seed):
    rules, states, request = draw(seed)
    wrong = check(rules, states, request)
    names = ", ".join(state.__name__ for state in states)
    return wrong and f"Seed {seed}: {request}, with {names} and {sorted(rules)}: {wrong}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int, nargs="?", default=1)
    options = parser.parse_args()
    failed = 0
    for seed in range(options.first, options.first + options.count):
        if finding := search(seed):
            failed += 1
            print(finding, flush=True)
    print(f"{options.count} seeds run, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
