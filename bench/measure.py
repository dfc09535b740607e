"""What a row is given, and the figures it gives back."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

PATIENCE_S = 300


class BenchError(Exception):
    """The run proves nothing: a server failed, fell silent or gave the wrong answers."""


@dataclass(frozen=True)
class Options:
    exchange: Path
    scratch: Path
    runs: int
    scale: float

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    places: int = 0
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        line = f"{self.name:62}{self.value:12,.{self.places}f} {self.unit:11}"
        if self.at_least is not None:
            line += f"at least {self.at_least:,g}: {'met' if self.value >= self.at_least else 'MISSED'}"
        if self.at_most is not None:
            line += f"at most {self.at_most:,g}: {'met' if self.value <= self.at_most else 'MISSED'}"
        return line.rstrip()


def percentile(values: Sequence[float], percent: float) -> float:
    """By nearest rank, so the answer is a value that was measured."""
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1]


def wait_until(condition: Callable[[], bool], what: str, poll_s: float = 0.02) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise BenchError(f"waited {PATIENCE_S} s for {what}")
        time.sleep(poll_s)
