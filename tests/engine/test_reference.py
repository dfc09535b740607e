"""The engine against the reference book, event by event. STRIKELINE_SEEDS asks for more seeds."""

import itertools
import os
import random

import pytest

from engine.prices import BUY, SELL
from engine.terms import Origin, SelfTrade
from tests.engine.pit import SERIES, Pit
from tests.engine.reference import Reference, Ticket, dollars

SEEDS = int(os.environ.get("STRIKELINE_SEEDS", "4"))
MAKERS = ["mm1", "mm2", "mm3"]
SELF_TRADE = {"newest": "cancel_newest", "oldest": "cancel_oldest", "both": "cancel_both"}
OVERLAYS = {
    "pro_rata": True,
    "customer_priority": True,
    "preferred_market_maker": "mm1",
    "market_turner_percent": 30,
}
EVERY_MIX = [dict(mix) for count in range(5) for mix in itertools.combinations(OVERLAYS.items(), count)]


def new_order(rng, pit, reference, name):
    side = rng.choice([BUY, SELL])
    quantity = rng.randint(1, 40)
    limit = None if rng.random() < 0.08 else 100 - side * rng.randint(-1, 2)
    member = rng.choice([*MAKERS, *SELF_TRADE, "x", "y", "z"])
    terms = {
        "origin": "market_maker" if member in MAKERS else rng.choice(list(Origin)[:3]).value,
        "time_in_force": rng.choices(["day", "ioc", "fok"], [8, 1, 1])[0],
        "display": rng.randint(1, quantity) if limit and rng.random() < 0.2 else 0,
    }
    stop = 100 + side * rng.randint(0, 2) if rng.random() < 0.08 else None
    reference.submit(Ticket(name, member, side, quantity, limit, stop=stop, **terms))
    return pit.order(name, side, quantity, dollars(limit), member=member, stop=dollars(stop), **terms)


def new_quote(rng, pit, reference):
    maker, bid = rng.choice(MAKERS), rng.randint(98, 100)
    sides = [(price, rng.choice([0, 5, 10, 30])) for price in (bid, bid + rng.randint(1, 2))]
    reference.quote(maker, *sides)
    return pit.quote(maker, *(f"{dollars(price)}x{size}" for price, size in sides))


def step(rng, pit, reference, name):
    live = [each for each in reference.book + reference.stops if not each.is_quote]
    roll = rng.random()
    if roll < 0.2:
        return new_quote(rng, pit, reference)
    if roll < 0.8 or not live:
        return new_order(rng, pit, reference, name)
    ticket = rng.choice(live)
    old_name = ticket.name
    if roll < 0.88 or ticket.stop:
        reference.cancel(ticket, name)
        return pit.cancel(old_name, name)
    quantity = max(ticket.display, ticket.filled + rng.randint(1, 30))
    limit = ticket.limit + rng.choice([-1, 0, 0, 1])
    reference.replace(ticket, name, quantity, limit)
    return pit.replace(old_name, name, quantity, dollars(limit), display=ticket.display)


@pytest.mark.parametrize("rules", EVERY_MIX, ids=lambda rules: "+".join(rules) or "price_time")
def test_the_engine_agrees_with_the_reference_book(rules):
    for seed in range(SEEDS):
        rng = random.Random(f"{seed} {rules}")
        pit = Pit(restarts=False, listed=[SERIES["45C"]], **rules)
        for member, mode in SELF_TRADE.items():
            pit.market.member(member).self_trade = SelfTrade(mode)
        reference = Reference(rules, SELF_TRADE)
        for number in range(250):
            assert step(rng, pit, reference, f"o{number}") == reference.outcome(), (seed, number)
            assert (pit.depth(BUY), pit.depth(SELL)) == (reference.depth(BUY), reference.depth(SELL))
