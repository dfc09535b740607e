"""A virtual machine's host may stop its cores at any moment. Linux counts that time as stolen."""

import os
import threading
import time
from bisect import bisect_left
from pathlib import Path
from typing import Self

_SAMPLE_S = 0.01  # the step in which /proc/stat counts


def stolen_seconds() -> float:
    """Over all cores, since the machine booted."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


class HostWatch:
    """Notes when time is stolen, for as long as the `with` lasts."""

    def __init__(self) -> None:
        self._times_ns: list[int] = []
        self._stolen_s: list[float] = []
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

    def stolen_ms(self, start_ns: int, end_ns: int) -> float:
        """Between the nearest samples around those two times."""
        before, after = bisect_left(self._times_ns, start_ns) - 1, bisect_left(self._times_ns, end_ns)
        return (self._stolen_s[after] - self._stolen_s[before]) * 1e3

    def _watch(self) -> None:
        while not self._done.wait(_SAMPLE_S):
            self._sample()

    def _sample(self) -> None:
        self._times_ns.append(time.perf_counter_ns())
        self._stolen_s.append(stolen_seconds())
