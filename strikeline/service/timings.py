"""How long turns take, counted in buckets without locks, since only the loop touches them."""

from typing import Final

BOUNDS_NS: Final = [step * 10**power for power in range(4, 9) for step in (2, 5, 10)]  # 20 µs to 1 s


class Histogram:
    """A bucket includes its bound. The last one has none."""

    def __init__(self) -> None:
        self.counts = [0] * (len(BOUNDS_NS) + 1)
        self.total_ns = 0

    def note(self, time_ns: int) -> None:
        bucket = 0
        while bucket < len(BOUNDS_NS) and time_ns > BOUNDS_NS[bucket]:
            bucket += 1
        self.counts[bucket] += 1
        self.total_ns += time_ns


class Timings:
    def __init__(self) -> None:
        self.latency = Histogram()
        self.commits = Histogram()

    def on_commit(self, record: object, handling_ns: int, commit_ns: int) -> None:
        self.latency.note(handling_ns + commit_ns)
        self.commits.note(commit_ns)
