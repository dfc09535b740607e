import subprocess
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples/market-maker"


def test_the_example_market_maker_passes_its_own_test():
    command = [sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    done = subprocess.run(command, cwd=EXAMPLE, capture_output=True, text=True, timeout=100)
    assert (done.returncode, "1 passed" in done.stdout) == (0, True), done.stdout + done.stderr
