"""The prices that venues, market makers and customers share.

Every price is a function of the seed and the time, so separate processes agree without talking.
Bids lie below a series' fair value and offers above it. Each quoter stands its own changing
distance away, so the best price passes between the exchange and the venues.
"""

import math
import zlib
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

from engine.prices import BUY, CENT, INCREMENTS, SELL, Increments
from engine.series import CALL, PUT, Series
from fixwire.limits import SECOND_NS
from simulator.chains import Chain, read_chain
from simulator.options import ClassOptions, MarketOptions, SimulatorError
from simulator.quote import NO_QUOTE, Quote

# Only so many series move, which keeps the cost of a large chain that of a small one.
MAX_ACTIVE_SERIES = 300

# The swing is slow enough that a quote one round of updates old does not cross a fresh one.
_SWING = 25 * CENT
_SWING_PERIOD_S = 900
_STANCE_S = 20
_VOLATILITY_PERCENT = 30
_DAY_S = 86_400
_EPOCH = date(1970, 1, 1)
_SIZES = (10, 10, 20, 25, 50)


def calendar_date(now_ns: int) -> date:
    """In the zone that an exchange with no schedule keeps."""
    return datetime.fromtimestamp(now_ns // SECOND_NS, ZoneInfo("America/Chicago")).date()


@dataclass(frozen=True)
class Listing:
    series: Series
    class_symbol: str
    increments: Increments
    underlying_price: int


@dataclass(frozen=True)
class Quoter:
    name: str
    index: int
    is_venue: bool


class Market:
    def __init__(
        self, classes: tuple[ClassOptions, ...] = (), chain: Chain | None = None, seed: int = 1
    ) -> None:
        self.seed = seed
        self.chain = chain
        self.listings: dict[str, Listing] = {}
        for options in classes:
            self._list_class(options)
        if chain:
            steps = next((c.increments for c in classes if c.symbol == chain.symbol), chain.increments)
            for series in chain.series:
                listing = Listing(series, chain.symbol, INCREMENTS[steps], chain.underlying_price)
                self.listings[series.symbol] = listing
        self.active = self._most_active()
        self._moving = frozenset(self.active)

    @classmethod
    def load(cls, options: MarketOptions) -> "Market":
        return cls(options.classes, read_chain(options.chain) if options.chain else None, options.seed)

    def fair_value(self, symbol: str, now_ns: int) -> int:
        """0 for a series of a chain that has no usable quote."""
        listing = self.listings[symbol]
        if self.chain and symbol in self.chain.quotes:
            quote = self.chain.quotes[symbol]
            if quote.bid and quote.offer:
                return (quote.bid + quote.offer) // 2
            return quote.bid or quote.offer // 2
        now_s = now_ns // SECOND_NS
        underlying = listing.underlying_price
        if symbol in self._moving:
            phase_s = (now_s + self._draw(listing.class_symbol)) % _SWING_PERIOD_S
            swing = min(_SWING, underlying // 100)
            underlying += (
                swing * (abs(4 * phase_s - 2 * _SWING_PERIOD_S) - _SWING_PERIOD_S) // _SWING_PERIOD_S
            )
        return _model_value(listing.series, underlying, now_s)

    def quote(self, symbol: str, quoter: Quoter, now_ns: int, *, opening: bool = False) -> Quote:
        """What `quoter` shows now. Its `opening` quote in a chain's series has the file's own prices."""
        steps = self.listings[symbol].increments
        fair = self.fair_value(symbol, now_ns)
        if not fair:
            return NO_QUOTE
        stance = 0
        if symbol in self._moving and not opening:
            stance = (now_ns // SECOND_NS + self._draw(symbol, quoter.name)) // _STANCE_S
        draw = self._draw(symbol, quoter.name, stance)
        if self.chain and symbol in self.chain.quotes:
            base = self._seed_quote(self.chain, symbol, quoter)
            back = (draw % 4 // 3, draw // 4 % 4 // 3) if stance else (0, 0)
        else:
            half_width = min(2 * CENT + fair // 200, 10 * CENT)
            base = Quote(max(fair - half_width, 0), 0, fair + half_width, 0)
            # Members range further back than venues, so that routes and exposures are common.
            choices = (3 if steps.at(fair) == CENT else 2) + (0 if quoter.is_venue else 2)
            back = (draw % choices, draw // 4 % choices)
        bid = offer = 0
        if base.bid:
            bid = max(steps.through(SELL, steps.below(min(base.bid, fair) + 1), back[0]), 0)
        if base.offer:
            offer = steps.through(BUY, steps.above(max(base.offer - 1, fair)), back[1])
        bid_size = base.bid_size or _SIZES[draw // 16 % len(_SIZES)]
        offer_size = base.offer_size or _SIZES[draw // 256 % len(_SIZES)]
        return Quote(bid, bid and bid_size, offer, offer and offer_size)

    def _seed_quote(self, chain: Chain, symbol: str, quoter: Quoter) -> Quote:
        """Venues mirror the file's fullest exchanges and market makers the middling ones."""
        if exchanges := list(chain.exchange_quotes.values()):
            place = quoter.index + (0 if quoter.is_venue else len(exchanges) // 2)
            quote = exchanges[place % len(exchanges)].get(symbol, NO_QUOTE)
            if quoter.is_venue or quote != NO_QUOTE:
                return quote
        # Of any three quoters, one shows each side of the composite and the others stand behind it.
        quote, steps = chain.quotes[symbol], self.listings[symbol].increments
        draw = self._draw(symbol, quoter.is_venue)
        bid = max(steps.through(SELL, quote.bid, (draw + quoter.index) % 3), 0)
        offer = steps.through(BUY, quote.offer, (draw // 3 + quoter.index) % 3)
        return quote._replace(bid=bid, offer=quote.offer and offer)

    def _draw(self, *keys: object) -> int:
        # CRC is linear, so its square is used: nearby keys would otherwise give related draws.
        return (zlib.crc32(repr((self.seed, *keys)).encode()) ** 2 >> 16) & 0xFFFFFFFF

    def _list_class(self, options: ClassOptions) -> None:
        if options.increments not in INCREMENTS:
            raise SimulatorError(f"class {options.symbol}: increments must be one of {', '.join(INCREMENTS)}")
        steps, strikes = INCREMENTS[options.increments], sorted(options.strikes)
        for root in options.roots or (options.symbol,):
            for expiration in options.expirations:
                for strike in strikes:
                    underlying = options.underlying_price or strikes[len(strikes) // 2]
                    for right in (CALL, PUT):
                        series = Series(root, expiration, right, strike)
                        self.listings[series.symbol] = Listing(series, options.symbol, steps, underlying)

    def _most_active(self) -> list[str]:
        """The series nearest the money, with the nearer expirations favoured."""
        by_class: dict[str, set[date]] = {}
        for listing in self.listings.values():
            by_class.setdefault(listing.class_symbol, set()).add(listing.series.expiration)
        ranks = {
            (name, day): rank for name, days in by_class.items() for rank, day in enumerate(sorted(days))
        }

        def remoteness(symbol: str) -> int:
            listing = self.listings[symbol]
            per_mille = (
                abs(listing.series.strike - listing.underlying_price) * 1000 // listing.underlying_price
            )
            return per_mille + 10 * ranks[listing.class_symbol, listing.series.expiration]

        return sorted(self.listings, key=remoteness)[:MAX_ACTIVE_SERIES]


def _model_value(series: Series, underlying: int, now_s: int) -> int:
    """Intrinsic value, plus a whole-number curve close to the time value under a normal model."""
    left_s = max((series.expiration - _EPOCH).days * _DAY_S - now_s, 0) + _DAY_S
    deviation = math.isqrt((underlying * _VOLATILITY_PERCENT // 100) ** 2 * left_s // (365 * _DAY_S)) + 1
    in_the_money = underlying - series.strike if series.right == CALL else series.strike - underlying
    time_value = 2 * deviation**5 // (5 * (deviation + abs(in_the_money) * 5 // 16) ** 4)
    return max(max(in_the_money, 0) + time_value, 1)
