"""What an option-chain file holds."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import ClassVar, NamedTuple

from engine.prices import format_price
from engine.series import Series
from simulator.options import SimulatorError
from simulator.quote import NO_QUOTE, Quote

MAX_SKIPPED_SHOWN = 10


class ChainError(SimulatorError):
    """The file is not a chain that can be read."""


class Skipped(NamedTuple):
    line: int
    reason: str


@dataclass(frozen=True)
class Chain:
    """One class. Quotes are keyed by padded OSI symbol and are as the file has them, even if crossed."""

    COLUMNS: ClassVar = ("symbol", *Quote._fields, "class", "underlying_price", "trade_date")

    symbol: str
    trade_date: date
    underlying_price: int
    increments: str
    series: tuple[Series, ...]
    quotes: dict[str, Quote]  # the composite, for every series
    exchange_quotes: dict[str, dict[str, Quote]]  # by exchange code, the fullest first
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]  # what was inferred because the file does not say
    faults: tuple[str, ...] = ()  # what cannot be true of options; a chain that has any is not traded

    @property
    def roots(self) -> tuple[str, ...]:
        return tuple(sorted({series.root for series in self.series}))

    @property
    def expirations(self) -> tuple[date, ...]:
        return tuple(sorted({series.expiration for series in self.series}))

    def summary(self) -> str:
        roots = Counter(series.root for series in self.series)
        expirations = self.expirations
        strikes = [series.strike for series in self.series]
        kinds = Counter(map(_kind, self.quotes.values()))
        rows = {
            "Trading date": self.trade_date.isoformat(),
            "Underlying": format_price(self.underlying_price),
            "Roots": ", ".join(f"{root} ({roots[root]})" for root in self.roots),
            "Expirations": f"{len(expirations)}, from {expirations[0]} to {expirations[-1]}",
            "Strikes": f"{format_price(min(strikes))} to {format_price(max(strikes))}",
            "Increments": self.increments,
            "Quotes": ", ".join(f"{kinds[kind]} {kind}" for kind in sorted(kinds, reverse=True)),
            "Exchanges": " ".join(sorted(self.exchange_quotes)) or "composite only",
            "Rows skipped": str(len({skipped.line for skipped in self.skipped})),
        }
        lines = [f"{self.symbol}: {len(self.series)} series"]
        lines += [f"{name:14}{value}" for name, value in rows.items()]
        return "\n".join(lines + self.remarks() + [f"Fault: {fault}" for fault in self.faults])

    def remarks(self) -> list[str]:
        """Returns a line for each of the first rows that were skipped, and for each note."""
        lines = [f"  line {line}: {reason}" for line, reason in self.skipped[:MAX_SKIPPED_SHOWN]]
        if len(self.skipped) > MAX_SKIPPED_SHOWN:
            lines.append(f"  and {len(self.skipped) - MAX_SKIPPED_SHOWN} more")
        return lines + [f"Note: {note}" for note in self.notes]

    def rows(self) -> Iterator[dict[str, object]]:
        """Yields each series with its composite quote. What the file does not give is None."""
        shared = (self.symbol, format_price(self.underlying_price), self.trade_date.isoformat())
        for symbol, quote in self.quotes.items():
            bid, offer = (format_price(price) if price else None for price in (quote.bid, quote.offer))
            cells = (symbol, bid, quote.bid_size or None, offer, quote.offer_size or None, *shared)
            yield dict(zip(self.COLUMNS, cells, strict=True))


def _kind(quote: Quote) -> str:
    if quote.crossed:
        return "locked or crossed"
    if quote.bid and quote.offer:
        return "two-sided"
    return "blank" if quote == NO_QUOTE else "one-sided"
