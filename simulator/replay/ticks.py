"""What every kind of recording is read into."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import lru_cache
from typing import NamedTuple

from engine.series import Series, parse_series
from simulator.chains import Skipped
from simulator.quote import NO_QUOTE, Quote


class Tick(NamedTuple):
    """A new quote of one series, a new price of an underlying, or both."""

    time_ns: int
    series: Series | None = None
    exchange: str = ""  # empty for the composite
    quote: Quote = NO_QUOTE
    underlying: str = ""  # empty if the file does not name it
    underlying_price: int = 0


Source = Callable[[], Iterator[Tick | Skipped]]  # each call reads the file anew

series_of = lru_cache(maxsize=1 << 16)(parse_series)


def in_time_order(ticks: Iterable[Tick]) -> Iterator[Tick]:
    """Sorts in a temporary file, so that memory does not grow. Equal times keep their order."""
    rows = ((t.time_ns, t.series and t.series.symbol, t.exchange, *t.quote, *t[4:]) for t in ticks)
    with closing(sqlite3.connect("")) as db:
        db.execute("CREATE TABLE ticks (time, symbol, exchange, bid, bids, offer, offers, underlying, price)")
        db.executemany("INSERT INTO ticks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
        for row in db.execute("SELECT * FROM ticks ORDER BY time, rowid"):
            yield Tick(row[0], row[1] and series_of(row[1]), row[2], Quote(*row[3:7]), *row[7:])
