"""The README's "Try it", and then every code block of docs/operations.md, against one `strikeline up`."""

import json
import os
import re
import signal
from contextlib import closing

import pytest

from strikeline.settings import EXAMPLE
from tests.cli.running import Shell
from tests.docs import pages
from tests.records.story import run
from tests.support import wait_until

# What the text says will be seen. The market is live, so a command is repeated until it is.
OUTCOMES = {
    "order buy 10": r"fill .* 0 left",
    "order buy 500": "RELEASED",
    "report error-positions": "LATE_FILL",
    "ctl alerts": "REPEATED_TIMEOUTS",
    "ctl error-positions": "LATE_FILL",
    "reconcile": r"rows [1-9].*nothing booked",
    "audit": r"ok +replay",
}


@pytest.fixture
def up(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("STRIKELINE_")]:
        monkeypatch.delenv(name)
    with closing(Shell(tmp_path)) as shell:
        # The alert comes at the first timeout, to save waiting for three.
        shell.configure(EXAMPLE.read_text().replace("[routing]\n", "[routing]\nalert_timeouts = 1\n"))
        yield shell.start("up").wait_for("to edit")


def follow(text, folder):
    """Returns the commands that had an outcome to show."""
    seen = []
    for words, shown in pages.typed(text):
        if words == ["demo"]:  # it starts a market of its own, and tests/cli runs it
            continue
        if words[0] == "reconcile":
            files = re.sub(r"\d{4}-\d\d-\d\d", "*", words[1])
            words[1] = str(wait_until(lambda files=files: max(folder.glob(files), default=None), files))
        starts = [start for start in OUTCOMES if " ".join(words).startswith(start)]
        said = run_until(words, OUTCOMES[starts[0]] if starts else "")
        if shown and shown[0].isupper() and words[0] != "reconcile":  # which has no table without a break
            assert said.splitlines()[0].split() == shown[0].split(), f"the columns of {words}"
        seen += starts
    return seen


def run_until(words, outcome):
    return wait_until(lambda: re.search(outcome, run(*words)), f"{words} to show {outcome}").string


def test_a_reader_can_follow_the_readme_and_the_operators_walk(up, tmp_path):
    seen = follow(pages.section("README.md", "Try it"), tmp_path)
    seen += follow(pages.read("docs/operations.md"), tmp_path)
    assert seen == list(OUTCOMES)

    walk = pages.section("docs/operations.md", "From a silent venue to a flat error account")
    position = json.loads(run("report", "error-positions", "--format", "json"))[0]
    for words in pages.mentioned(walk):
        if words[:2] == ["report", "order"]:
            assert re.search(
                "received.*routed.*released.*late_fill", run(*words[:2], position["order_id"]), re.S
            )
        elif words[0] in ("ctl", "report") and words[1] not in ("cancel", "…"):
            run(*words)
    assert up.stop(signal.SIGINT) == 0 and "Traceback" not in up.output
