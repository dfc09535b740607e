"""Random complex and paired trading. STRIKELINE_SEEDS asks for more seeds."""

import os
from collections import Counter
from itertools import product
from math import gcd
from random import Random

from engine import events as e
from engine.complex import legs, pricing
from engine.model.books import ComplexBook, Leg
from engine.prices import BUY, CENT, SELL, format_price, reaches
from engine.reasons import Reason, RefusedError
from engine.rules import ExposureRules, PairedRules
from engine.terms import AuctionKind, OrderType, SelfTrade, TimeInForce
from tests.engine.pit import NAMES
from tests.rules.complex.desk import Desk, Mirrored, split

SEEDS = int(os.environ.get("STRIKELINE_SEEDS", "0"))
VALUES = {"45C": 12, "50C": 9, "55C": 6, "45P": 3}  # in cents, so that prices often meet
STRATEGIES = [
    *("+1 45C -1 50C", "+1 45C -2 50C", "+1 45C -2 50C +1 55C", "+1 55C +1 45P"),
    *("-2 50C +3 55C", "+1 45C -1 50C -3 55C +2 45P"),
]
ORIGINS = ["customer", "broker_dealer", "market_maker"]


def picture(market):
    """For each series and side, the best price, and the customers' size at every price."""
    return {
        (symbol, ladder.side): (ladder.best, {at.price: at.customer_size for at in ladder.levels})
        for symbol, book in market.floor.series.items()
        for ladder in (book.bids, book.offers)
    }


def allowed(book, prices, ladders):
    """Rule 6.13(b) in its own terms: inside our quote, and past a customer only if another leg improves."""
    pairs = list(zip(book.legs, prices, strict=True))
    for leg, price in pairs:
        if not max(ladders[leg.book.symbol, BUY][0], CENT) <= price <= ladders[leg.book.symbol, SELL][0]:
            return False
    for side in (BUY, SELL):
        customers = [ladders[leg.book.symbol, leg.side(side)][1].get(price) for leg, price in pairs]
        if None not in customers and any(customers):
            return False
    return True


class Flow:
    """One seed's commands, which depend on nothing but the seed and the market."""

    def __init__(self, seed, desk=Desk, restarts=False):
        self.random = random = Random(seed)
        rules = {
            "pro_rata": random.random() < 0.3,
            "customer_priority": random.random() < 0.5,
            "paired": PairedRules(solicitation_quantity=5),
            "exposure": random.choice([None, ExposureRules()]),
            "widths": (6 * CENT,) * 5,
            "opening_needs_quote": False,
        }
        checks = ("market_width", "width_on_net", "credit_to_debit", "same_expiration", "buy_buy")
        self.pit = desk(
            rules=rules,
            restarts=restarts,
            auction_ms=random.choice([0, 100]),
            percent_distance_bp=300,
            width_for_market=random.random() < 0.7,
            width_for_limit=random.random() < 0.7,
            **{check: random.random() < 0.4 for check in checks},
        )
        self.strategies = random.sample(STRATEGIES, 2)
        self.pit.prevent("m0", random.choice(list(SelfTrade)))
        self.pit.prevent("firm", random.choice(list(SelfTrade)))
        self.seen = Counter()
        self.solicited = set()
        for series, cents in VALUES.items():
            bid, offer = (f"{format_price(each * CENT)}x20" for each in (cents - 2, cents + 3))
            self.pit.quote("m3", bid, offer, series)

    def run(self, count):
        commands = (
            [self.quote] * 5 + [self.order] * 8 + [self.respond] * 4 + [self.pair] * 2 + [self.wait] * 3
        )
        commands += [self.amend, self.amend, self.upset]
        story = []
        for number in range(count):
            start = len(self.pit.events)
            try:
                story += self.random.choice(commands)(f"o{number}")
            except RefusedError as refusal:
                story.append(refusal.reason)
                assert self.pit.market.take_events() == []
                self.pit.done()
            events = self.pit.events[start:]
            story += [each for each in events if isinstance(each, e.Trade)]
            self.audit(events)
        return story

    # Commands

    def near(self, cents, least=-99):
        return format_price(max(least, cents + self.random.randint(-4, 4)) * CENT)

    def target(self):
        """A series or a strategy, and a price near its value."""
        if self.random.random() < 0.3:
            series = self.random.choice(list(VALUES))
            return {"series": series}, self.near(VALUES[series], 1)
        written = self.random.choice(self.strategies)
        return {"legs": written}, self.near(sum(ratio * VALUES[series] for ratio, series in split(written)))

    def owner(self):
        return {"member": self.random.choice(["m0", "m1", "firm"]), "origin": self.random.choice(ORIGINS)}

    def quote(self, _):
        random = self.random
        series = random.choice(list(VALUES))
        middle = VALUES[series] + random.randint(-2, 2)
        prices = (middle - random.randint(0, 4), middle + random.randint(1, 4))
        sides = [
            f"{format_price(max(each, 0) * CENT)}x{random.randint(0, 9) * (each > 0)}" for each in prices
        ]
        return self.pit.quote(random.choice(["m0", "m2", "m3"]), *sides, series)

    def order(self, name):
        random = self.random
        terms, price = self.target()
        if "series" in terms and random.random() < 0.3:
            terms["display"] = 1
        terms["time_in_force"] = random.choice(["day", "day", "day", "ioc", "fok"])
        price = None if random.random() < 0.2 else price
        side = random.choice([BUY, SELL])
        return self.pit.order(name, side, random.randint(1, 9), price, **terms, **self.owner())

    def pair(self, name):
        random = self.random
        terms, price = self.target()
        kind = random.choice(["improvement", "solicitation", "customer_cross"])
        options = {"auto_match": kind == "improvement" and random.random() < 0.5, "go_on_unpaired": True}
        side = random.choice([BUY, SELL])
        return self.pit.pair(
            kind, random.randint(5, 9), price, side=side, options=options, name=name, **terms
        )

    def respond(self, name):
        running = sorted(self.pit.market.floor.auctions.items())
        if not running:
            return self.order(name)
        auction = self.random.choice(running)[1]
        book = auction.order.book
        terms = {"series": NAMES.get(book.symbol)}
        if isinstance(book, ComplexBook):
            terms = {"legs": " ".join(f"{leg.ratio} {NAMES[leg.book.symbol]}" for leg in book.legs)}
        size, price = self.random.randint(1, auction.order.quantity), self.near(auction.price // CENT)
        response = self.pit.make(name, -auction.order.side, size, price, **terms, **self.owner())
        self.pit.market.respond(auction.id, response)
        return self.pit.done()

    def amend(self, name):
        orders = [each for each in self.pit.market.floor.orders.values() if each.leaves]
        orders = [each for each in orders if each.type is not OrderType.QUOTE and not each.at_market]
        if not orders:
            return []
        order = self.random.choice(orders)
        if self.random.random() < 0.6:
            return self.pit.cancel(order.client_id, name)
        sign = self.pit.sign if isinstance(order.book, ComplexBook) else 1
        price = self.near(sign * order.as_written(order.limit) // CENT)
        return self.pit.replace(order.client_id, name, self.random.randint(1, 9), price)

    def wait(self, _):
        return self.pit.wait(self.random.choice([30, 100]))

    def upset(self, _):
        pit = self.pit
        if pit.xyz.phase != "open":
            return pit.open()
        if pit.xyz.in_limit_state:
            return pit.limit_state("none")
        series = self.random.choice(list(VALUES))
        sides = [f"{self.near(VALUES[series], 1)}x5", None]
        self.random.shuffle(sides)
        routable = self.random.random() < 0.5
        upsets = [lambda: pit.away("A", *sides, series, routable=routable)] * 6
        return self.random.choice([*upsets, lambda: pit.phase("halted"), lambda: pit.limit_state("limit")])()

    # Promises, beyond those that the desk checks for every fill

    def audit(self, events):
        floor = self.pit.market.floor
        for event in events:
            if isinstance(event, e.AuctionStarted):
                self.seen[event.kind] += 1
                if event.kind is AuctionKind.SOLICITATION:
                    self.solicited.add(event.order_id)
            elif isinstance(event, e.Report):
                self.seen[event.reason] += 1
            elif isinstance(event, e.Trade):
                buyer, seller = floor.orders.get(event.buy_order_id), floor.orders.get(event.sell_order_id)
                if buyer and seller and buyer.member is seller.member and event.exemption != "opening":
                    names = sorted([buyer.client_id, seller.client_id])
                    assert buyer.member.self_trade == "allow" or names[1] == f"{names[0]}-contra"
        for order in floor.orders.values():
            assert order.leaves == order.resting or order.auction or order.held
            if order.time_in_force is TimeInForce.FOK or order.id in self.solicited:
                assert order.filled in (0, order.quantity)
        for book in floor.strategies.values():
            assert book.orders() or book.auctions
            if book.is_open and not self.pit.xyz.rules.complex.market_width:
                self.check_nothing_can_trade(book)

    def check_nothing_can_trade(self, book):
        quotes = legs.quotes_of(book)
        for side in (BUY, SELL):
            assert not reaches(side, book.ladder(side).best, legs.next_price(quotes, side)[0])
        for net in range(book.offers.best, book.bids.best + 1, CENT):
            assert pricing.leg_prices(quotes, net) is None


class Watchful(Desk):
    """Also holds each fill against its limit and, where the legs' books stood still, against them."""

    earlier = ()

    def watch(self, events):
        super().watch(events)
        orders = self.market.floor.orders
        fills = [each for each in events if isinstance(each, e.Report) and each.last_quantity]
        still = not any(
            isinstance(each, e.Report) and not isinstance(orders[each.order_id].book, ComplexBook)
            for each in events
        )
        for fill in fills:
            order = orders[fill.order_id]
            matching = fill.client_id.endswith("-contra")  # which may better the agency order's price
            assert matching or reaches(order.as_written(order.side), fill.limit, fill.last_price)
            if still and self.quiet:
                prices = [leg.price for leg in fill.legs]
                assert any(
                    allowed(order.book, prices, each) for each in [picture(self.market), *self.earlier]
                )
        self.quiet, self.earlier = True, ()

    def quote(self, *terms):
        self.quiet = False  # a quote may end an auction before it enters the book
        return super().quote(*terms)

    def away(self, *terms, **named):
        self.earlier = [picture(self.market)]  # an order booked short may end an auction before it moves
        return super().away(*terms, **named)


def test_legs_trade_in_ratio_at_prices_that_add_up_and_nothing_that_could_trade_is_left():
    seen = Counter()
    for seed in range(SEEDS or 30):
        flow = Flow(seed, Watchful)
        flow.run(200)
        seen += flow.seen
    checks = (Reason.MARKET_WIDTH, Reason.SAME_EXPIRATION, Reason.CREDIT_TO_DEBIT, Reason.PERCENT_DISTANCE)
    assert set(seen) >= {*AuctionKind, *checks, Reason.SELF_TRADE, Reason.OUTSIDE_NBBO}


def test_the_mirror_image_with_its_legs_in_another_order_changes_nothing():
    for seed in range(SEEDS or 15):
        assert Flow(-seed).run(150) == Flow(-seed, Mirrored).run(150), seed


def test_a_market_restored_after_every_command_does_just_what_a_live_one_does():
    for seed in range(SEEDS or 6):
        assert Flow(seed).run(100) == Flow(seed, restarts=True).run(100), seed


def test_leg_prices_are_found_whenever_some_exist():
    for seed in range(SEEDS or 60):
        random = Random(seed)
        pit = Desk(restarts=False)
        names = random.sample(list(VALUES), random.randint(2, 4))
        least = random.choice([1, 1, 2, 3, 7, 33])
        ratios = [random.choice([1, -1]) * random.randint(least, 3 * least) for _ in names]
        if gcd(*ratios) > 1:
            continue
        for name in names:
            bid = random.randint(0, 5)
            width = random.choice([1, 1, 2, 5, 60 // len(names) ** 2, None])
            for side, cents in ((BUY, bid), (SELL, width and bid + width)):
                if cents:
                    terms = {"series": name, "origin": random.choice(ORIGINS)}
                    pit.order(f"{name}{side}", side, 1, format_price(cents * CENT), **terms)
        book, _ = pit.market.strategy([Leg(pit.book(name), ratios[names.index(name)]) for name in names])
        spans = [
            range(max(leg.book.bids.best, CENT), min(leg.book.offers.best, 20 * CENT) + 1, CENT)
            for leg in book.legs
        ]

        def net_of(prices, book=book):
            return sum(leg.ratio * price for leg, price in zip(book.legs, prices, strict=True))

        ladders = picture(pit.market)
        possible = {net_of(prices) for prices in product(*spans) if allowed(book, prices, ladders)}
        nets = range(min(possible, default=0) - 2 * CENT, max(possible, default=0) + 3 * CENT, CENT)
        quotes = legs.quotes_of(book)
        for net in random.sample(nets, min(len(nets), 40)):
            prices = pricing.leg_prices(quotes, net)
            assert (
                (allowed(book, prices, ladders) and net_of(prices) == net) if prices else net not in possible
            ), seed
            above = min((each for each in possible if each >= net), default=None)
            assert above is None or net <= pricing.nearest_price(quotes, BUY, net, above) <= above, seed
