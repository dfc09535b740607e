"""The long run is one unbroken burst, so the archivist and the snapshots get no time to catch up."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate
from statistics import median
from typing import NamedTuple

from bench.fix import Body
from bench.measure import Figure, Options
from bench.member import send_all
from bench.servers import SMALL, Exchange
from bench.workload import USUAL_REQUESTS, Fill, Flow, check_reports

TIMES = 10
# "Linear", with room for noise.
MOST_SLOWDOWN = 1.2


class Work(NamedTuple):
    requests: list[Body]
    fills: list[Fill]
    finished_orders: int


class Outcome(NamedTuple):
    seconds: float
    slowdown: float
    memory_mb: float


def make_work(count: int) -> Work:
    flow = Flow(SMALL.symbols)
    return Work(flow.take(count), flow.fills, flow.finished_orders)


def slowdown(arrivals: list[tuple[int, bytes]]) -> float:
    """The time that the last three tenths of the reports took, to that of the first three."""
    counts = list(accumulate(chunk.count(b"\x0135=") for _, chunk in arrivals))
    first_ns, early_ns, late_ns, last_ns = (
        arrivals[bisect_left(counts, counts[-1] * tenths // 10)][0] for tenths in (0, 3, 7, 10)
    )
    return (last_ns - late_ns) / max(1, early_ns - first_ns)


def send(options: Options, work: Work) -> Outcome:
    with Exchange(options) as exchange:
        member = exchange.log_on()
        seconds = send_all(member, work.requests).seconds
        outcome = Outcome(seconds, slowdown(member.arrivals[1:]), exchange.memory_mb()[0])
    check_reports(member.reports(), work.fills)
    return outcome


def medians(outcomes: list[Outcome]) -> Outcome:
    return Outcome(*map(median, zip(*outcomes, strict=True)))


def run(options: Options) -> Iterator[Figure]:
    """Ten times the usual run, against the usual run before and after it, each on a new exchange."""
    count = options.scaled(USUAL_REQUESTS)
    usual_work, long_work = make_work(count), make_work(TIMES * count)
    usual_runs, long_runs = [], []
    for _ in range(options.runs):
        usual_runs.append(send(options, usual_work))
        long_runs.append(send(options, long_work))
        usual_runs.append(send(options, usual_work))
    usual, long = medians(usual_runs), medians(long_runs)

    yield Figure(f"{count:,} requests", count / usual.seconds, "requests/s")
    yield Figure(f"{TIMES * count:,} requests", TIMES * count / long.seconds, "requests/s")
    yield Figure("time for a request, long run to usual", long.seconds / (TIMES * usual.seconds), "x", 2)
    yield Figure("the last three tenths to the first three", long.slowdown, "x", 2, at_most=MOST_SLOWDOWN)
    yield Figure("the same in the worst run", max(each.slowdown for each in long_runs), "x", 2)
    yield Figure("resident memory at the end", long.memory_mb, "MB")
    more_orders = long_work.finished_orders - usual_work.finished_orders
    growth = (long.memory_mb - usual.memory_mb) * 1e6 / more_orders
    yield Figure("growth for each finished order", growth, "bytes")
