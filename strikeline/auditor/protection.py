"""No trade here goes through an away quote unless its record names an exception (Rule 6.81).

The wire does not show just when the exchange read a quote. So a quote counts only if the venue had shown
as good a price for the whole second before the trade, on a connection that lasted a second beyond it.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Final

from strikeline.auditor.books import Books, within
from strikeline.auditor.orders import Reports
from strikeline.auditor.tape import MS, Seen, Tap, Tape

_MARGIN_NS: Final = 1000 * MS


@dataclass(frozen=True)
class _Quote:
    at_ns: int
    bid: Decimal | None = None
    offer: Decimal | None = None


class _Feed:
    def __init__(self, tap: Tap) -> None:
        self.venue = tap.seen[0].party
        self.closed_ns = tap.closed_ns
        self.quotes: defaultdict[str, list[_Quote]] = defaultdict(list)
        for message in tap.seen:
            if message.type == "W":
                self.quotes[message.symbol].append(_read(message))
            elif message.type == "X":  # an increment leaves the quote unknown until the next snapshot
                for symbol in [value for tag, value in message.fields() if tag == "55"]:
                    self.quotes[symbol.replace(" ", "")].append(_Quote(message.at_ns))

    def is_traded_through(self, fill: Seen) -> bool:
        at_ns, price = fill.stamp_ns, fill.number("31")
        if self.closed_ns is not None and self.closed_ns < at_ns + _MARGIN_NS:
            return False
        quotes = self.quotes.get(fill.symbol, [])
        first = bisect_right(quotes, at_ns - _MARGIN_NS, key=lambda quote: quote.at_ns) - 1
        if first < 0:
            return False
        shown = quotes[first : bisect_right(quotes, at_ns + MS, key=lambda quote: quote.at_ns)]
        return all(each.offer is not None and each.offer < price for each in shown) or all(
            each.bid is not None and each.bid > price for each in shown
        )


def check_protection(tape: Tape, reports: Reports, books: Books) -> Iterator[str]:
    feeds = [_Feed(tap) for tap in tape.taps if tap.line == "quotes" and tap.seen]
    # A FIX 4.2 report does not name its trade.
    excepted = {
        (name, each.symbol.replace(" ", ""), each.price)
        for each in books.exemptions
        for name in (each.id, "")
    }
    for fill in reports.fills:
        if fill["30"] or (fill["527"], fill.symbol, fill.number("31")) in excepted:
            continue
        if not within(books.outages, fill.stamp_ns - _MARGIN_NS, fill.stamp_ns):
            for feed in feeds:
                if feed.is_traded_through(fill):
                    yield f"a trade went through {feed.venue}'s quote with no exception: {fill}"


def _read(message: Seen) -> _Quote:
    prices: dict[str, Decimal] = {}
    side = ""
    for tag, value in message.fields():
        if tag == "269":
            side = value
        elif tag == "270":
            prices[side] = Decimal(value)
        elif tag == "271" and not Decimal(value):
            prices.pop(side, None)
    return _Quote(message.at_ns, prices.get("0"), prices.get("1"))
