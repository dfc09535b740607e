"""Adding fills to a firm's meter: for real, or on trial before an all-or-none order trades."""

from engine.model.changes import ChangeLog
from engine.model.firms import SLOTS, Firm, Meter, Tally, share_of
from engine.model.limits import METERS, RISK_FILLS
from engine.model.orders import Order
from engine.model.timers import MS


def tally_of(order: Order, quantity: int, contracts: int, executions: int, premium: int) -> Tally:
    """Returns what a fill of `quantity` adds. Each leg's trade of a complex order is an execution."""
    return Tally(contracts, executions, premium, share_of(quantity, order.quantity))


def count(changes: ChangeLog, order: Order, fill: Tally, now_ns: int) -> Meter | None:
    """Returns the firm's meter if this fill has tripped it."""
    firm, symbol = order.member.firm, order.book.option_class.symbol
    limits = firm.limits
    if limits is None:
        return None
    if symbol not in firm.meters:
        changes.mark(METERS, firm.meter(symbol).key)
    meter = firm.meters[symbol]
    if meter.tripped is not None:  # the counters stay as they were at the trip
        return None
    forget(changes, meter, meter.stale(now_ns, limits.window_ms))
    # A counter that is off would grow without bound.
    fill.premium = fill.premium if limits.notional else 0
    fill.share = fill.share if limits.percent else 0
    latest = meter.fills[next(reversed(meter.fills))] if meter.fills else None
    if latest is None or now_ns - latest.first_ns >= limits.window_ms * MS // SLOTS:
        latest = meter.fills[now_ns] = Tally(0, 0, 0, 0)
        latest.first_ns = now_ns
    latest.last_ns = now_ns
    latest.add(fill)
    meter.total.add(fill)
    changes.mark(RISK_FILLS, f"{meter.key} {latest.first_ns}")
    meter.tripped = meter.total.reached(limits)
    if meter.tripped is None:
        return None
    changes.mark(METERS, meter.key)
    return meter


def forget(changes: ChangeLog, meter: Meter, fills: list[Tally]) -> None:
    for each in fills:
        del meter.fills[each.first_ns]
        meter.total.add(each, -1)
        changes.mark(RISK_FILLS, f"{meter.key} {each.first_ns}")


class Trial:
    """Counts fills that have not happened, to learn which firms they would trip. It changes nothing."""

    def __init__(self, now_ns: int) -> None:
        self.tripped: set[Firm] = set()
        self._now_ns = now_ns
        self._totals: dict[Firm, Tally] = {}

    def fill(self, order: Order, quantity: int, price: int) -> None:
        if order.member.firm.limits is not None:
            self.add(order, tally_of(order, quantity, quantity, 1, quantity * price))

    def add(self, order: Order, fill: Tally) -> None:
        firm = order.member.firm
        limits = firm.limits
        if limits is None:
            return
        if firm not in self._totals:
            meter = firm.meters.get(order.book.option_class.symbol)
            self._totals[firm] = (
                Tally(0, 0, 0, 0) if meter is None else meter.total_at(self._now_ns, limits.window_ms)
            )
        self._totals[firm].add(fill)
        if self._totals[firm].reached(limits) is not None:
            self.tripped.add(firm)
