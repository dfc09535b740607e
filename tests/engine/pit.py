"""A market on a fake clock, driven in traders' words.

Every command returns all that came of it, a line for each event. After every command the market is
thrown away and restored from its journalled rows, so each test also restarts at each step.

With `slices`, or STRIKELINE_SLICES, trading pauses after that much effort, and each slice is such a step.
"""

import os
from datetime import date, timedelta

from msgspec import Raw, msgpack, structs

from engine import events as e
from engine.market import Market
from engine.model.backlog import UNLIMITED
from engine.model.books import Leg
from engine.model.handling import PLAIN, Handling
from engine.model.limits import FirmConfig, RiskLimits
from engine.model.orders import Order
from engine.model.rows import Amendment
from engine.prices import BUY, SELL, format_price, is_price, market_limit, parse_price, side_name
from engine.rules import ClassRules
from engine.series import Series
from engine.simple.quotes import Quote
from engine.terms import LimitState, OrderType, Origin, Phase, Return, SelfTrade, TimeInForce

SLICES = int(os.environ.get("STRIKELINE_SLICES", "0"))
MS = 1_000_000
DAY = date(2030, 1, 2)
JANUARY, FEBRUARY = date(2030, 1, 18), date(2030, 2, 15)
# "45C" is January's 45 call, and "feb45C" February's.
SERIES = {
    f"{month}{strike}{right}": Series("XYZ", expiration, right, strike * 10_000)
    for month, expiration in (("", JANUARY), ("feb", FEBRUARY))
    for strike in (40, 45, 50, 55, 60)
    for right in "CP"
}
NAMES = {series.symbol: name for name, series in SERIES.items()}


def size_at(text):
    """'1.00x10' as a price and a size; None as no interest."""
    price, _, size = (text or "0x0").partition("x")
    return parse_price(price), int(size)


def price_text(price):
    return format_price(price) if is_price(price) else "market"


def take_handling(terms):
    """The handling that some of these terms make. They are removed."""
    chosen = {name: terms.pop(name) for name in Handling.__struct_fields__ if name in terms}
    if chosen.get("self_trade"):
        chosen["self_trade"] = SelfTrade(chosen["self_trade"])
    return PLAIN if Handling(**chosen) == PLAIN else Handling(**chosen)


def fold(tables, changes):
    for table, rows in changes.items():
        for key, row in rows.items():
            if row is None:
                tables.setdefault(table, {}).pop(key, None)
            else:
                tables.setdefault(table, {})[key] = Raw(msgpack.encode(row))
    return tables


def plain(tables):
    return {table: {key: bytes(row) for key, row in rows.items()} for table, rows in tables.items() if rows}


class Pit:
    def __init__(self, phase=Phase.OPEN, restarts=True, listed=None, effort=0, slices=SLICES, **rules):
        self.effort = effort
        self.slices = slices
        self.restarts = self.restarts_in_pauses = restarts
        self.pauses = 0
        self.now_ns = 1_000 * MS
        self.tables = {}
        self.events = []
        self.holds = []
        self.market = self.new_market()
        self.market.set_time(self.now_ns)
        option_class = self.market.set_class("XYZ", ClassRules(**rules), phase)
        for series in listed or SERIES.values():
            self.market.list_series(option_class, series)
        self.done()

    def new_market(self):
        market = Market(DAY, 0, self.effort)
        backlogs = market.floor.backlogs
        backlogs.allowance = backlogs.pause_at = self.slices or UNLIMITED
        return market

    # Looking

    @property
    def xyz(self):
        return self.market.option_class("XYZ")

    def book(self, series="45C"):
        return self.market.series(SERIES[series].symbol)

    def find(self, name):
        return next(filter(None, (m.by_client_id.get(name) for m in self.market.floor.members.values())))

    def depth(self, side, series="45C"):
        """One side of a book in priority order, as ['b1 0.99x10', ...]."""
        orders = self.book(series).ladder(side).orders()
        return [f"{order.client_id} {price_text(order.price)}x{order.resting}" for order in orders]

    # Members

    def make(self, name, side, quantity, price=None, *, series="45C", legs=None, member=None, **terms):
        """`legs` reads like '+1 45C -1 50C'. Each order is its own member's unless one is named."""
        mirrored = False
        if legs:
            words = legs.split()
            pairs = zip(words[::2], words[1::2], strict=True)
            book, mirrored = self.market.strategy([Leg(self.book(leg), int(ratio)) for ratio, leg in pairs])
        else:
            book = self.book(series)
        stop = terms.pop("stop", None)
        types = (OrderType.STOP, OrderType.STOP_LIMIT) if stop else (OrderType.MARKET, OrderType.LIMIT)
        order = Order(
            self.market.member(member or name),
            name,
            book,
            side,
            quantity,
            market_limit(side) if price is None else parse_price(price),
            types[price is not None],
            TimeInForce(terms.pop("time_in_force", "day")),
            Origin(terms.pop("origin", "customer")),
        )
        order.stop = parse_price(stop or "0")
        order.handling = take_handling(terms)
        for term, value in terms.items():
            setattr(order, term, value)
        if mirrored:
            order.mirror()
        return order

    def order(self, name, side, quantity, price=None, **terms):
        self.market.submit(self.make(name, side, quantity, price, **terms))
        return self.done()

    def buy(self, name, quantity, price=None, **terms):
        return self.order(name, BUY, quantity, price, **terms)

    def sell(self, name, quantity, price=None, **terms):
        return self.order(name, SELL, quantity, price, **terms)

    def respond(self, name, side, quantity, price, origin="market_maker", **terms):
        """Answer the latest auction."""
        notice = [event for event in self.events if isinstance(event, e.AuctionStarted)][-1]
        self.market.respond(notice.auction_id, self.make(name, side, quantity, price, origin=origin, **terms))
        return self.done()

    def quote(self, maker, bid, offer, series="45C", **terms):
        quote = Quote(maker, *size_at(bid), *size_at(offer), "")
        quote.handling = take_handling(terms)
        self.market.quote(self.market.member(maker), self.book(series), quote)
        return self.done()

    def cancel(self, name, request=None):
        self.market.amend(self.find(name), Amendment(request or f"{name}-cancel"))
        return self.done()

    def replace(self, name, request, quantity, price=None, stop="0", display=0):
        order = self.find(name)
        limit = market_limit(order.as_written(order.side)) if price is None else parse_price(price)
        self.market.amend(order, Amendment(request, quantity, limit, parse_price(stop), display))
        return self.done()

    def firm(self, name, *members, max_order_notional=0, **limits):
        self.market.set_firm(
            FirmConfig(name, members, RiskLimits(**limits) if limits else None, max_order_notional)
        )
        return self.done()

    def lock_out(self, firm, class_symbol=None):
        option_class = class_symbol and self.market.option_class(class_symbol)
        self.market.lock_out(self.market.firm(firm), option_class, "")
        return self.done()

    # Away venues. These act on the latest route to the venue; the router's own tests cover its timer.

    def away(self, name, bid, offer, series="45C", routable=True):
        venue = self.market.venue(name)
        self.market.away_quote(venue, self.book(series), BUY, *size_at(bid))
        self.market.away_quote(venue, self.book(series), SELL, *size_at(offer))
        self.market.set_routable(venue, routable)
        return self.done()

    def hold(self, venue):
        return [hold for hold in self.holds if hold.venue == venue][-1]

    def away_fills(self, venue, quantity=None):
        hold = self.hold(venue)
        self.market.pair_fill(hold, quantity or hold.quantity, hold.price)
        return self.done()

    def away_returns(self, venue, quantity=None, how=Return.NOTHING_DONE):
        hold = self.hold(venue)
        self.market.take_back(hold, quantity or hold.quantity, how, f"{venue}: {how}")
        return self.done()

    # Operators and time

    def phase(self, phase):
        self.market.set_phase(self.xyz, Phase(phase))
        return self.done()

    def open(self):
        """A whole rotation, less the lines that announce its two phases."""
        lines = self.phase("rotation") + self.wait(self.xyz.rules.rotation_ms)
        return [line for line in lines if not line.startswith("XYZ ")]

    def limit_state(self, state):
        self.market.set_limit_state(self.xyz, LimitState(state))
        return self.done()

    def self_help(self, venue, declared=True):
        self.market.set_self_help(self.market.venue(venue), declared)
        return self.done()

    def change_rules(self, **rules):
        self.market.set_class("XYZ", structs.replace(self.xyz.rules, **rules), self.xyz.phase)
        self.market.circulate("XYZ", ", ".join(rules))
        return self.done()

    def next_day(self, day=None):
        """Close, and start `day` or the morrow in pre-open. Returns what the close did."""
        day = day or self.market.floor.day + timedelta(days=1)
        for option_class in self.market.floor.classes.values():
            self.market.close_class(option_class, day)
        lines = self.done()
        self.market.start_day(day)
        self.phase("preopen")
        return lines

    def wait(self, milliseconds):
        end_ns = self.now_ns + milliseconds * MS
        lines = []
        while 0 < self.market.next_deadline_ns() <= end_ns:
            self.now_ns = max(self.now_ns, self.market.next_deadline_ns())
            self.market.set_time(self.now_ns)
            self.market.ring()
            lines += self.done()
        self.now_ns = end_ns
        self.market.set_time(end_ns)
        return lines

    def skip(self, milliseconds):
        """Move the clock, but ring no timer yet."""
        self.now_ns += milliseconds * MS
        self.market.set_time(self.now_ns)

    def done(self):
        """Finish a command: journal it, restart, and say what happened."""
        events = self.market.take_events()
        while self.market.floor.backlogs.behind:
            self.pauses += 1
            fold(self.tables, self.market.take_changes())
            if self.restarts_in_pauses and not self.xyz.backlog.waiting:
                self.restart()
            self.market.catch_up()
            events += self.market.take_events()
            self.market.work()
            events += self.market.take_events()
        # Every order before an opening has this step, which says nothing that its acceptance does not.
        told = [each for each in events if not (type(each) is e.Step and each.kind is e.StepKind.WAITING)]
        lines = [self.describe(event) for event in told]
        self.events += events
        self.holds += [event for event in events if isinstance(event, e.Held)]
        self.watch(events)
        fold(self.tables, self.market.take_changes())
        if self.restarts:
            self.restart()
        return lines

    def watch(self, events):
        """For a pit that checks each command's events, while the orders they name are all still known."""

    def restart(self):
        old = self.market
        assert plain(fold({}, old.image())) == plain(self.tables), "a change was not journalled"
        self.market = self.new_market()
        self.market.restore({name: dict(rows) for name, rows in self.tables.items()})
        self.market.set_time(self.now_ns)
        assert plain(fold({}, self.market.image())) == plain(self.tables), "a row was not restored"
        # These come from settings and connections, not from the journal.
        for name, venue in old.floor.venues.items():
            self.market.venue(name).routable = venue.routable
        for name, member in old.floor.members.items():
            for setting in ("self_trade", "max_quantity", "max_open_orders"):
                setattr(self.market.member(name), setting, getattr(member, setting))

    def describe(self, event):
        def name(order_id):
            order = self.market.floor.orders.get(order_id)  # a quote may have gone in an earlier slice
            return "away" if not order_id else "a quote" if order is None else order.client_id

        match event:
            case e.Report(happened=e.Happened.FILLED):
                where = f" on {event.venue}" if event.venue else ""
                terms = f"{event.last_quantity} at {format_price(event.last_price)}"
                return f"{event.client_id} filled {terms}{where}"
            case e.Report():
                sibling = event.sibling and f", answering {event.sibling}'s {event.sibling_client_id}"
                return f"{event.client_id} {event.happened} {event.reason or ''}".strip() + sibling
            case e.FirmStatus():
                return f"{event.firm} {event.change}" + (event.class_symbol and f" in {event.class_symbol}")
            case e.Trade():
                terms = f"{event.quantity} {NAMES[event.symbol]} at {format_price(event.price)}"
                why = f" ({event.exemption})" if event.exemption else ""
                return f"trade {name(event.buy_order_id)}/{name(event.sell_order_id)} {terms}{why}"
            case e.Held():
                terms = f"{event.quantity} to {event.venue} at {format_price(event.price)}"
                return f"{name(event.order_id)} routed {terms}"
            case e.Step():
                return f"{name(event.order_id)} {event.kind}"
            case e.AuctionStarted():
                terms = f"{side_name(event.side)} {event.quantity} at {price_text(event.price)}"
                return f"{name(event.order_id)} {event.kind}: {terms}"
            case e.AuctionEnded():
                return f"{name(event.order_id)} auction ended"
            case e.ClassStatus():
                return f"{event.symbol} {event.phase}, limit state {event.limit_state}"
            case e.SeriesStatus():
                return f"{NAMES[event.symbol]} {event.reason or event.text}"
            case e.Circular():
                return f"circular {event.headline}: {event.text}"
        return repr(event)
