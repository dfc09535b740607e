"""`python -m bench [ROW ...]` runs the named rows, or all of them."""

import argparse
import gc
import os
import platform
import sys
import tempfile
import time
from pathlib import Path

from bench.host import stolen_seconds
from bench.measure import BenchError, Figure, Options
from bench.rows import ROWS
from bench.servers import exchange_version

# Not the system's temporary folder, which may be in memory and make every fsync free.
SCRATCH = Path(__file__).resolve().parent.parent / "build"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="rows:\n" + "\n".join(f"  {name:12}{row.__doc__}" for name, row in ROWS.items()),
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help="default: all")
    parser.add_argument("--runs", type=int, default=5, help="turns for each side; medians are reported")
    parser.add_argument("--scale", type=float, default=1.0, help="0.01 tries the rows at a hundredth size")
    parser.add_argument("--exchange", type=Path, default=Path(sys.executable).with_name("strikeline"))
    parser.add_argument("--scratch", type=Path, default=SCRATCH, help="a folder on the disk to measure")
    arguments = parser.parse_args()
    for name in arguments.rows:
        if name not in ROWS:
            parser.error(f"there is no row {name!r}: choose from {', '.join(ROWS)}")
    if arguments.runs < 1 or not 0.01 <= arguments.scale <= 1:
        parser.error("--runs is at least 1, and --scale is from 0.01 to 1")
    if not arguments.exchange.is_file():
        parser.error(f"{arguments.exchange} does not exist: use `make bench`, or name one with --exchange")
    return arguments


def processor() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(": ")[2]
    return platform.machine()


def main() -> int:
    """Fails when a row cannot be measured or its fills are wrong. A missed target is only reported."""
    arguments = parse_arguments()
    # A collection in the load generator would be measured as a pause of the exchange.
    gc.disable()
    arguments.scratch.mkdir(parents=True, exist_ok=True)
    print(f"{exchange_version(arguments.exchange)}; Python {platform.python_version()}")
    print(f"{os.cpu_count()} cores of {processor()}; load average {os.getloadavg()[0]:.1f}")
    print(f"Medians of {arguments.runs} runs at scale {arguments.scale:g}")
    failed = False
    with tempfile.TemporaryDirectory(prefix="bench-", dir=arguments.scratch) as scratch:
        options = Options(arguments.exchange, Path(scratch).resolve(), arguments.runs, arguments.scale)
        for name in arguments.rows or ROWS:
            print(f"\n{name}: {ROWS[name].__doc__}", flush=True)
            began_s, stolen_s = time.monotonic(), stolen_seconds()
            try:
                for figure in ROWS[name](options):
                    print(f"  {figure}", flush=True)
            except (BenchError, OSError) as error:
                print(f"  FAILED: {error}", flush=True)
                failed = True
            stolen = (stolen_seconds() - stolen_s) / (time.monotonic() - began_s)
            print(f"  {Figure('taken by the host meanwhile', 100 * stolen, '% of a core')}", flush=True)
            gc.collect()
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
