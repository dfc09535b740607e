"""Each side takes the same requests in turn, and must give the same fills."""

from collections.abc import Callable, Iterator
from statistics import median

from bench.measure import Figure, Options
from bench.member import send_all
from bench.servers import SMALL, Baseline, Echo, Exchange, Server
from bench.workload import USUAL_REQUESTS, Flow, check_reports

OURS = "Strikeline, fsync"
BASELINE = "QuickFIX C++, file store and dictionary"
BARE = "QuickFIX C++, memory store, no dictionary"
ECHO = "loopback echo"


def run(options: Options) -> Iterator[Figure]:
    """100,000 pipelined orders and cancels over 50 series, timed to the last report."""
    flow = Flow(SMALL.symbols)
    requests = flow.take(options.scaled(USUAL_REQUESTS))
    sides: dict[str, Callable[[], Server]] = {
        OURS: lambda: Exchange(options),
        BASELINE: lambda: Baseline(options),
        BARE: lambda: Baseline(options, bare=True),
        ECHO: lambda: Echo(options),
    }
    rates: dict[str, list[float]] = {name: [] for name in sides}
    cpu_us: dict[str, list[float]] = {name: [] for name in sides}
    journal_bytes: list[float] = []
    lags_s: list[float] = []
    for _ in range(options.runs):
        for name, start in sides.items():
            with start() as server:
                member = server.log_on()
                before_bytes = server.journal_bytes() if isinstance(server, Exchange) else 0
                before_s = server.cpu_seconds()
                rates[name].append(len(requests) / send_all(member, requests).seconds)
                cpu_us[name].append((server.cpu_seconds() - before_s) * 1e6 / len(requests))
                if isinstance(server, Exchange):
                    lags_s.append(server.records_lag_s())
                    journal_bytes.append((server.journal_bytes() - before_bytes) / len(requests))
            if name != ECHO:
                check_reports(member.reports(), flow.fills)

    for name, each in rates.items():
        yield Figure(name, median(each), "requests/s")
    for name in (OURS, BASELINE, BARE):
        yield Figure(f"CPU for a request: {name}", median(cpu_us[name]), "µs", 1)
    ratios = [ours / theirs for ours, theirs in zip(rates[OURS], rates[BASELINE], strict=True)]
    yield Figure("ratio to the baseline", median(rates[OURS]) / median(rates[BASELINE]), "x", 2, at_least=5)
    yield Figure("ratio in the worst run", min(ratios), "x", 2)
    yield Figure("ratio in the best run", max(ratios), "x", 2)
    yield Figure("journal for a request, before compression", median(journal_bytes), "bytes", at_most=500)
    yield Figure("records.db catches up after the last report", median(lags_s), "s", 2, at_most=3)
    yield Figure("fills, the same on both sides", len(flow.fills))
