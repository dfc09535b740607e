"""Whatever venues say, and whenever the exchange restarts, no contract is lost, doubled or overfilled."""

from collections import Counter
from contextlib import suppress
from decimal import Decimal
from random import Random

from engine.events import Held
from engine.reasons import RefusedError
from engine.terms import Phase
from router.commands import CancelOrders, MovePosition, ReleaseRoutes, Scope, SetAccountUsable, SetSelfHelp
from router.events import AlertRaised, AwayExecution, Cause, PositionBooked
from strikeline.core.commands import SetPhase
from tests.core.rig import CALL, VENUES
from tests.router.story import PUT, Story, row

PRICES = ("0.98", "1.00", "1.02", "1.05")
LIES = [
    {31: "2.00"},
    {31: "0.01"},
    {54: 2},
    {55: PUT},
    {11: "STRANGER"},
    {31: "x"},
    {32: 0},
    {39: 4},
    {55: "?"},
]


class Mayhem:
    def __init__(self, seed):
        self.random = Random(seed)
        self.story = Story()
        self.venues = {venue.name: self.story.venue(venue.name) for venue in VENUES}
        self.orders = {}
        self.routes = []  # with their venues
        self.fills = []  # venue, route and ExecID

    def run(self, steps):
        moves = [self.quote, self.order, self.answer] * 3 + [self.amend, self.wait, self.operate, self.break_]
        for _ in range(steps):
            self.random.choice(moves)()
            for name, venue in self.venues.items():
                self.routes += [(name, message) for message in venue.take() if message.type == "D"]
        for venue in self.venues.values():
            if not venue.orders.logged_on:
                venue.orders.connect()
            venue.feed.disconnect()
        self.story.advance(3500)

    def quote(self):
        pick = self.random.choice
        side = {pick(("bid", "offer")): (pick(PRICES), pick((3, 10)))}
        pick(list(self.venues.values())).quote(pick((CALL, PUT)), **side)

    def order(self):
        pick, firm = self.random.choice, self.story.firm
        if self.orders and self.random.random() < 0.2:
            firm.cancel(pick(list(self.orders)))
            return
        side, quantity, price = pick(("buy", "sell")), pick((2, 7, 15)), pick(PRICES)
        self.orders[firm.order(side, quantity, price, pick((CALL, PUT)), {59: pick((0, 1))})] = quantity

    def answer(self):
        if not self.routes:
            return
        pick = self.random.choice
        name, route = pick(self.routes[-4:])
        venue = self.venues[name]
        if self.random.random() < 0.3:
            pick((venue.cancel, venue.reject, venue.acknowledge))(route)
        else:
            exec_id = venue.fill(route, pick((None, None, 1, 20)), tags=pick(LIES + [{}] * 15))
            self.fills.append((name, route, exec_id))

    def amend(self):
        if self.fills:
            name, route, exec_id = self.random.choice(self.fills)
            kind, tag = self.random.choice([("H", 19), ("G", 19), ("F", 17)])
            self.venues[name].report(route, kind, "1", {tag: exec_id, 32: 2, 31: "1.01"})

    def wait(self):
        self.story.advance(self.random.choice((10, 1500, 3000)))

    def operate(self):
        pick, story = self.random.choice, self.story
        name, position = pick(list(self.venues)), self.random.randint(1, story.blotter.counters.position + 1)
        broker = story.blotter.venue(name).broker
        cleared = [(route, exec_id) for venue, route, exec_id in self.fills if venue == name and pick((0, 1))]
        cleared += [(route, f"C{route[11]}") for venue, route in self.routes[-2:] if venue == name]
        rows = [row(exec_id, route, 2, venue=name, broker=broker) for route, exec_id in cleared]
        command = pick(
            [
                CancelOrders("ann", "why", Scope.VENUE, name),
                ReleaseRoutes("ann", "why", Scope.ALL),
                SetSelfHelp("ann", "why", name, pick((True, False, False))),
                SetAccountUsable("ann", "why", broker, pick((True, False))),
                MovePosition("ann", "why", position),
                None,
            ]
        )
        with suppress(RefusedError):
            if command:
                story.execute(command)
            else:
                story.reconcile(*rows, venue=name)
                story.liquidate(position, 3, "1.00", f"X{story.now_ns}", pick(("buy", "sell")))

    def break_(self):
        story = self.story
        line = self.random.choice(list(self.venues.values())).orders
        chance = self.random.random()
        if chance < 0.4:
            story.restart(down_ms=self.random.choice((0, 1000, 5000)))
        elif not line.logged_on:
            line.connect()
        elif chance < 0.9:
            line.disconnect()
        elif all(venue.orders.logged_on for venue in self.venues.values()):
            story.next_day()
            story.execute(SetPhase("ann", "open", "XYZ", Phase.ROTATION))
            story.member("MM1").quote(bid=("0.90", 1), offer=("1.10", 1))


def check(mayhem):
    story = mayhem.story
    filled = Counter()
    heard = set()
    for report in story.firm.take():
        if report.is_fill and not (report.get(97) == "Y" and report[17] in heard):
            heard.add(report[17])
            filled[report[37]] += report.last_quantity
            assert filled[report[37]] == int(report[14]) <= int(report[38])
            gain = Decimal(report[44]) - report.last_price
            assert gain >= 0 if report[54] == "1" else gain <= 0
    booked = {(event.venue, event.exec_id) for event in story.seen(AwayExecution)}
    alerts = story.seen(AlertRaised)
    for name, _, exec_id in mayhem.fills:
        kept = any(alert.venue == name and f"|17={exec_id}|" in alert.evidence for alert in alerts)
        assert kept or (name, exec_id) in booked
    assert story.blotter.open_routes == {}
    assert not any(order.held for order in story.market.floor.orders.values())
    assert story.blotter.counters.route == len(story.seen(Held))
    story.audit()


def test_no_seed_loses_a_contract_and_together_they_reach_every_cause():
    causes = set()
    for seed in range(25):
        mayhem = Mayhem(seed)
        try:
            mayhem.run(150)
            check(mayhem)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
        causes |= {event.position.cause for event in mayhem.story.seen(PositionBooked)}
    assert causes == set(Cause)
