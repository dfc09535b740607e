import re
import shutil
import signal
import subprocess

from strikeline.auditor import Books, Tape, audit
from strikeline.chaos.judge import check_substance
from tests.support import wait_until


def is_in_use(folder):
    return str(folder) in subprocess.run(["ps", "-Aww", "-o", "args="], capture_output=True, text=True).stdout


def start(shell):
    chaos = shell.start("chaos --seconds 100", TMPDIR=str(shell.folder)).wait_for("Data and logs")
    [folder] = shell.folder.glob("strikeline-chaos-*")
    log = folder / "exchange1.log"
    wait_until(lambda: log.exists() and '"FIRMA"' in log.read_text(), "a member to log on")
    return chaos, folder


def test_a_short_run_loses_nothing_and_leaves_nothing(shell):
    chaos = shell.start("chaos --seed 1 --kills 2", TMPDIR=str(shell.folder))
    assert chaos.process.wait() == 0, chaos.output
    trouble, audited, verdict = chaos.output.splitlines()[-3:]
    assert trouble.startswith("Trouble: exchange kills 2, ") and "venue faults" in trouble
    assert re.match(r"Audited: messages [1-9].*, orders [1-9].*, fills [1-9].*, routes [1-9]", audited)
    assert verdict.startswith("PASSED")
    assert not list(shell.folder.glob("strikeline-chaos-*")) and not is_in_use(shell.folder)


def test_a_lost_journal_fails_the_run_and_the_evidence_is_kept(shell):
    chaos, folder = start(shell)
    chaos.wait_for("orders acknowledged")
    shutil.rmtree(folder / "exchange1/journal", ignore_errors=True)
    assert chaos.process.wait() == 1, chaos.output
    assert re.search(rf"strikeline: FAILED.*{folder}\n$", chaos.output) and "PASSED" not in chaos.output
    assert (folder / "findings.txt").read_text() and "|35=8|" in (folder / "wire.txt").read_text()
    wait_until(lambda: not is_in_use(folder), "the children to end")


def test_an_interrupted_run_does_not_pass_and_ends_its_children(shell):
    chaos, folder = start(shell)
    assert chaos.stop(signal.SIGTERM) == 1
    assert chaos.output.endswith(f"stopped before its audit. Its data and logs are kept in {folder}\n")
    wait_until(lambda: not is_in_use(folder), "the children to end")


def test_an_empty_run_does_not_pass():
    assert check_substance(audit(Tape(), Books())) == [
        f"the run had no {name}, so it proves nothing"
        for name in ("orders", "fills", "routes", "away executions")
    ]
