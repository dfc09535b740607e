"""Runs each example client's own ten tests, as its README says."""

import subprocess
import sys

from tests.examples.projects import NODE, PYTHON, environment, require_node


def output_of(command, folder):
    done = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_python_client_passes_its_tests():
    assert "10 passed" in output_of([sys.executable, "-m", "pytest", "-p", "no:cacheprovider"], PYTHON)


def test_the_python_client_sends_an_order_that_came_during_its_logon_without_waiting_for_a_heartbeat(market):
    program = f"""
from session import Session
from trader import Trader

class Eager(Session):
    def log_on(self):
        super().log_on()
        client.order("buy", 1, "XYZ300118C00045000", "1.00")

Trader.session_type = Eager
client = Trader({tuple(market.fix)!r}, heartbeat_s=600)
with client:
    client.wait_until(lambda: [each for each in client.orders.values() if each.status == "new"], 60)
    print(len(client.orders), "acknowledged")
"""
    assert output_of([sys.executable, "-c", program], PYTHON) == "1 acknowledged\n"


def test_the_node_client_passes_its_tests():
    require_node()
    assert "# pass 10\n" in output_of(["node", "--test", "--test-reporter=tap", "trader.test.js"], NODE)


def test_the_lock_file_names_no_registry():
    assert '"resolved"' not in (NODE / "package-lock.json").read_text("utf-8")
