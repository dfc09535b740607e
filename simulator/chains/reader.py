"""Reads a chain's rows into series and quotes."""

import contextlib
import re
import statistics
from datetime import date
from functools import cached_property
from pathlib import Path

from engine.prices import DOLLAR, INCREMENTS
from engine.series import CALL, Series
from simulator.chains.cells import read_dates, read_price, read_symbol, uses_decimal_comma
from simulator.chains.chain import Chain, ChainError, Skipped
from simulator.chains.table import Columns, Table, find_table
from simulator.quote import Quote

MAX_FILE_BYTES = 100_000_000

_TICKER = re.compile(r"[\^$._]?([A-Z][A-Z0-9]{0,5})(?: *\(.*)?")
_LAST = re.compile(r"last(?: price| sale)?\s*:?\s*(.*)", re.IGNORECASE)
_ROOT_NOTE = "rows that name no root were given the one in the file's title"


def read_chain(path: Path) -> Chain:
    """Raises ChainError if the file holds no series. A bad row is skipped, and listed with its reason."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise ChainError(f"a chain may be at most {MAX_FILE_BYTES:,} bytes")
        return _Reader(find_table(data)).read()
    except OSError as error:
        raise ChainError(f"cannot read {path}: {error.strerror}") from None
    except ChainError as error:
        raise ChainError(f"{path}: {error}") from None


class _Reader:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.comma = uses_decimal_comma(table.cells("bid") + table.cells("offer") + table.cells("strike"))
        self.series: dict[str, Series] = {}
        self.quotes: dict[str, dict[str, Quote]] = {"": {}}
        self.skipped: list[Skipped] = []
        self.notes: list[str] = []
        titles = (row[0] for row in table.preamble if len(row) > 1 or "(" in row[0])
        self.ticker = next((match[1] for match in map(_TICKER.fullmatch, titles) if match), "")

    def read(self) -> Chain:
        for line, row in self.table.rows:
            for right, columns in self.table.options.items():
                try:
                    self._add(row, right, columns)
                except ValueError as error:
                    if self.skipped[-1:] != [skipped := Skipped(line, str(error))]:
                        self.skipped.append(skipped)
        if not self.series:
            why = "line {}: {}".format(*self.skipped[0]) if self.skipped else "no row follows the header"
            raise ChainError(f"no series could be read ({why})")
        series = sorted(self.series.values(), key=lambda s: (s.root, s.expiration, s.strike, s.right))
        stated = self.quotes.pop("")
        exchanges = sorted(self.quotes, key=lambda code: (-_count_sides(self.quotes[code]), code))
        quotes = {s.symbol: stated.get(s.symbol) or self._best_quote(s.symbol) for s in series}
        return Chain(
            symbol=self.ticker or min((s.root for s in series), key=len),
            trade_date=self._trade_date(min(s.expiration for s in series)),
            underlying_price=self._stated_underlying() or self._implied_underlying(quotes),
            increments=_increments(quotes),
            series=tuple(series),
            quotes=quotes,
            exchange_quotes={code: self.quotes[code] for code in exchanges},
            skipped=tuple(self.skipped),
            notes=tuple(self.notes),
        )

    def _add(self, row: list[str], right: str, columns: Columns) -> None:
        cells = {meaning: row[place] for meaning, place in columns.items() if place < len(row)}
        if "bid" not in cells or "offer" not in cells:
            raise ValueError("the row ends before its bid and ask")
        if right and not (cells.get("symbol", "?") or cells["bid"] or cells["offer"]):
            return  # this strike is listed on the other side only
        series, exchange = read_symbol(cells.get("symbol", "")) or (self._from_terms(cells, right), "")
        exchange = exchange or re.sub(r"\W", "", cells.get("exchange", ""))
        quotes = self.quotes.get(exchange, {})
        if series.symbol in quotes:
            raise ValueError(f"{series.symbol} is listed twice")
        bid, bid_size, offer, offer_size = (
            read_price(cells.get(name, ""), self.comma) for name in Quote._fields
        )
        quotes[series.symbol] = Quote(bid, bid and bid_size // DOLLAR, offer, offer and offer_size // DOLLAR)
        self.quotes[exchange] = quotes
        self.series[series.symbol] = series

    def _from_terms(self, cells: dict[str, str], right: str) -> Series:
        if "strike" not in cells or "expiration" not in cells:
            raise ValueError(f"{cells.get('symbol', '')!r} is not an option's symbol")
        if cells["expiration"] not in self._expirations:
            raise ValueError(f"{cells['expiration']!r} is not a date")
        root = cells.get("root") or cells.get("underlying") or cells.get("symbol") or self.ticker
        if root == self.ticker and root not in cells.values() and _ROOT_NOTE not in self.notes:
            self.notes.append(_ROOT_NOTE)
        if not root:
            raise ValueError("nothing names the underlying: add a column headed Root")
        right = right or cells.get("right", "")[:1].upper()
        strike = read_price(cells["strike"], self.comma)
        return Series(root.upper().lstrip("^$"), self._expirations[cells["expiration"]], right, strike)

    @cached_property
    def _expirations(self) -> dict[str, date]:
        cells = self.table.cells("expiration")
        month_first, day_first = read_dates(cells, False), read_dates(cells, True)
        if len(day_first) == len(month_first) and day_first != month_first:
            self.notes.append("the expirations could be read either way round; the month was taken first")
        return max(month_first, day_first, key=len)

    def _best_quote(self, symbol: str) -> Quote:
        quotes = [quotes[symbol] for quotes in self.quotes.values() if symbol in quotes]
        offers = [quote[2:] for quote in quotes if quote.offer]
        return Quote(*max(quote[:2] for quote in quotes), *min(offers, default=(0, 0)))

    def _trade_date(self, first_expiration: date) -> date:
        """The latest date in the file on which no series has expired, which also tells 04/09 from 09/04."""
        sources = [[" ".join(row)] for row in self.table.preamble]
        choices: list[list[date]] = []
        for cells in (*sources, self.table.cells("date"), self.table.cells("last_trade")):
            readings = [read_dates(cells, day_first) for day_first in (False, True)]
            most = max(map(len, readings))
            latest = {max(dates.values()) for dates in readings if dates and len(dates) == most}
            choices.append(sorted((day for day in latest if day <= first_expiration), reverse=True))
        if not any(choices):
            self.notes.append("the file states no trading date up to its first expiration, so that is used")
            return first_expiration
        chosen, *others = max(choices)
        self.notes += [f"the trading date could also be {day}" for day in others]
        return chosen

    def _stated_underlying(self) -> int:
        cells = self.table.cells("underlying_price")
        for row in self.table.preamble:
            for cell, following in zip(row, [*row[1:], ""], strict=True):
                if match := _LAST.fullmatch(cell):
                    cells.append(match[1] or following)
        cells += [row[1] for row in self.table.preamble if len(row) > 1 and _TICKER.fullmatch(row[0])]
        for cell in cells:
            with contextlib.suppress(ValueError):
                if price := read_price(cell, uses_decimal_comma([cell])):
                    return price
        return 0

    def _implied_underlying(self, quotes: dict[str, Quote]) -> int:
        """The dearest options of the first expiration are worth little more than exercising them."""
        self.notes.append("the file states no underlying price; it is estimated from the options")
        priced = [s for s in self.series.values() if 0 < quotes[s.symbol].bid < quotes[s.symbol].offer]
        if not priced:
            return statistics.median_low(s.strike for s in self.series.values())
        first = min(s.expiration for s in priced)
        mids = {
            s: (quotes[s.symbol].bid + quotes[s.symbol].offer) // 2 for s in priced if s.expiration == first
        }
        dearest = sorted(mids, key=lambda s: (-mids[s], s.symbol))[:5]
        price = statistics.median_low(s.strike + (mids[s] if s.right == CALL else -mids[s]) for s in dearest)
        return max(price, DOLLAR)


def _count_sides(quotes: dict[str, Quote]) -> int:
    return sum(bool(quote.bid) + bool(quote.offer) for quote in quotes.values())


def _increments(quotes: dict[str, Quote]) -> str:
    """The widest steps that fit 99 prices in 100."""
    prices = [price for quote in quotes.values() for price in (quote.bid, quote.offer) if price]
    for name in ("standard", "penny"):
        if 100 * sum(map(INCREMENTS[name].allows, prices)) >= 99 * len(prices):
            return name
    return "penny_all"
