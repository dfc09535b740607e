"""A market maker: quotes every series around its fair value, and steps up to some auctions."""

import itertools
import random
from collections import deque
from collections.abc import Iterator

from engine.prices import BUY, SELL, format_price, parse_price, reaches
from fixwire import NEVER_NS, parse_timestamp, timestamp
from fixwire.limits import SECOND_NS
from simulator.fix import SIDE_CODES, Fields, Message, read_quantity
from simulator.market import Market, Quoter
from simulator.quote import NO_QUOTE

MAX_QUOTES_PER_MESSAGE = 100
MAX_QUOTES_PER_TICK = 400

_TRAVEL_NS = SECOND_NS // 50  # an auction that ends sooner than this is let go


class MarketMaker:
    """Market makers share `answered`, the latest auctions, since a second response would come too late."""

    def __init__(
        self,
        quoter: Quoter,
        market: Market,
        updates_per_s: int,
        response_share: float,
        run: str,
        answered: deque[str],
    ) -> None:
        self._quoter = quoter
        self._market = market
        self._answered = answered
        self._updates_per_s = updates_per_s
        self._response_share = response_share
        self._random = random.Random(f"{market.seed} {quoter.name}")
        self._ids = (f"{run}-{number}" for number in itertools.count(1))
        self._active = itertools.cycle(market.active)
        # A slow round of everything restores quotes that a halt or a new day removed.
        self._everything = itertools.cycle(market.listings)
        self._due: dict[str, bool] = {}  # symbol: is this its opening quote?
        self._updated_ns = 0

    def on_logon(self, now_ns: int) -> None:
        self._due = dict.fromkeys([*self._market.active, *self._market.listings], True)
        self._updated_ns = now_ns

    def on_tick(self, now_ns: int) -> Iterator[tuple[str, Fields]]:
        turns = min(now_ns - self._updated_ns, SECOND_NS) * self._updates_per_s // SECOND_NS
        if turns > 0:
            self._updated_ns = now_ns
            for symbol in [*itertools.islice(self._active, turns), *itertools.islice(self._everything, 1)]:
                self._due.setdefault(symbol, False)
        symbols = list(itertools.islice(self._due, MAX_QUOTES_PER_TICK))
        entries: dict[str, list[Fields]] = {}
        for number, symbol in enumerate(symbols, 1):
            quote = self._market.quote(symbol, self._quoter, now_ns, opening=self._due.pop(symbol))
            if quote != NO_QUOTE:
                bid, offer = (format_price(price) if price else None for price in (quote.bid, quote.offer))
                entry: Fields = [(299, number), (55, symbol), (132, bid), (133, offer)]
                entry += [(134, quote.bid_size or None), (135, quote.offer_size or None)]
                entries.setdefault(self._market.listings[symbol].class_symbol, []).append(entry)
        for class_symbol, group in entries.items():
            for start in range(0, len(group), MAX_QUOTES_PER_MESSAGE):
                part = group[start : start + MAX_QUOTES_PER_MESSAGE]
                head: Fields = [(117, next(self._ids)), (301, 1), (296, 1), (302, 1), (311, class_symbol)]
                yield "i", [*head, (304, len(part)), (295, len(part)), *itertools.chain(*part)]

    def on_message(self, message: Message, now_ns: int) -> Iterator[tuple[str, Fields]]:
        if message.type == "8" and 32 in message and message.get(55) in self._market.listings:
            self._due.setdefault(message[55], False)
        elif message.type == "R" and 44 in message and message[131] not in self._answered:
            yield from self._respond(message, now_ns)

    def _respond(self, notice: Message, now_ns: int) -> Iterator[tuple[str, Fields]]:
        """Match the notice's price, if that is no worse than fair value."""
        ends_ns = parse_timestamp(notice.get(126, "")) or NEVER_NS
        if ends_ns < now_ns + _TRAVEL_NS or self._random.random() >= self._response_share:
            return
        legs = list(zip(notice.all(600), notice.all(623), notice.all(624), strict=True))
        parts = legs or [(notice[55], "1", SIDE_CODES[BUY])]
        if any(symbol not in self._market.listings for symbol, _, _ in parts):
            return
        fair = sum(
            self._market.fair_value(symbol, now_ns)
            * read_quantity(ratio)
            * (1 if way == SIDE_CODES[BUY] else -1)
            for symbol, ratio, way in parts
        )
        side = SELL if notice[54] == SIDE_CODES[BUY] else BUY
        if not reaches(side, fair, parse_price(notice[44])):
            return
        self._answered.append(notice[131])
        wanted = read_quantity(notice[38])
        fields: Fields = [
            (11, next(self._ids)),
            (21, 1),
            (55, notice.get(55) or "[N/A]"),
            (54, SIDE_CODES[side]),
        ]
        fields += [(38, self._random.choice((wanted, (wanted + 1) // 2))), (40, 2), (44, notice[44])]
        fields += [(60, timestamp(now_ns)), (117, notice[131])]
        if legs:
            fields += [
                (555, len(legs)),
                *(pair for leg in legs for pair in zip((600, 623, 624), leg, strict=True)),
            ]
        yield "AB" if legs else "D", fields
