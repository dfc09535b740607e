"""A series' NBBO and underlying over time.

The journal does not hold the NBBO, and following it in every series would slow the market. So prices are
sampled, in memory, and only in the series that somebody has lately asked about.
"""

import asyncio
import time
from collections import deque
from contextlib import suppress
from typing import Annotated, Final, NamedTuple

from fastapi import APIRouter, Depends, Request
from pydantic import Field

from engine.model.books import SeriesBook
from strikeline.api.backend import Backend, Via
from strikeline.api.books import chains_of, nbbo_of
from strikeline.api.shapes import MAX_LIVE_PAGE, Cursor, LiveLimit, Page, page_by_id
from strikeline.core.exchange import Exchange
from strikeline.records.items import Model, Price, Time
from strikeline.service.service import UnavailableError

SAMPLE_S: Final = 0.5
WATCH_S: Final = 900.0  # after the last request
NEIGHBOURS: Final = 40  # series on each side in the chain, which a reader is likely to ask about next
MAX_WATCHED: Final = 250
MAX_SAMPLES: Final = 1200  # in each series

routes = APIRouter(prefix="/api", tags=["market"])


class PriceSample(Model):
    """A moment at which any of these prices was seen to have changed."""

    id: int = Field(description="As a `cursor`, it gives the samples after this one")
    time: Time
    bid: Price | None = Field(description="Of the NBBO. Null also while the series is not open")
    offer: Price | None
    underlying: Price | None


class _Sample(NamedTuple):
    id: int
    time: int
    bid: int | None
    offer: int | None
    underlying: int | None


class _Watch:
    def __init__(self, book: SeriesBook) -> None:
        self.book = book
        self.samples: deque[_Sample] = deque(maxlen=MAX_SAMPLES)
        self.until_s = 0.0


class Sampler:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._watches: dict[str, _Watch] = {}  # the one least lately asked about comes first
        self._sampling: asyncio.Task[None] | None = None

    async def samples(self, symbol: str) -> deque[_Sample]:
        """Returns the series' samples up to now, and goes on watching it and its neighbours."""
        backend = self._backend
        book = await backend.read(lambda exchange: exchange.machine.market.series(symbol))
        chain = (await chains_of(backend, book.option_class.symbol)).get(book.series.expiration, [])
        place = chain.index(book) if book in chain else 0
        for neighbour in chain[max(0, place - NEIGHBOURS) : place + NEIGHBOURS + 1]:
            self._watch(neighbour)
        watch = self._watch(book)
        await backend.read(lambda exchange: self._sample(exchange, [watch]))
        if self._sampling is None or self._sampling.done():
            self._sampling = asyncio.create_task(self._keep_sampling())
        return watch.samples

    def _watch(self, book: SeriesBook) -> _Watch:
        watch = self._watches.pop(book.symbol, None) or _Watch(book)
        self._watches[book.symbol] = watch
        watch.book, watch.until_s = book, time.monotonic() + WATCH_S
        if len(self._watches) > MAX_WATCHED:
            del self._watches[next(iter(self._watches))]
        return watch

    async def _keep_sampling(self) -> None:
        while self._watches:
            with suppress(UnavailableError):
                await self._backend.read(lambda exchange: self._sample(exchange, [*self._watches.values()]))
            await asyncio.sleep(SAMPLE_S)
            now_s = time.monotonic()
            self._watches = {name: each for name, each in self._watches.items() if each.until_s > now_s}

    def _sample(self, exchange: Exchange, watches: list[_Watch]) -> None:
        now_ns, underlyings = self._backend.service.pump.clock.now_ns(), exchange.machine.underlyings
        for watch in watches:
            book, samples = watch.book, watch.samples
            bid, offer = nbbo_of(book) if book.open else (None, None)
            prices = bid, offer, underlyings.price(book.option_class.symbol) or None
            if not samples or samples[-1][2:] != prices:
                # Ids follow the time, so that a reader's cursor still holds after a restart.
                number = max(now_ns // 1_000_000, samples[-1].id + 1 if samples else 1)
                samples.append(_Sample(number, now_ns, *prices))


async def _sampler(request: Request, backend: Via) -> Sampler:
    state = request.app.state
    if not hasattr(state, "sampler"):
        state.sampler = Sampler(backend)
    sampler: Sampler = state.sampler
    return sampler


@routes.get(
    "/books/{symbol}/prices",
    response_model=Page[PriceSample],
    summary="Its NBBO and underlying over time, sampled from the first request on",
)
async def list_prices(
    sampler: Annotated[Sampler, Depends(_sampler)],
    symbol: str,
    cursor: Cursor = 0,
    limit: LiveLimit = MAX_LIVE_PAGE,
) -> object:
    samples = await sampler.samples(symbol)
    return page_by_id(((each.id, each) for each in samples), _Sample._asdict, cursor, limit)
