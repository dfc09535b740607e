"""Plays a recording forward, and holds the market as it stood at the time that it has reached."""

from engine.prices import CENT
from simulator.chains.classes import best_quote, implied_underlying
from simulator.quote import Quote
from simulator.replay.recording import Recording

TICKS_A_CALL = 5000  # so that a venue still answers orders while it catches up
USUAL_SIZE = 10  # of a quote that was recorded without one


class Player:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self._places = {code: place for place, code in enumerate(recording.exchanges)}
        self._quotes: dict[str, dict[str, Quote]] = {}
        self.prices = dict(recording.first_prices)  # of each class's underlying
        self._stated: set[str] = set()  # the classes whose prices the file gives; the others' are implied
        self._moved: dict[str, None] = {}
        self._played_ns = 0
        self._ticks = recording.ticks()
        self._next = next(self._ticks, None)

    @property
    def next_ns(self) -> int | None:
        """The time of the next tick, or None at the end."""
        return self._next.time_ns if self._next else None

    def is_behind(self, position_ns: int) -> bool:
        return self._next is not None and self._next.time_ns <= position_ns

    def play_to(self, position_ns: int) -> list[str]:
        """Returns the series whose quotes have changed. Call it again for as long as it `is_behind`."""
        changed: dict[str, None] = {}
        if position_ns < self._played_ns:
            changed = dict.fromkeys(self._quotes)
            self._rewind()
        for _ in range(TICKS_A_CALL):
            tick = self._next
            if tick is None or tick.time_ns > position_ns:
                break
            name = self.recording.classes[tick.series.root if tick.series else tick.underlying]
            if tick.underlying_price:
                self.prices[name] = tick.underlying_price
                self._stated.add(name)
            if tick.series and (tick.exchange or not self._places):
                self._quotes.setdefault(tick.series.symbol, {})[tick.exchange if self._places else ""] = (
                    tick.quote
                )
                changed[tick.series.symbol] = self._moved[name] = None
            self._played_ns, self._next = tick.time_ns, next(self._ticks, None)
        if not self.is_behind(position_ns):
            self._imply_prices()
        return list(changed)

    def quote(self, symbol: str, venue: int = 0, venues: int = 1) -> Quote:
        """Returns the best quote of the exchanges that one of so many venues stands for.

        The exchanges are dealt out to the venues in turn. Every venue shows a composite quote.
        """
        quotes = self._quotes.get(symbol, {})
        own = (each for code, each in quotes.items() if not code or self._places[code] % venues == venue)
        bid, bid_size, offer, offer_size = best_quote(own)
        return Quote(bid, bid and (bid_size or USUAL_SIZE), offer, offer and (offer_size or USUAL_SIZE))

    def _rewind(self) -> None:
        self.prices = dict(self.recording.first_prices)
        self._quotes.clear()
        self._played_ns = 0
        self._ticks = self.recording.ticks()
        self._next = next(self._ticks, None)

    def _imply_prices(self) -> None:
        for chain in self.recording.chains:
            if chain.symbol in self._moved and chain.symbol not in self._stated:
                quotes = {each: self.quote(each.symbol) for each in chain.series}
                if any(0 < quote.bid < quote.offer for quote in quotes.values()):
                    self.prices[chain.symbol] = (implied_underlying(quotes) + CENT // 2) // CENT * CENT
        self._moved.clear()
