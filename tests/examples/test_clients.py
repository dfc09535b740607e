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


def test_the_node_client_passes_its_tests():
    require_node()
    assert "# pass 10\n" in output_of(["node", "--test", "--test-reporter=tap", "trader.test.js"], NODE)


def test_the_lock_file_names_no_registry():
    assert '"resolved"' not in (NODE / "package-lock.json").read_text("utf-8")
