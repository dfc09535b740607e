"""The kill comes as soon as the last order is acknowledged, when the latest snapshot is furthest behind."""

from collections.abc import Iterator
from statistics import median

from bench.measure import BenchError, Figure, Options
from bench.rows.large_book import ORDERS_PER_SERIES, fill_book, large_listing
from bench.servers import Exchange

SAMPLED_BOOKS = 100


def run(options: Options) -> Iterator[Figure]:
    """From the start of the process to /health, after kill -9 with 1,000,000 resting orders."""
    listing = large_listing(options)
    sample = listing.symbols[:: -len(listing.symbols) // SAMPLED_BOOKS]
    seconds, peaks_mb = [], []
    with Exchange(options, listing) as exchange:
        fill_book(exchange.log_on(), listing)
        before = [exchange.book(symbol)["bids"] for symbol in sample]
        if any(len(bids) < ORDERS_PER_SERIES for bids in before):
            raise BenchError("the books do not hold the orders that were acknowledged")
        for _ in range(options.runs):
            seconds.append(exchange.crash_and_recover())
            if [exchange.book(symbol)["bids"] for symbol in sample] != before:
                raise BenchError("the recovered books differ from those before the kill")
            peaks_mb.append(exchange.memory_mb(peak=True)[0])

    yield Figure("resting orders", ORDERS_PER_SERIES * len(listing.symbols))
    yield Figure("first recovery", seconds[0], "s", 2, at_most=10)
    yield Figure("median recovery", median(seconds), "s", 2, at_most=10)
    yield Figure("peak resident memory in a recovery", max(peaks_mb), "MB", at_most=1500)
