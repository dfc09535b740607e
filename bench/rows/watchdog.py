"""A release is timed at the silent venue, from the arrival of the routed order to that of its cancel."""

from collections.abc import Iterator
from statistics import median

from bench.listing import Listing
from bench.measure import BenchError, Figure, Options, wait_until
from bench.member import send_bursts
from bench.servers import FIRM, Exchange
from bench.venue import Venue
from bench.workload import AWAY_OFFER, BUY, Flow, Order, check_reports

ROUTES = 5_000
# Enough to outlast the routes at 150,000 requests a second.
FLOOD = 600_000


def run(options: Options) -> Iterator[Figure]:
    """5,000 routes outstanding at a silent venue while another member saturates the gateway. One run."""
    listing = Listing(strikes=50)
    flooded, routed = listing.symbols[:50], listing.symbols[50:]
    flow = Flow(flooded)
    flood = flow.take(options.scaled(FLOOD))
    orders = [
        Order(f"R{number}", routed[number % len(routed)], BUY, 1, AWAY_OFFER).new()
        for number in range(options.scaled(ROUTES))
    ]
    venue = Venue(listing.symbols, silent=True)
    with Exchange(options, listing, [FIRM, "ROUTED"], venue=venue) as exchange:
        flooder, router = exchange.log_on(), exchange.log_on("ROUTED")
        send_bursts([flooder.burst(flood), router.burst(orders)])
        under_load = venue.count("F")
        check_reports(router.reports())
        wait_until(lambda: venue.count("F") >= len(orders), "every route to be released")
        delays_s = venue.cancel_delays_s()
        if venue.count("D") != len(orders):
            raise BenchError(f"{len(orders):,} orders made {venue.count('D'):,} routes")
    check_reports(flooder.reports(), flow.fills)

    yield Figure("earliest release", min(delays_s), "s", 4, at_least=3)
    yield Figure("median release", median(delays_s), "s", 4)
    yield Figure("latest release", max(delays_s), "s", 4, at_most=3.05)
    yield Figure("released while the gateway was saturated", under_load, "routes", at_least=len(orders))
