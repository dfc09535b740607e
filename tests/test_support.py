import subprocess
import sys
from pathlib import Path

from tests.cli.running import is_alive
from tests.support import wait_until

PARENT = """
import sys
from tests.support import Tethered
child = Tethered(["sleep", "120"])
print(child.pid, flush=True)
sys.stdin.read()
"""


def test_a_tethered_program_ends_when_its_parent_is_killed():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PARENT], cwd=Path(__file__).parents[1], **pipes) as parent:
        child = int(parent.stdout.readline())
        assert is_alive(child)
        parent.kill()
    wait_until(lambda: not is_alive(child), "the child to end")
