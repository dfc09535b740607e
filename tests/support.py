"""What tests with real sockets and processes share: free ports, waiting, and leaving no process behind."""

import asyncio
import socket
import subprocess
import time
from contextlib import ExitStack

HOST = "127.0.0.1"
PATIENCE_S = 60


def free_ports(count):
    with ExitStack() as held:  # all at once, so that no two are the same
        return [held.enter_context(socket.create_server((HOST, 0))).getsockname()[1] for _ in range(count)]


def free_addresses(count):
    return [(HOST, port) for port in free_ports(count)]


def wait_until(look, what="the condition"):
    """Returns the first true thing that `look` finds."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not (found := look()):
        assert time.monotonic() < deadline_s, f"waited in vain for {what}"
        time.sleep(0.02)
    return found


async def until(look, timeout_s=PATIENCE_S):
    """The same, while the event loop runs."""
    async with asyncio.timeout(timeout_s):
        while not (found := look()):  # noqa: ASYNC110 - these are plain state, with no event to wait on
            await asyncio.sleep(0.002)
    return found


class Tethered(subprocess.Popen):
    """Any program, in a process group of its own that is killed when we end, even by kill -9.

    A shell in that group waits on a pipe that only we hold open. It ignores the signals that tests send.
    """

    def __init__(self, command, **options):
        super().__init__(command, stdin=subprocess.DEVNULL, process_group=0, **options)
        script = "trap '' HUP INT TERM; read line; kill -s KILL 0"
        self._tether = subprocess.Popen(["sh", "-c", script], stdin=subprocess.PIPE, process_group=self.pid)

    def close(self):
        """Kills whatever is left of the group."""
        self.kill()
        self._tether.stdin.close()
        self._tether.wait()
        self.wait()
