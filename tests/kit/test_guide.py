"""Runs docs/testing.md as the tests of a separate project, whose own modules have our packages' names."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

GUIDE = Path(__file__).parents[2] / "docs" / "testing.md"
OUR_NAMES = ("engine", "config", "gateway", "router")

PROJECT_TESTS = """
import sys


def test_the_plugin_has_loaded_next_to_nothing():
    ours = {name for name in sys.modules if name.startswith(("strikeline", "simplefix"))}
    assert ours == {"strikeline", "strikeline.testing", "strikeline.testing.plugin"}
"""

FAILING_TEST = """
import sys

import config
import engine
import pytest

pytestmark = pytest.mark.strikeline({"members": [{"comp_id": "MINE", "fix_version": "FIX.4.2"}]}, venues=0)


@pytest.mark.strikeline(settings={"members": [{"comp_id": "MINE", "password": "open-sesame"}]})
def test_that_fails(market):
    assert engine.OWNER == config.OWNER == "the user"
    assert not {"fixwire", "gateway", "router", "simulator"} & set(sys.modules)
    market.client("MINE")
    pytest.fail("on purpose")
"""


def run_pytest(project, *arguments):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    environment |= {"PYTHONPATH": ".", "STRIKELINE_OPERATOR_TOKEN": "of-another-market"}
    command = [sys.executable, "-m", "pytest", "-q", "--strict-markers", "--basetemp=temp", *arguments]
    return subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True).stdout


@pytest.fixture
def project(tmp_path):
    for name in OUR_NAMES:
        (tmp_path / f"{name}.py").write_text('OWNER = "the user"\n')
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    return tmp_path


@pytest.mark.timeout(300)  # it starts a market for each example
def test_every_example_passes(project):
    examples = "\n\n".join(re.findall(r"```python\n(.*?)```", GUIDE.read_text("utf-8"), re.DOTALL))
    (project / "test_guide.py").write_text(examples)
    output = run_pytest(project)
    assert f"\n{examples.count('def test_')} passed" in output and "failed" not in output, output


def test_the_plugin_costs_nothing_until_used_and_shows_the_logs_of_a_failure(project):
    (project / "test_1.py").write_text(PROJECT_TESTS)
    (project / "test_2.py").write_text(FAILING_TEST)
    output = run_pytest(project, "--tb=short")
    assert "1 failed, 1 passed" in output and "Failed: on purpose" in output, output
    logs = output.partition("Strikeline logs of `market`")[2]
    assert "open_for_members" in logs and "--- MINE sent\n8=FIX.4.2|" in logs and "96=***" in logs
    assert "open-sesame" not in logs and "AWAY1" not in logs
