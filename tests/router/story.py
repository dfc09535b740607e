"""One customer, one away venue, and the words in which the routing tests tell what became of them."""

from datetime import timedelta

from engine.prices import BUY, SELL, parse_price
from router import views
from router.audit import check_closing_equation, verify_chain
from router.commands import ClearingRow, Reconcile, RecordLiquidation
from router.events import Determination, RouteStep
from strikeline.core.commands import NextDay
from tests.core.rig import CALL, TODAY, Rig

PUT = "XYZ   300118P00045000"
SIDES = {"buy": BUY, "sell": SELL}
_NEWS = {
    "0": "new",
    "4": "cancelled",
    "5": "replaced",
    "6": "pending cancel",
    "C": "expired",
    "D": "restated",
}


class Story(Rig):
    def __init__(self, exchange_config=None):
        super().__init__(exchange_config)
        self.firm = self.member("FIRMA")
        self.away = self.venue("AWAY1")

    blotter = property(lambda self: self.router.blotter)

    def routed(self, quantity=10, limit="1.05", venue="AWAY1", symbol=CALL, tags=()):
        """The venue offers at 1.00 and the customer buys. Returns the order that the venue got."""
        away = self.venue(venue)
        away.quote(symbol, offer=("1.00", quantity))
        self.order = self.firm.buy(quantity, limit, symbol, tags)
        self.order_id = self.firm.take()[-1][37]
        [route] = away.take()
        return route

    def released(self, **terms):
        route = self.routed(**terms)
        self.advance(3000)
        assert self.told() == ["restated RELEASED"]
        assert [message.type for message in self.venue(terms.get("venue", "AWAY1")).take()] == ["F"]
        return route

    def late_position(self, **terms):
        """Leaves an account long at 1.00. Returns the position's id."""
        route = self.released(**terms)
        self.venue(terms.get("venue", "AWAY1")).fill(route)
        return self.blotter.counters.position

    def told(self, member="FIRMA"):
        return [_words(message) for message in self.member(member).take()]

    def route_views(self):
        return [views.route(self.blotter, each, self.now_ns) for each in self.blotter.routes.rows.values()]

    def position_views(self):
        return [views.error_position(each) for each in self.blotter.positions.rows.values()]

    def to_liquidate(self):
        return [views.liquidation_position(each) for each in self.blotter.open_positions.values()]

    def positions(self):
        return [
            "{account} {cause} {side} {quantity} at {price} {status}".format(**each)
            for each in self.position_views()
        ]

    def profits(self):
        return {
            each["name"]: each["profit"] for each in views.accounts(self.blotter) if each["profit"] != "0.00"
        }

    def open_alerts(self):
        return sorted(self.blotter.alerts.rows.values(), key=lambda alert: alert.id)

    def alerts(self):
        return [alert.kind.value for alert in self.open_alerts()]

    def best_bid(self):
        return self.market.series(CALL).ladder(BUY).best

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def steps(self):
        return [step.kind.value for step in self.seen(RouteStep)]

    def determinations(self):
        return [(record.kind.value, record.who) for record in self.seen(Determination)]

    def reconcile(self, *rows, book=True, venue="AWAY1", day=TODAY):
        """Returns the kinds of break."""
        result = self.execute(Reconcile("ops", "daily", rows, book, venue, day))
        return [each["kind"] for each in result["breaks"]]

    def liquidate(self, position_id, quantity, price, exec_id="X1", side="sell", symbol=CALL):
        terms = (symbol, SIDES[side], quantity, parse_price(price))
        return self.execute(
            RecordLiquidation("LIQ1", "flat", position_id, "AWAY1", exec_id, TODAY, "L1", *terms)
        )

    def next_day(self):
        self.firm.session.reset_on_logon = True  # or it would refuse the day's reset of its numbers
        self.execute(NextDay("ops", "close", self.market.floor.day + timedelta(days=1)))
        self.firm.session.reset_on_logon = False
        assert self.firm.logged_on

    def audit(self):
        """The equation closes, the chain is whole, and both a restart and a replay agree with what ran."""
        assert check_closing_equation(self.events) == []
        assert verify_chain(self.seen(Determination), head=self.blotter.counters.last_hash) == []
        self.check()
        self.restart(reconnect=False)


def row(exec_id, route=None, quantity=10, price="1.00", side="buy", **others):
    place = {"line": 2, "trade_date": TODAY, "venue": "AWAY1", "broker": "RB1", "symbol": CALL} | others
    return ClearingRow(
        exec_id=exec_id,
        client_order_id=route[11] if route else "",
        side=SIDES[side],
        quantity=quantity,
        price=parse_price(price),
        **place,
    )


def _words(message):
    if message.type == "9":
        return f"refused {message.reason}"
    if message.is_fill:
        venue = message.get(30) or ""
        return f"filled {message[32]} at {message[31]}" + (f" on {venue}" if venue.startswith("AWAY") else "")
    return f"{_NEWS.get(message[150], message[150])} {message.reason}".strip()
