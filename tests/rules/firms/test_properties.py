"""Random trading by firms with limits, lockouts and every instruction. STRIKELINE_SEEDS asks for more seeds.

The meters here are the test's own, and are kept from the events alone.
"""

import os
from collections import Counter, defaultdict
from fractions import Fraction
from random import Random

from engine import chores
from engine import events as e
from engine.model.handling import RESET_CLASS, RESET_FIRM
from engine.prices import DOLLAR
from engine.reasons import Reason
from engine.terms import Happened, Liquidity, Return, TimeInForce
from tests.builds import interpreted_only
from tests.engine.pit import MS
from tests.rules.complex.desk import Desk
from tests.rules.complex.test_properties import Flow

SEEDS = int(os.environ.get("STRIKELINE_SEEDS", "0"))
FIRMS = {"ONE": ("m0", "m1"), "TWO": ("m2",), "firm": ("firm",)}  # and m3, which has no limits
FIRM_OF = {member: firm for firm, members in FIRMS.items() for member in members}
WINDOW_MS = 200


class Guarded(Desk):
    """Gives some orders instructions, and holds every event to the firms' limits."""

    def __init__(self, seed, **options):
        self.random = Random(f"firms {seed}")
        self.fills = defaultdict(list)  # by firm: a time, and what each counter gained
        self.barred = {}  # by firm: why
        self.void_up_to = Counter()  # by firm: an order id
        self.due = set()  # the firms that have reached a limit, and are yet to be told
        self.seen = Counter()
        self.limits = {firm: self.draw_limits() for firm in FIRMS}
        super().__init__(**options)
        for firm, members in FIRMS.items():
            self.firm(firm, *members, window_ms=WINDOW_MS, **self.limits[firm])

    def draw_limits(self):
        choices = {
            "contracts": (8, 25),
            "executions": (2, 6),
            "notional": (90 * DOLLAR,),
            "percent": (150, 400),
        }
        return {name: self.random.choice(choices[name]) for name in self.random.sample(list(choices), 2)}

    def instructions(self, member):
        random, terms = self.random, {}
        if self.barred.get(FIRM_OF.get(member)) and random.random() < 0.7:
            terms["reset"] = random.choice([RESET_FIRM, RESET_FIRM, RESET_CLASS])
        return terms

    def make(self, name, side, quantity, price=None, **terms):
        return super().make(name, side, quantity, price, **terms, **self.instructions(terms.get("member")))

    def order(self, name, side, quantity, price=None, **terms):
        random = self.random
        if terms["time_in_force"] == "ioc":
            terms["min_quantity"] = random.randint(0, quantity)
        terms |= random.choice(
            [{}] * 6
            + [{"post_only": True}, {"slide": False}, {"expose": False, "auction": False}]
            + [{"complex_only": "legs" in terms}, {"self_trade": "cancel_oldest"}]
            + [{"expire_ns": self.now_ns + random.choice([20, 100]) * MS}] * 2
            + [{"stop": price if "series" in terms else None}]
        )
        return super().order(name, side, quantity, price, **terms)

    def quote(self, maker, *sides):
        terms = {"expire_ns": self.now_ns + 100 * MS} if self.random.random() < 0.2 else {}
        return super().quote(maker, *sides, **terms, **self.instructions(maker))

    def watch(self, events):
        super().watch(events)
        for event in events:
            if isinstance(event, e.FirmStatus):
                self.follow_status(event)
            elif isinstance(event, e.Trade) and not event.venue:
                self.check_trade(event)
            elif isinstance(event, e.Report):
                self.seen[event.reason] += 1
                if event.happened is Happened.FILLED:
                    self.count(event, self.market.floor.orders[event.order_id])
        assert not self.due, "a firm reached a limit and was not told"

    def follow_status(self, status):
        self.seen[status.counter or status.change] += 1
        if status.change == "reset":
            self.barred[status.firm] = None
            self.fills[status.firm].clear()
            return
        if status.change == "tripped":
            self.due.remove(status.firm)
        self.barred[status.firm] = status.change
        self.void_up_to[status.firm] = self.market.floor.last_order_id

    def check_trade(self, trade):
        for order_id in (trade.buy_order_id, trade.sell_order_id):
            order = self.market.floor.orders[order_id]
            firm = FIRM_OF.get(order.member.name)
            assert not self.barred.get(firm) and order.id > self.void_up_to[firm], (
                f"{order.client_id} is void"
            )
            assert not 0 < order.handling.expire_ns <= self.now_ns, f"{order.client_id} has expired"
        assert trade.exemption == "complex" or not self.due, "a trade came between a limit and its trip"

    def count(self, fill, order):
        assert not (order.post_only and fill.liquidity in (Liquidity.REMOVED, Liquidity.ROUTED))
        assert not (order.handling.complex_only and not fill.contra_id)
        firm = FIRM_OF.get(order.member.name)
        if firm is None or self.barred.get(firm):
            return
        prints = [(leg.quantity, leg.price) for leg in fill.legs] or [(fill.last_quantity, fill.last_price)]
        gained = {
            "contracts": sum(size for size, _ in prints),
            "executions": len(prints),
            "notional": sum(100 * size * price for size, price in prints),
            "percent": Fraction(100 * fill.last_quantity, fill.quantity),
        }
        self.fills[firm].append((self.now_ns, gained))
        recent = [each for at_ns, each in self.fills[firm] if self.now_ns - at_ns < WINDOW_MS * MS]
        if any(sum(each[name] for each in recent) >= limit for name, limit in self.limits[firm].items()):
            self.due.add(firm)


class FirmsFlow(Flow):
    def __init__(self, seed, restarts=False):
        super().__init__(seed, lambda **options: Guarded(seed, **options), restarts)

    def wait(self, name):
        pit, roll = self.pit, self.random.random()
        held = [each for each in pit.holds if pit.market.floor.orders[each.order_id].held >= each.quantity]
        if held and roll < 0.4:
            pit.holds.remove(hold := held[0])
            if roll < 0.25:
                pit.market.pair_fill(hold, hold.quantity, hold.price)
            else:
                pit.market.take_back(hold, hold.quantity, Return.RELEASED, "")
            return pit.done()
        if roll > 0.95:
            return pit.lock_out(self.random.choice(list(FIRMS)))
        if roll > 0.8:
            pit.skip(30)
            return []
        return super().wait(name)

    def audit(self, events):
        floor = self.pit.market.floor
        started = [each for each in events if isinstance(each, e.AuctionStarted)]
        self.solicited |= {each.order_id for each in started if each.kind == "solicitation"}
        for order in floor.orders.values():
            assert order.leaves == order.resting or order.auction or order.held
            if order.time_in_force is TimeInForce.FOK or order.id in self.solicited:
                assert order.filled in (0, order.quantity)
            assert not 0 < order.filled < order.handling.min_quantity
            is_void = order.id <= self.pit.void_up_to[FIRM_OF.get(order.member.name)]
            assert floor.pulls or not (is_void and order.leaves and order.pending is None)
        for book in floor.series.values():
            assert not book.open or book.bids.best < book.offers.best


RARE_PATHS = {
    *("contracts", "executions", "notional", "percent", "locked_out", "reset"),
    *(Reason.RISK_LIMIT, Reason.LOCKED_OUT, Reason.POST_ONLY, Reason.EXPIRED, Reason.SELF_TRADE),
}


def test_firms_trip_just_when_they_should_and_nothing_trades_past_a_trip_or_its_time():
    seen = Counter()
    for seed in range(SEEDS or 20):
        flow = FirmsFlow(seed)
        flow.run(200)
        seen += flow.pit.seen
    assert set(seen) >= RARE_PATHS


@interpreted_only
def test_that_holds_however_long_the_cancels_take(monkeypatch):
    advance = chores.Chores.advance

    def never_cancel(self, name):
        if not name.startswith(("cancel", "expire by time")):
            advance(self, name)

    monkeypatch.setattr(chores.Chores, "advance", never_cancel)
    monkeypatch.setattr("engine.market.Market.has_work", False)
    for seed in range(SEEDS or 15):
        flow = FirmsFlow(seed)
        flow.run(200)
        assert flow.pit.market.floor.pulls


def test_a_market_restored_after_every_command_does_just_what_a_live_one_does():
    for seed in range(SEEDS or 3):
        assert FirmsFlow(seed).run(100) == FirmsFlow(seed, restarts=True).run(100), seed
