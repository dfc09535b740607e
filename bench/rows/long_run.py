"""Memory is counted from the end of the first part, by when the process has warmed up."""

from collections.abc import Iterator
from statistics import median

from bench.measure import Figure, Options
from bench.member import send_all
from bench.servers import SMALL, Exchange
from bench.workload import USUAL_REQUESTS, Flow, check_reports

PARTS = 10
# "Linear", with room for noise.
MOST_SLOWDOWN = 1.2


def run(options: Options) -> Iterator[Figure]:
    """Ten times the usual run, on one exchange. One run."""
    flow = Flow(SMALL.symbols)
    count = options.scaled(USUAL_REQUESTS)
    seconds, memory_mb, finished = [], [], []
    with Exchange(options) as exchange:
        member = exchange.log_on()
        for _ in range(PARTS):
            seconds.append(send_all(member, flow.take(count)).seconds)
            memory_mb.append(exchange.memory_mb()[0])
            finished.append(flow.finished_orders)
    check_reports(member.reports(), flow.fills)

    yield Figure(f"all {PARTS * count:,} requests", PARTS * count / sum(seconds), "requests/s")
    slowdown = median(seconds[-3:]) / median(seconds[:3])
    yield Figure("time of the last three parts to the first three", slowdown, "x", 2, at_most=MOST_SLOWDOWN)
    yield Figure("resident memory at the end", memory_mb[-1], "MB")
    growth = (memory_mb[-1] - memory_mb[0]) * 1e6 / (finished[-1] - finished[0])
    yield Figure("growth for each finished order", growth, "bytes")
