"""The engine against the reference book, event by event. STRIKELINE_SEEDS asks for more seeds."""

import itertools
import os
import random

import pytest

from engine.model.handling import RESET_CLASS
from engine.prices import BUY, SELL
from engine.reasons import RefusedError
from engine.terms import Origin, SelfTrade
from tests.engine.pit import MS, SERIES, Pit
from tests.engine.reference import Reference, Ticket, dollars

SEEDS = int(os.environ.get("STRIKELINE_SEEDS", "4"))
MAKERS = ["mm1", "mm2", "mm3"]
SELF_TRADE = {"newest": "cancel_newest", "oldest": "cancel_oldest", "both": "cancel_both"}
FIRMS = {"mm2": "ACME", "oldest": "ACME", "x": "ACME"}
LIMITS = {"ACME": 120, "mm3": 60}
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
    if terms["time_in_force"] == "ioc":
        terms["min_quantity"] = rng.randint(0, quantity)
    elif terms["time_in_force"] == "day" and limit:
        terms |= rng.choice(
            [{}, {}, {}, {"post_only": True}, {"expire_ns": pit.now_ns + rng.randint(1, 50) * MS}]
        )
    if rng.random() < 0.1:
        terms["self_trade"] = rng.choice(list(SELF_TRADE.values()))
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
    for member in ("mm2", "mm3"):
        if reference.is_tripped(member):
            reference.reset(member)
            pit.market.reset_risk(pit.market.member(member).firm, pit.xyz, RESET_CLASS)
            return pit.done()
    if roll < 0.04:
        lines = pit.wait(10)
        reference.pass_time(pit.now_ns)
        return lines
    if roll < 0.2:
        return new_quote(rng, pit, reference)
    if roll < 0.8 or not live:
        return new_order(rng, pit, reference, name)
    ticket = rng.choice(live)
    old_name = ticket.name
    if roll < 0.88 or ticket.stop:
        reference.cancel(ticket, name)
        return pit.cancel(old_name, name)
    quantity = max(ticket.display, ticket.filled + rng.randint(-3, 30), 1)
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
        for firm, contracts in LIMITS.items():
            members = [member for member in FIRMS if FIRMS[member] == firm] or [firm]
            pit.firm(firm, *members, contracts=contracts, window_ms=1_000_000)
        reference = Reference(rules, SELF_TRADE, FIRMS, LIMITS)
        for number in range(250):
            try:
                lines = step(rng, pit, reference, f"o{number}")
            except RefusedError as refusal:
                lines = [f"refused {refusal.reason}"]
            assert lines == reference.outcome(), (seed, number)
            assert (pit.depth(BUY), pit.depth(SELL)) == (reference.depth(BUY), reference.depth(SELL))
