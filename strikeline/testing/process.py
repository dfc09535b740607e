"""One process of a market under test, and the ports that are kept for it."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Final

from strikeline.namesakes import path_for_children

LOOPBACK: Final = "127.0.0.1"
PATIENCE_S: Final = 60  # generous, since only a failure on a busy machine uses it up
_POLL_S: Final = 0.01
_OVERRIDES: Final = ("STRIKELINE_OPERATOR_TOKEN", "STRIKELINE_LIQUIDATOR_TOKEN")


class MarketError(Exception):
    """A process of the market did not start, is not running, or did not do what was awaited."""


def reserve_port() -> socket.socket:
    """While this socket is open the system gives its port to nobody, not even between a kill and a restart.

    It never listens, so a server that names the port, with SO_REUSEADDR, can still have it. BSD allows that
    only if the two addresses differ.
    """
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((LOOPBACK if sys.platform == "linux" else "", 0))
    return holder


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline_s:
            raise MarketError(f"Waited {PATIENCE_S} s for {what}")
        time.sleep(_POLL_S)


class Child:
    """A `strikeline` command. It stops when its input closes, so it cannot outlive even a kill -9 of ours."""

    def __init__(self, name: str, arguments: Sequence[str], folder: Path) -> None:
        self.name = name
        self.log = folder / f"{name.replace('/', '-')}.log"
        self._arguments = arguments
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int | None:
        """None unless it is running."""
        process = self._process
        return process.pid if process is not None and process.poll() is None else None

    def spawn(self) -> None:
        if self.pid is not None:
            raise MarketError(f"{self.name} is running already: call kill() or stop() first")
        self.kill()
        with self.log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "strikeline", *self._arguments, "--until-stdin-closes"],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=child_environment(),
                start_new_session=True,
            )

    def check_running(self) -> None:
        if self._process is None:
            raise MarketError(f"{self.name} is not running: call start()")
        if (status := self._process.poll()) is not None:
            raise MarketError(f"{self.name} ended with status {status}: {self.tail(1)}")

    def stop(self) -> None:
        if self._process is not None:
            self._process.terminate()
            self._process.send_signal(signal.SIGCONT)
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(PATIENCE_S)
        self.kill()

    def kill(self) -> None:
        process = self._process
        if process is None:
            return
        if process.returncode is None:  # not yet reaped, so the group's id is still ours
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        if process.stdin is not None:
            process.stdin.close()
        self._process = None

    def tail(self, lines: int) -> str:
        text = self.log.read_text("utf-8", "replace") if self.log.exists() else ""
        return "\n".join(text.splitlines()[-lines:])


def child_environment() -> dict[str, str]:
    """Returns our environment, without the tokens of some other market."""
    environment = dict(os.environ)
    for name in _OVERRIDES:
        environment.pop(name, None)
    return environment | {"PYTHONPATH": path_for_children()}
