"""Reads the chains of one moment from a file."""

import dataclasses
import itertools
from collections.abc import Iterable
from datetime import date, datetime, time
from pathlib import Path

from simulator.chains import context
from simulator.chains.cells import read_ticker
from simulator.chains.chain import Chain, ChainError, Skipped
from simulator.chains.checks import find_faults
from simulator.chains.classes import class_symbols, make_chain
from simulator.chains.entries import Entries, Entry
from simulator.chains.layout import Layout, find_layout
from simulator.chains.moments import NEW_YORK, Moment, read_day
from simulator.chains.table import tables
from simulator.chains.text import naming

MAX_FILE_BYTES = 100_000_000
MAX_NAMES_SHOWN = 10


def read_chain(path: Path, when: date | None = None, symbol: str | None = None) -> Chain:
    """Returns the class that has the most series, of those that `read_chains` returns."""
    chain, *others = read_chains(path, when, symbol)
    if not others:
        return chain
    note = f"the file also has {_some(other.symbol for other in others)}"
    return dataclasses.replace(chain, notes=(*chain.notes, note))


def read_chains(path: Path, when: date | None = None, symbol: str | None = None) -> tuple[Chain, ...]:
    """Returns a chain for each underlying, the largest first. A bad row is skipped, with its reason.

    `when` is a date or a datetime, and picks among several days or times; by default the last is taken.
    `symbol` picks classes, with commas between them, or names the class of rows that name none.
    Raises ChainError if the file holds no series.
    """
    with naming(path):
        return _Reader(find_layout(tables(path, MAX_FILE_BYTES)), when, read_symbols(symbol)).read()


def read_symbols(text: str | None) -> list[str]:
    symbols = [read_ticker(each.strip()) for each in text.split(",")] if text else []
    if not all(symbols):
        raise ChainError(f"{text!r} is not a ticker such as XYZ, or several with commas between them")
    return symbols


def pick_classes(classes: dict[str, str], wanted: list[str]) -> dict[str, str]:
    """Returns the roots, with their classes, of the `wanted` classes or roots. None wanted means all."""
    known = dict.fromkeys([*classes.values(), *classes])
    if absent := [symbol for symbol in wanted if symbol not in known]:
        raise ChainError(f"the file has no options on {absent[0]}; it has {_some(sorted(known))}")
    return {root: name for root, name in classes.items() if not wanted or name in wanted or root in wanted}


class _Reader:
    def __init__(self, layout: Layout, when: date | None, symbols: list[str]) -> None:
        self.layout = layout
        self.symbols = symbols
        self.source = Entries(layout, symbols[0] if len(symbols) == 1 else "")
        self.skipped: list[Skipped] = []
        self.notes: list[str] = []
        self.faults: dict[str, str] = {}  # by class
        self.wanted = Moment(when)
        if isinstance(when, datetime):
            when = when.astimezone(NEW_YORK) if when.tzinfo else when
            self.wanted = Moment(when.date(), when.time())

    def read(self) -> tuple[Chain, ...]:
        entries = []
        for item in self.source:
            if isinstance(item, Skipped):
                self.skipped.append(item)
            else:
                entries.append(item)
        self._require(entries)
        classes = pick_classes(class_symbols(entries, self.layout.ticker), self.symbols)
        entries = self._of_one_day([entry for entry in entries if entry.series.root in classes])
        by_class: dict[str, list[Entry]] = {}
        for entry in entries:
            by_class.setdefault(classes[entry.series.root], []).append(entry)
        by_class = {symbol: self._of_one_time(own) for symbol, own in by_class.items()}
        entries = list(itertools.chain(*by_class.values()))
        if not entries:
            raise ChainError(f"the file has no quotes as early as {self.wanted}")
        day = self._trade_date(entries)
        by_class = {
            symbol: kept for symbol, own in by_class.items() if (kept := self._usable(symbol, own, day))
        }
        self._require(by_class)
        price = self.layout.underlying_price if len(by_class) == 1 else 0
        chains = [self._finish(make_chain(symbol, day, own, price)) for symbol, own in by_class.items()]
        return tuple(sorted(chains, key=lambda chain: (-len(chain.series), chain.symbol)))

    def _require(self, found: object) -> None:
        if not found:
            why = "line {}: {}".format(*self.skipped[0]) if self.skipped else "no row follows the header"
            raise ChainError(f"no series could be read ({why})")

    def _finish(self, chain: Chain) -> Chain:
        notes = tuple(dict.fromkeys([*self.source.notes, *self.notes, *chain.notes]))
        skipped = tuple(sorted(self.skipped, key=lambda each: each.line))
        faults = (self.faults[chain.symbol],) if chain.symbol in self.faults else find_faults(chain)
        return dataclasses.replace(chain, skipped=skipped, notes=notes, faults=faults)

    def _of_one_day(self, entries: list[Entry]) -> list[Entry]:
        days = sorted({entry.moment.day for entry in entries if entry.moment.day})
        # Without a column of dates, each row may only be saying when its own quote last changed.
        if len(days) < 2 or not (self.layout.has("date") or len(set(map(_key, entries))) < len(entries)):
            return entries
        day = self.wanted.day or days[-1]
        held = f"the file has {len(days)} days, from {days[0]} to {days[-1]}"
        if day not in days:
            raise ChainError(f"{held}, and {day} is not one of them")
        if not self.wanted.day:
            self.notes.append(f"{held}; the last was taken, and --date picks another")
        return [entry for entry in entries if entry.moment.day == day]

    def _of_one_time(self, entries: list[Entry]) -> list[Entry]:
        """Goes back from the wanted time until a series comes up again, which is in the snapshot before.

        That also holds where a snapshot took a while to collect, so that its rows have different times.
        """
        by_time: dict[time, list[Entry]] = {}
        for entry in entries:
            by_time.setdefault(entry.moment.clock or time(), []).append(entry)
        times = sorted(by_time)
        taken: list[Entry] = []
        seen: set[tuple[str, str]] = set()
        for clock in reversed([each for each in times if each <= (self.wanted.clock or time.max)]):
            keys = set(map(_key, by_time[clock]))
            if keys & seen:
                if self.wanted.clock is None:
                    self.notes.append(
                        f"the file has several times of day, from {times[0]} to {times[-1]}; "
                        "the last was taken, and --date with a time picks another"
                    )
                break
            seen |= keys
            taken += by_time[clock]
        return sorted(taken, key=lambda entry: entry.line)

    def _usable(self, symbol: str, entries: list[Entry], day: date) -> list[Entry]:
        kept: dict[tuple[str, str], Entry] = {}
        disputed = set()
        for entry in entries:
            if entry.series.expiration < day:
                self.skipped.append(Skipped(entry.line, f"{entry.series.symbol} expired before {day}"))
            elif kept.setdefault(_key(entry), entry) is not entry:
                self.skipped.append(Skipped(entry.line, f"{entry.series.symbol} is listed twice"))
                if entry.quote != kept[_key(entry)].quote:
                    disputed.add(_key(entry))
        if 2 * len(disputed) > len(kept):
            self.faults[symbol] = (
                f"{len(disputed)} of {len(kept)} series have several quotes, "
                "and no column of dates, times or exchanges tells them apart"
            )
        return list(kept.values())

    def _trade_date(self, entries: list[Entry]) -> date:
        """Returns the rows' own date, or else the latest in the file on which no series has expired."""
        expirations = {entry.series.expiration for entry in entries}
        first, layout = min(expirations), self.layout
        dated = max((entry.moment.day for entry in entries if entry.moment.day), default=None)
        if dated and layout.has("date") and self.wanted.day not in (None, dated, self._turned(dated)):
            raise ChainError(f"the file is of {dated}, not of {self.wanted.day}")
        if self.wanted.day:
            return self.wanted.day
        if dated and layout.has("date"):
            other = self._turned(dated)
            if dated <= max(expirations) and (other is None or other > first):
                return dated
            if other and other <= first:
                return self._either([dated, other], first)
        lines = [row for row in layout.table.preamble if not context.names_expiration(row)]
        orders = (False, True) if layout.day_first is None else (layout.day_first,)
        sources = [
            [day for day_first in orders if (day := read_day(" ".join(row), day_first))]
            for row in (*lines, *self.source.remarks)
        ]
        sources += [[day] for day in ([dated] if dated and dated <= first else self.source.hints)]
        possible = [days for days in sources if days and min(days) <= first]
        if possible:
            return self._either(max(possible, key=lambda days: max(d for d in days if d <= first)), first)
        if named := [day for day in layout.file_name.days if day <= first]:
            self.notes.append("the trading date was taken from the file's name")
            return named[0]
        self.notes.append("the file states no trading date up to its first expiration, so that is used")
        return first

    def _turned(self, day: date) -> date | None:
        """Returns the date with its day and month exchanged, if the file may have meant that."""
        if self.layout.day_first is not None or not self.layout.has_doubtful_dates:
            return None
        return date(day.year, day.day, day.month) if day.day <= 12 and day.day != day.month else None

    def _either(self, readings: list[date], first_expiration: date) -> date:
        """Returns the first of the readings that is a weekday, which is the one that has the month first."""
        possible = [day for day in dict.fromkeys(readings) if day <= first_expiration]
        chosen, *others = sorted(possible, key=lambda day: day.weekday() > 4)
        self.notes += [f"the trading date could also be {day}" for day in others]
        return chosen


def _key(entry: Entry) -> tuple[str, str]:
    return entry.series.symbol, entry.exchange


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    more = f" and {len(listed) - MAX_NAMES_SHOWN} more" if len(listed) > MAX_NAMES_SHOWN else ""
    return ", ".join(listed[:MAX_NAMES_SHOWN]) + more
