"""A slow, obvious book for one series with no away market. It shares no code with the engine.

The book is one list in time order, searched whole for everything. Prices are in cents.
"""

import copy
from collections import Counter
from dataclasses import dataclass


@dataclass(eq=False)
class Ticket:
    name: str
    member: str
    side: int
    quantity: int
    limit: int | None
    origin: str
    time_in_force: str = "day"
    display: int = 0
    stop: int | None = None
    post_only: bool = False
    min_quantity: int = 0
    expire_ns: int = 0
    self_trade: str | None = None
    is_quote: bool = False
    filled: int = 0
    shown: int = 0
    turner: bool = False
    cancelled: bool = False

    @property
    def left(self):
        return 0 if self.cancelled else self.quantity - self.filled

    def accepts(self, price):
        return self.limit is None or self.side * price <= self.side * self.limit


def dollars(cents):
    return None if cents is None else f"{cents // 100}.{cents % 100:02}"


class Reference:
    def __init__(self, rules, self_trade, firms, limits):
        self.rules = rules
        self.self_trade = self_trade  # by member
        self.firms = firms  # by member, for those that are not firms by themselves
        self.limits = limits  # by firm: the contracts that it may trade between resets
        self.traded = Counter()
        self.tickets = []
        self.book = []
        self.stops = []
        self.prints = []
        self.lines = []

    # Commands

    def firm(self, member):
        return self.firms.get(member, member)

    def is_tripped(self, member):
        firm = self.firm(member)
        return firm in self.limits and self.traded[firm] >= self.limits[firm]

    def reset(self, member):
        self.traded[self.firm(member)] = 0
        self.lines.append(f"{self.firm(member)} reset in XYZ")

    def takes(self, side, limit):
        return any(each.side != side and side * each.limit <= side * limit for each in self.book)

    def pass_time(self, now_ns):
        due = [each for each in self.tickets if each.left and 0 < each.expire_ns <= now_ns]
        for ticket in sorted(due, key=lambda each: each.expire_ns):
            self.end(ticket, "EXPIRED", "expired")

    def submit(self, ticket):
        if ticket.post_only and ticket.stop is None and self.takes(ticket.side, ticket.limit):
            self.lines.append("refused POST_ONLY")
            return
        self.tickets = [each for each in self.tickets if each.left] + [ticket]
        self.lines.append(f"{ticket.name} accepted")
        if ticket.stop is None:
            self.enter(ticket)
        else:
            self.stops.append(ticket)

    def cancel(self, ticket, request):
        (self.book if ticket in self.book else self.stops).remove(ticket)
        ticket.cancelled = True
        self.lines.append(f"{request} cancelled")

    def replace(self, ticket, request, quantity, limit):
        if quantity <= ticket.filled:
            ticket.quantity = ticket.filled
            self.book.remove(ticket)
            self.lines.append(f"{request} replaced")
            return
        if ticket.post_only and self.takes(ticket.side, limit):
            self.lines.append("refused POST_ONLY")
            return
        keeps_place = limit == ticket.limit and quantity <= ticket.quantity
        ticket.name, ticket.quantity, ticket.limit = request, quantity, limit
        self.lines.append(f"{request} replaced")
        if keeps_place:
            ticket.shown = min(ticket.shown, ticket.left)
        else:
            self.book.remove(ticket)
            self.enter(ticket)

    def quote(self, maker, bid, offer):
        sides = {1: bid, -1: offer}
        for old in [each for each in self.book if each.is_quote and each.member == maker]:
            price, size = sides[old.side]
            if price == old.limit and 0 < size <= old.left:
                old.quantity, old.shown = old.filled + size, size
                del sides[old.side]
            else:
                self.book.remove(old)
                old.cancelled = True
        new = [
            Ticket(maker, maker, side, size, price, "market_maker", is_quote=True)
            for side, (price, size) in sides.items()
            if size
        ]
        self.tickets += new
        for ticket in new:
            self.enter(ticket)

    def outcome(self):
        while self.prints:
            prints, self.prints = self.prints, []
            for stop in list(self.stops):
                if stop.left and any(stop.side * price >= stop.side * stop.stop for price in prints):
                    self.stops.remove(stop)
                    self.lines.append(f"{stop.name} elected")
                    self.enter(stop)
        lines, self.lines = self.lines, []
        return lines

    def depth(self, side):
        queue = sorted((each for each in self.book if each.side == side), key=lambda each: -side * each.limit)
        return [f"{each.name} {dollars(each.limit)}x{each.left}" for each in queue]

    # Matching

    def enter(self, ticket):
        if ticket.post_only and self.takes(ticket.side, ticket.limit):
            self.end(ticket, "POST_ONLY")
        least = ticket.quantity if ticket.time_in_force == "fok" else ticket.min_quantity
        if least:
            rehearsal, understudy = copy.deepcopy((self, ticket))
            rehearsal.match(understudy)
            if understudy.filled < least:
                self.end(ticket, "UNFILLED")
        self.match(ticket)
        if not ticket.left:
            return
        if ticket.time_in_force != "day":
            self.end(ticket, "UNFILLED")
        elif ticket.limit is None:
            self.end(ticket, "NO_BID" if ticket.side < 0 and not ticket.filled else "NO_LIQUIDITY")
        else:
            rivals = [each.limit for each in self.book if each.side == ticket.side]
            self.join(ticket, turner=all(ticket.side * ticket.limit > ticket.side * each for each in rivals))

    def join(self, ticket, turner):
        ticket.shown = min(ticket.display or ticket.left, ticket.left)
        ticket.turner = turner
        self.book.append(ticket)

    def end(self, ticket, reason, how="cancelled"):
        ticket.cancelled = True
        for place in (self.book, self.stops):
            if ticket in place:
                place.remove(ticket)
        self.lines.append(f"{ticket.name} {how} {reason}")

    def match(self, incoming):
        mode = incoming.self_trade or self.self_trade.get(incoming.member)
        while incoming.left:
            facing = [
                each for each in self.book if each.side != incoming.side and incoming.accepts(each.limit)
            ]
            if not facing:
                return
            price = min((each.limit for each in facing), key=lambda limit: incoming.side * limit)
            queue = [each for each in facing if each.limit == price]
            for resting, quantity in self.allocate(queue, incoming.left).items():
                if mode and self.firm(resting.member) == self.firm(incoming.member):
                    if mode != "cancel_newest":
                        self.end(resting, "SELF_TRADE")
                    if mode != "cancel_oldest":
                        self.end(incoming, "SELF_TRADE")
                    break
                self.trade(incoming, resting, quantity, price)
                if self.pull_tripped([incoming, resting], quantity):
                    break

    def pull_tripped(self, tickets, quantity):
        tripped = []
        for ticket in tickets:
            self.traded[self.firm(ticket.member)] += quantity
            if self.is_tripped(ticket.member) and self.firm(ticket.member) not in tripped:
                tripped.append(self.firm(ticket.member))
        for firm in tripped:
            self.lines.append(f"{firm} tripped in XYZ")
            for ticket in self.tickets:
                if ticket.left and self.firm(ticket.member) == firm:
                    self.end(ticket, "RISK_LIMIT")
        return tripped

    def trade(self, incoming, resting, quantity, price):
        buyer, seller = (incoming, resting) if incoming.side > 0 else (resting, incoming)
        self.lines.append(f"trade {buyer.name}/{seller.name} {quantity} 45C at {dollars(price)}")
        self.prints.append(price)
        for ticket in (incoming, resting):
            ticket.filled += quantity
            self.lines.append(f"{ticket.name} filled {quantity} at {dollars(price)}")
        resting.shown -= quantity
        if resting.shown <= 0:
            self.book.remove(resting)
            if resting.left:
                self.join(resting, turner=False)

    # Allocation

    def allocate(self, queue, quantity):
        rules, shares, pool = self.rules, {}, list(queue)

        def give(ticket, size):
            size = min(size, quantity - sum(shares.values()))
            if size:
                shares[ticket] = shares.get(ticket, 0) + size

        def favour(ticket, percent):
            left = quantity - sum(shares.values())
            give(ticket, max(self.ordinary(pool, left)[ticket], min(ticket.shown, left * percent // 100)))
            if ticket in shares:
                pool.remove(ticket)

        if rules.get("customer_priority"):
            for customer in [each for each in pool if each.origin == "customer"]:
                give(customer, customer.shown)
                pool.remove(customer)
        makers = [each for each in pool if each.origin == "market_maker"]
        preferred = [each for each in makers if each.member == rules.get("preferred_market_maker")]
        rivals = {each.member for each in makers if each not in preferred}
        if preferred and rivals:
            favour(preferred[0], 50 if len(rivals) == 1 else 40)
        if rules.get("market_turner_percent"):
            for turner in [each for each in pool if each.turner]:
                favour(turner, rules["market_turner_percent"])
        for ticket, size in self.ordinary(pool, quantity - sum(shares.values())).items():
            give(ticket, size)
        for ticket in queue:
            give(ticket, ticket.left - ticket.shown)
        return shares

    def ordinary(self, pool, quantity):
        total = sum(each.shown for each in pool)
        quantity = min(quantity, total)
        pro_rata = self.rules.get("pro_rata")
        shares = {each: quantity * each.shown // total if pro_rata else 0 for each in pool}
        for each in pool:
            room = each.shown - shares[each]
            shares[each] += min(min(room, 1) if pro_rata else room, quantity - sum(shares.values()))
        return shares
