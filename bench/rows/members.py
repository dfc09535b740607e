"""Each member has a series to itself, so the fills do not depend on the order in which they are served."""

from collections.abc import Iterator, Sequence
from itertools import chain
from statistics import median

from bench.listing import Listing
from bench.measure import Figure, Options
from bench.member import Burst, send_all, send_bursts
from bench.servers import Exchange
from bench.workload import USUAL_REQUESTS, Flow, check_reports

MEMBERS = 100


def run(options: Options) -> Iterator[Figure]:
    """100 members at once, against one member sending the same requests."""
    listing = Listing(strikes=MEMBERS // 2)
    names = [f"FIRM{number}" for number in range(MEMBERS)]
    flows = [Flow([symbol], name=f"N{number}-") for number, symbol in enumerate(listing.symbols)]
    shares = [flow.take(options.scaled(USUAL_REQUESTS // MEMBERS)) for flow in flows]
    requests = list(chain.from_iterable(zip(*shares, strict=True)))
    fills = [fill for flow in flows for fill in flow.fills]

    alone, together, waits_ms, progress = [], [], [], []
    for _ in range(options.runs):
        with Exchange(options, listing, names) as exchange:
            member = exchange.log_on(names[0])
            alone.append(len(requests) / send_all(member, requests).seconds)
        check_reports(member.reports(), fills)

        with Exchange(options, listing, names) as exchange:
            bursts = [exchange.log_on(name).burst(share) for name, share in zip(names, shares, strict=True)]
            together.append(len(requests) / send_bursts(bursts))
        check_reports(chain.from_iterable(burst.member.reports() for burst in bursts), fills)
        waits_ms.append(max(burst.longest_wait_ms for burst in bursts))
        progress.append(least_progress_at_half_time(bursts))

    yield Figure("one member", median(alone), "requests/s")
    yield Figure(f"{MEMBERS} members", median(together), "requests/s")
    yield Figure("share of one member's throughput", 100 * median(together) / median(alone), "%", at_least=70)
    yield Figure("longest wait of any member for its next report", median(waits_ms), "ms")
    yield Figure("progress of the last member at half time (50 is even)", median(progress), "%", at_least=25)


def least_progress_at_half_time(bursts: Sequence[Burst]) -> float:
    half_ns = (bursts[0].times_ns[0] + max(burst.times_ns[-1] for burst in bursts)) // 2
    return min(
        100
        * sum(len(chunk) for time_ns, chunk in burst.member.arrivals if time_ns <= half_ns)
        / sum(len(chunk) for _, chunk in burst.member.arrivals)
        for burst in bursts
    )
