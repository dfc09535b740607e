"""A side that cannot keep up with a rate shows its growing queue here as latency."""

from collections.abc import Iterator
from statistics import median

from bench.measure import Figure, Options, percentile
from bench.member import send_at_rate, send_one_at_a_time
from bench.rows.round_trip import WARM_UP, latency_sides
from bench.servers import SMALL, Echo
from bench.workload import Flow, check_reports

RATES = (1_000, 10_000, 30_000)
SECONDS = 2


def run(options: Options) -> Iterator[Figure]:
    """The usual flow at fixed rates, from each request's scheduled send time to its first report."""
    sides = latency_sides(options)
    for rate in RATES:
        flow = Flow(SMALL.symbols)
        warm_up, requests = flow.take(WARM_UP), flow.take(options.scaled(rate * SECONDS))
        runs: dict[str, list[list[float]]] = {name: [] for name in sides}
        for _ in range(options.runs):
            for name, start in sides.items():
                with start() as server:
                    member = server.log_on()
                    send_one_at_a_time(member, warm_up)
                    runs[name].append(send_at_rate(member, requests, rate))
                if not isinstance(server, Echo):
                    check_reports(member.reports(), flow.fills)
        for label, percent in (("median", 50), ("p99", 99)):
            for name in sides:
                time_us = median(percentile(times, percent) for times in runs[name])
                yield Figure(f"{rate:,}/s, {label}: {name}", time_us, "µs")
