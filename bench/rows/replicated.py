"""The three nodes share this machine's cores and disk with the exchange, and have no network between them."""

from collections.abc import Iterator
from contextlib import ExitStack
from statistics import median

from bench.measure import Figure, Options, percentile
from bench.member import send_all, send_one_at_a_time
from bench.servers import SMALL, Exchange, NatsNode, free_ports
from bench.workload import USUAL_REQUESTS, Flow, check_reports

NODES = 3
ROUND_TRIPS = 1_000


def run(options: Options) -> Iterator[Figure]:
    """The usual run, with the journal on a local NATS cluster of three nodes that sync every write."""
    flow = Flow(SMALL.symbols)
    requests = flow.take(options.scaled(USUAL_REQUESTS))
    singles = flow.take(options.scaled(ROUND_TRIPS))
    rates, times_us = [], []
    for _ in range(options.runs):
        with ExitStack() as stack:
            ports = free_ports(NODES)
            urls = [stack.enter_context(NatsNode(options, port, ports)).url for port in ports]
            member = stack.enter_context(Exchange(options, nats=urls)).log_on()
            rates.append(len(requests) / send_all(member, requests).seconds)
            times_us.append(send_one_at_a_time(member, singles))
            send_all(member, [])  # the last request's first report may be followed by its fills
        check_reports(member.reports(), flow.fills)

    yield Figure("throughput", median(rates), "requests/s")
    for label, percent in (("median", 50), ("p99", 99)):
        yield Figure(f"round trip, {label}", median(percentile(each, percent) for each in times_us), "µs")
