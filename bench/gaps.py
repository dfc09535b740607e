"""What the exchange was doing in each gap between two reports, as seen from outside.

A garbage collection shows as work. A snapshot can take the exchange's core, which shows as work too, or
hold up its syncs, but only while it writes. Whatever the samples leave in doubt counts against the exchange.
"""

import threading
import time
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple, Self

from bench.host import stolen_seconds
from bench.servers import Exchange

_SAMPLE_S = 0.005


class Sample(NamedTuple):
    time_ns: int
    worked_ns: int  # so far, on a core or waiting for one
    stolen_s: float  # so far
    is_writing_snapshot: bool


class Gap(NamedTuple):
    length_ms: float
    worked_ms: float
    stolen_ms: float
    met_snapshot: bool


def explain(samples: Sequence[Sample], start_ns: int, end_ns: int) -> Gap:
    """The samples begin before the gap and end after it."""
    first, last = (bisect_left(samples, (time_ns,)) for time_ns in (start_ns, end_ns))
    inside, around = samples[first:last], samples[first - 1 : last + 1]
    asleep_ns = 0
    if inside:
        asleep_ns = inside[-1].time_ns - inside[0].time_ns - (inside[-1].worked_ns - inside[0].worked_ns)
    return Gap(
        (end_ns - start_ns) / 1e6,
        (end_ns - start_ns - max(0, asleep_ns)) / 1e6,
        (around[-1].stolen_s - around[0].stolen_s) * 1e3,
        any(sample.is_writing_snapshot for sample in around),
    )


class Sampler:
    """Samples for as long as the `with` lasts."""

    def __init__(self, exchange: Exchange) -> None:
        self.samples: list[Sample] = []
        self._exchange = exchange
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self) -> Self:
        self._sample()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self._sample()

    def _watch(self) -> None:
        while not self._done.wait(_SAMPLE_S):
            self._sample()

    def _sample(self) -> None:
        exchange = self._exchange
        self.samples.append(
            Sample(
                time.perf_counter_ns(), exchange.worked_ns(), stolen_seconds(), exchange.is_writing_snapshot()
            )
        )
