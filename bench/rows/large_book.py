"""The timed flow is spread over every series, so it pays for the large book's cache misses."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from statistics import median

from bench.gaps import Gap, Sampler, explain
from bench.host import longest_sync_ms
from bench.listing import Listing
from bench.measure import BenchError, Figure, Options
from bench.member import Member, send_all
from bench.servers import SMALL, Exchange
from bench.workload import AWAY_BID, BUY, USUAL_REQUESTS, Flow, Order, check_reports

ORDERS_PER_SERIES = 5
PROBE_EVERY_S = 0.02
AFTERMATH_S = 3
COMMITS = 2200  # about as many as the requests take

Wait = tuple[int, int]  # when one chunk of reports came, and when the next did


def large_listing(options: Options) -> Listing:
    return Listing(classes=options.scaled(100), expirations=10, strikes=100)


def fill_book(member: Member, listing: Listing) -> list[Wait]:
    """Rest bids below the market in every series."""
    waits: list[Wait] = []
    for level in range(1, ORDERS_PER_SERIES + 1):
        orders = (
            Order(f"R{level}-{number}", symbol, BUY, level, AWAY_BID - level)
            for number, symbol in enumerate(listing.symbols)
        )
        waits += pairwise(send_all(member, [order.new() for order in orders]).times_ns)
        check_reports(member.reports())
        member.arrivals.clear()
    return waits


def pauses(gaps: list[Gap], disk_ms: float) -> Iterator[Figure]:
    """The target is for what snapshots and garbage collection do, so it is on the last two."""
    longest = max(gaps)
    yield Figure("longest gap between reports, loading included", longest.length_ms, "ms", 1)
    yield Figure("taken by the host in that gap, over all cores", longest.stolen_ms, "ms")
    yield Figure("longest sync of a plain file, with no exchange running", disk_ms, "ms", 1)
    yield Figure(
        "longest gap, less the wait for the disk", max(gap.worked_ms for gap in gaps), "ms", 1, at_most=50
    )
    if during_ms := [gap.length_ms for gap in gaps if gap.met_snapshot]:
        yield Figure("longest whole gap while a snapshot was written", max(during_ms), "ms", 1, at_most=50)


def probe_ms(exchange: Exchange, symbol: str) -> float:
    """How long the exchange takes to show a book."""
    time.sleep(PROBE_EVERY_S)
    start = time.perf_counter()
    exchange.book(symbol)
    return (time.perf_counter() - start) * 1e3


def change_day(exchange: Exchange, symbol: str) -> list[Figure]:
    """Every order expires. The member has left, so its reports are only stored."""
    start = time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        change = pool.submit(exchange.start_next_day)
        during_ms = [probe_ms(exchange, symbol)]
        while not change.done():
            during_ms.append(probe_ms(exchange, symbol))
        change.result()
    end = time.perf_counter()
    after_ms = []
    while time.perf_counter() < end + AFTERMATH_S:
        after_ms.append(probe_ms(exchange, symbol))
    if exchange.book(symbol)["bids"]:
        raise BenchError("Day orders outlived their day")
    return [
        Figure("expiring them all and starting the next day", end - start, "s", 1),
        Figure("longest HTTP request meanwhile, which takes several turns", max(during_ms), "ms"),
        Figure("longest in the seconds after", max(after_ms), "ms"),
        Figure("resident memory on the new day", exchange.memory_mb()[0], "MB"),
    ]


def run(options: Options) -> Iterator[Figure]:
    """200,000 series and 1,000,000 resting orders, against the usual 50 series."""
    listing = large_listing(options)
    count = options.scaled(USUAL_REQUESTS)
    small_flow, large_flow = Flow(SMALL.symbols), Flow(listing.symbols)
    small_us, large_us = [], []
    disk_ms = longest_sync_ms(options.scratch, options.scaled(COMMITS))
    with Exchange(options) as small, Exchange(options, listing) as large, Sampler(large) as sampler:
        small_member, large_member = small.log_on(), large.log_on()
        empty_mb = large.memory_mb()[0]
        waits = fill_book(large_member, listing)
        for _ in range(options.runs):
            small_us.append(send_all(small_member, small_flow.take(count)).seconds * 1e6 / count)
            burst = send_all(large_member, large_flow.take(count))
            large_us.append(burst.seconds * 1e6 / count)
            waits += pairwise(burst.times_ns)
        own_mb, children_mb = large.memory_mb(peak=True)
        large_member.socket.close()
        new_day = change_day(large, listing.symbols[0])
    check_reports(small_member.reports(), small_flow.fills)
    check_reports(large_member.reports(), large_flow.fills)

    yield Figure("a request in the small book", median(small_us), "µs", 1)
    yield Figure("a request in the large book", median(large_us), "µs", 1)
    yield Figure("ratio", median(large_us) / median(small_us), "x", 2, at_most=1.5)
    yield Figure("peak resident memory of the exchange", own_mb, "MB", at_most=1500)
    yield Figure("peak resident memory of its child processes", children_mb, "MB")
    yield from pauses([explain(sampler.samples, *wait) for wait in waits], disk_ms)
    yield from new_day
    yield Figure("resident memory before the first order", empty_mb, "MB")
