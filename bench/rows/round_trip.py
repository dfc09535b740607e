"""The orders here never trade, so each request has exactly one report and leaves no work for the next."""

from collections.abc import Callable, Iterator
from statistics import median

from bench.host import append_times_us
from bench.measure import Figure, Options, percentile
from bench.member import send_one_at_a_time
from bench.servers import SMALL, Baseline, Echo, Exchange, Server
from bench.workload import Flow, check_reports

WARM_UP = 500
REQUESTS = 5_000

OURS = "Strikeline, no fsync"
DURABLE = "Strikeline, fsync"
APPEND = "a plain append and fdatasync"
BASELINE = "QuickFIX C++, no fsync"


def latency_sides(options: Options) -> dict[str, Callable[[], Server]]:
    return {
        OURS: lambda: Exchange(options, durability="process"),
        BASELINE: lambda: Baseline(options),
        DURABLE: lambda: Exchange(options),
        "loopback echo": lambda: Echo(options),
    }


def run(options: Options) -> Iterator[Figure]:
    """One request at a time, from sending it to its report."""
    requests = Flow(SMALL.symbols, marketable=0).take(WARM_UP + options.scaled(REQUESTS))
    sides = latency_sides(options)
    runs: dict[str, list[list[float]]] = {name: [] for name in (*sides, APPEND)}
    for _ in range(options.runs):
        for name, start in sides.items():
            with start() as server:
                member = server.log_on()
                runs[name].append(send_one_at_a_time(member, requests)[WARM_UP:])
            check_reports(member.reports())
            if name == DURABLE:
                runs[APPEND].append(append_times_us(options.scratch, len(requests))[WARM_UP:])

    for label, percent, most in (("median", 50, 1.3), ("p99", 99, 2.0)):
        times_us = {name: median(percentile(times, percent) for times in runs[name]) for name in runs}
        for name, time_us in times_us.items():
            yield Figure(f"{label}: {name}", time_us, "µs")
        ratio = times_us[OURS] / times_us[BASELINE]
        yield Figure(f"{label}: ratio to the baseline", ratio, "x", 2, at_most=most)
        if percent == 50:
            added = (times_us[DURABLE] - times_us[OURS]) / times_us[APPEND]
            yield Figure("median: what fsync adds, against the plain append", added, "x", 2, at_most=0.9)
