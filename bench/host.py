"""What the machine does to any program: its host may stop its cores, and its disk may stall."""

import os
import tempfile
import time
from pathlib import Path

# About what the large book's journal writes, and how often.
_WRITE_BYTES = 340_000
_WRITE_EVERY_S = 0.015
_RECORD_BYTES = 700  # about the record of one order


def stolen_seconds() -> float:
    """Over all cores, since the machine booted."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def append_times_us(folder: Path, writes: int) -> list[float]:
    """Returns how long each small append to a plain file took, with its sync."""
    data = os.urandom(_RECORD_BYTES)
    times_us = []
    with tempfile.NamedTemporaryFile(buffering=0, dir=folder) as file:
        for _ in range(writes):
            start_ns = time.perf_counter_ns()
            file.write(data)
            os.fdatasync(file.fileno())
            times_us.append((time.perf_counter_ns() - start_ns) / 1e3)
    return times_us


def longest_sync_ms(folder: Path, writes: int) -> float:
    """Of a plain file that grows like a journal. It is left in `folder`: freeing it would busy the disk."""
    data = os.urandom(_WRITE_BYTES)
    longest_s = 0.0
    with tempfile.NamedTemporaryFile(buffering=0, dir=folder, delete=False) as file:
        for _ in range(writes):
            start_s = time.perf_counter()
            file.write(data)
            os.fdatasync(file.fileno())
            took_s = time.perf_counter() - start_s
            longest_s = max(longest_s, took_s)
            time.sleep(max(0, _WRITE_EVERY_S - took_s))
    return longest_s * 1e3
