"""A trade as an operator adjusts it: whole, and as it was first told.

The market keeps no trades, so that they cost it neither memory nor rows. Whoever asks for a bust or a
correction finds the deal among the events, and the command carries it into the journal.
"""

from collections.abc import Iterable
from datetime import date

from msgspec import Struct

from engine.events import Report, Trade
from engine.model.rows import OrderRow
from engine.terms import Happened


class LastSale(Struct, array_like=True):
    """A series in which the deal was the latest trade, for as long as its volume has not moved."""

    symbol: str
    volume: int
    price_before: int  # 0 if the deal is its only trade of the day
    size_before: int = 0


class Deal(Struct, array_like=True):
    """One trade of two simple orders, or the trades in every leg of one fill of a complex order."""

    day: date
    trades: tuple[Trade, ...]
    fills: tuple[Report, ...]
    last_sales: tuple[LastSale, ...] = ()
    orders: tuple[OrderRow, ...] = ()  # as they now stand. Only those that the market has forgotten count.
    wall_ns: int = 0  # when its fills were reported

    @property
    def id(self) -> int:
        return self.trades[0].trade_id


def find_deal(events: Iterable[object], trade_id: int, day: date) -> Deal | None:
    """Returns the deal that has this trade, from the events of the turn in which it was made."""
    events = list(events)
    fills = [each for each in events if isinstance(each, Report) and each.happened is Happened.FILLED]
    packages = ({leg.trade_id for leg in fill.legs} for fill in fills)
    ids = next((each for each in packages if trade_id in each), {trade_id})
    trades = tuple(each for each in events if isinstance(each, Trade) and each.trade_id in ids)
    return Deal(day, trades, tuple(each for each in fills if each.trade_id in ids)) if trades else None
