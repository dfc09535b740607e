"""Runs the parts of a market as child processes, which end with this one however it ends."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Final

from strikeline.cli.mistakes import fail

STOP_WAIT_S: Final = 15
MAX_WAITING_LINES: Final = 10_000
_POLL_S: Final = 0.1
_READY_EVENTS: Final = ("open_for_members", "listening")
_MISTAKE_PREFIX: Final = "strikeline: "

Entry = dict[str, Any]


class Interrupted(Exception):
    """Ctrl-C, SIGTERM, or the terminal closing."""


class Part:
    def __init__(self, name: str, arguments: Sequence[object]) -> None:
        self.name = name
        self.arguments = [str(argument) for argument in arguments]
        self.is_ready = False
        self.mistake = ""
        # In a session of its own, so that Ctrl-C reaches only us and we can stop the parts in order.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "strikeline", *self.arguments, "--until-stdin-closes"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            start_new_session=True,
            env=os.environ | {"STRIKELINE_LOG_LEVEL": "info"},  # readiness is an info line
        )

    @property
    def ending(self) -> str:
        status = self.process.wait()
        how = f"was ended by {signal.Signals(-status).name}" if status < 0 else f"ended with status {status}"
        return self.mistake or f"{self.name} {how}"


class Supervisor:
    def __init__(self, on_log: Callable[[Part, Entry], None]) -> None:
        self._on_log = on_log
        self._stages: list[list[Part]] = []
        self._lines: queue.Queue[tuple[Part, bytes]] = queue.Queue(MAX_WAITING_LINES)
        self._interrupted = False
        self._stopping = False

    def start(self, commands: dict[str, Sequence[object]], *, wait: bool = True) -> list[Part]:
        """Start one stage, and wait until its parts listen. Stages stop in the opposite order."""
        stage: list[Part] = []
        self._stages.append(stage)
        for name, arguments in commands.items():
            stage.append(Part(name, arguments))
            threading.Thread(target=self._read, args=(stage[-1],), daemon=True).start()
        while wait and not all(part.is_ready for part in stage):
            if ended := self.step():
                fail(ended.ending)
        return stage

    def step(self) -> Part | None:
        """Pass on one line of log, if one comes soon. Returns a part that has just ended."""
        self.check_interrupted()
        try:
            part, line = self._lines.get(timeout=_POLL_S)
        except queue.Empty:
            return None
        if not line:
            return part
        text = line.decode(errors="replace").rstrip()
        if text.startswith(_MISTAKE_PREFIX):
            part.mistake = text.removeprefix(_MISTAKE_PREFIX)
            return None
        entry: Entry = {"event": "output", "level": "warning", "detail": text}
        with suppress(ValueError, TypeError):
            entry = dict(json.loads(text))
        part.is_ready |= entry.get("event") in _READY_EVENTS
        self._on_log(part, entry)
        return None

    def check_interrupted(self) -> None:
        if self._interrupted:
            raise Interrupted

    @contextmanager
    def running(self) -> Iterator[None]:
        """Signals only raise a flag, so that none can fall between starting a child and remembering it."""
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
            numbers.append(signal.SIGHUP)
        before = [signal.signal(number, self._interrupt) for number in numbers]
        try:
            yield
        finally:
            self._stop()
            for number, handler in zip(numbers, before, strict=True):
                signal.signal(number, handler)

    def _interrupt(self, *_: object) -> None:
        self._interrupted = True

    def _read(self, part: Part) -> None:
        assert part.process.stderr is not None
        with part.process.stderr as lines:
            for line in lines:
                self._post(part, line)
        self._post(part, b"")

    def _post(self, part: Part, line: bytes) -> None:
        while not self._stopping:
            with suppress(queue.Full):
                self._lines.put((part, line), timeout=_POLL_S)
                return

    def _stop(self) -> None:
        self._stopping = True
        for stage in reversed(self._stages):
            for part in stage:
                part.process.terminate()
                part.process.send_signal(signal.SIGCONT)  # somebody may have frozen it, to see what happens
            for part in stage:
                with suppress(subprocess.TimeoutExpired):
                    part.process.wait(STOP_WAIT_S)
                part.process.kill()
                part.process.wait()
                if part.process.stdin is not None:
                    part.process.stdin.close()
