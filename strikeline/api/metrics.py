"""/metrics. Only times are noted as batches commit; all else is read from the market when Prometheus asks."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Final

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from fixwire.limits import SECOND_NS
from router import views
from strikeline.api.backend import Backend
from strikeline.core.config import IDS_A_UNIT
from strikeline.core.exchange import Exchange
from strikeline.journal import Record
from strikeline.service.service import UnavailableError

_BOUNDS_NS: Final = [step * 10**power for power in range(4, 9) for step in (2, 5, 10)]  # 20 µs to 1 s


class _Times:
    """A histogram without the library's locks, since only the loop touches it."""

    def __init__(self, name: str, words: str) -> None:
        self._name = name
        self._words = words
        self._counts = [0] * (len(_BOUNDS_NS) + 1)
        self._total_ns = 0

    def note(self, time_ns: int) -> None:
        self._counts[bisect_left(_BOUNDS_NS, time_ns)] += 1
        self._total_ns += time_ns

    def family(self) -> Metric:
        bounds = [*(str(bound / SECOND_NS) for bound in _BOUNDS_NS), "+Inf"]
        buckets = list(zip(bounds, accumulate(self._counts), strict=True))
        return HistogramMetricFamily(self._name, self._words, buckets, self._total_ns / SECOND_NS)


class Metrics(Collector):
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._latency = _Times("strikeline_latency_seconds", "From a batch's start until it is durable")
        self._commits = _Times("strikeline_commit_seconds", "Making a batch durable in the journal")
        self._live: list[Metric] = []
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        backend.service.on_commit.append(self._note)

    async def render(self) -> bytes:
        try:
            self._live = await self._backend.read(lambda exchange: list(_live(exchange)))
        except UnavailableError:
            self._live = []
        return generate_latest(self._registry)

    def collect(self) -> Iterable[Metric]:
        service = self._backend.service
        return [
            GaugeMetricFamily("strikeline_up", "1 while orders are acknowledged", service.trouble is None),
            CounterMetricFamily("strikeline_batches", "Records in the journal", service.journal.number),
            self._latency.family(),
            self._commits.family(),
            *self._live,
        ]

    def _note(self, record: Record, handling_ns: int, commit_ns: int) -> None:
        self._latency.note(handling_ns + commit_ns)
        self._commits.note(commit_ns)


def _live(exchange: Exchange) -> Iterator[Metric]:
    floor, desk = exchange.machine.market.floor, exchange.machine.router.desk
    for name, words, count in (
        ("member_messages", "Application messages from members", exchange.member_messages),
        ("orders", "Orders, responses and quote sides accepted", floor.last_order_id % IDS_A_UNIT),
        ("trades", "Trades, away fills included", floor.last_trade_id % IDS_A_UNIT),
    ):
        yield CounterMetricFamily(f"strikeline_{name}", words, count)
    for name, words, count in (
        ("open_orders", "Open orders", sum(len(each.open_orders) for each in floor.members.values())),
        ("members_logged_on", "Members", sum(each.logged_on for each in exchange.lines.members.values())),
        ("auctions", "Running auctions", len(floor.auctions)),
        ("open_alerts", "Alerts that nobody has acknowledged", len(desk.alerts.rows)),
    ):
        yield GaugeMetricFamily(f"strikeline_{name}", words, count)

    venues = views.venues(desk)
    for kind, name, words, key in (
        (GaugeMetricFamily, "open_routes", "Routes that await their answer", "open_routes"),
        (CounterMetricFamily, "routes", "Orders routed today", "routed"),
        (CounterMetricFamily, "timeouts", "Routes that timed out today", "timeouts"),
        (GaugeMetricFamily, "self_help", "1 while self-help is declared", "self_help"),
        (GaugeMetricFamily, "order_line_up", "1 while the order line is logged on", "order_line"),
        (GaugeMetricFamily, "quote_feed_up", "1 while the quote feed is logged on", "quote_feed"),
    ):
        family = kind(f"strikeline_{name}", words, labels=["venue"])
        for venue in venues:
            family.add_metric(
                [venue["name"]], 0 if venue[key] == "down" else 1 if venue[key] == "up" else venue[key]
            )
        yield family

    positions = GaugeMetricFamily("strikeline_open_error_positions", "Not yet flat", labels=["account"])
    for account in views.accounts(desk):
        positions.add_metric([account["name"]], account["open_positions"])
    yield positions
