"""The process that follows the journal into records.db, and has snapshots taken, off the hot path.

    python -P -m strikeline.child strikeline.records.archivist DATA

It looks for new records a few times a second, and listens to its input for HURRY and BUSY. It ends when
its input closes.
"""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Final

from strikeline.journal import JournalError
from strikeline.journal.snapshots import snapshot_is_due
from strikeline.namesakes import child_command
from strikeline.records.writer import Writer

HURRY: Final = b"\n"  # a reader is waiting: look at once
BUSY: Final = b"."  # members' requests are queueing: leave the disk to the journal
NICENESS: Final = 5  # any lower a priority, and on a busy machine readers wait for seconds
_POLL_S: Final = 0.2
_LOCK_POLL_S: Final = 0.02
_RETRY_S: Final = 5.0
_SNAPSHOT_POLL_S: Final = 1.0
# Snapshots take at most a fifth of a core, and records.db at most a fifth of a busy market's disk.
_REST_FACTOR: Final = 4
_LONGEST_REST_S: Final = 1.0


class _Snapshots:
    """Each is taken by a process of its own: it waits for no backlog and keeps no memory."""

    def __init__(self, data: Path) -> None:
        self._data = data
        self._process: subprocess.Popen[bytes] | None = None
        self._began_s = self._next_s = 0.0

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def tend(self) -> None:
        now_s = time.monotonic()
        if self._process is not None:
            if self._process.poll() is not None:
                rest_s = _REST_FACTOR * (now_s - self._began_s)
                self._next_s = now_s + (_RETRY_S if self._process.returncode else rest_s)
                self.close()
        elif now_s >= self._next_s:
            self._began_s, self._next_s = now_s, now_s + _SNAPSHOT_POLL_S
            if snapshot_is_due(self._data):
                command = child_command("strikeline.records.snapshot", self._data)
                self._process = subprocess.Popen(command, stdin=subprocess.PIPE)

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()  # a snapshot appears whole or not at all
            self._process.communicate()
            self._process = None


def _wait(seconds: float, if_busy_s: float = 0) -> bool:
    """False once the input has closed."""
    began_s = time.monotonic()
    while select.select([sys.stdin], [], [], max(0, began_s + seconds - time.monotonic()))[0]:
        said = os.read(sys.stdin.fileno(), 65536)
        if not said or HURRY in said:
            return bool(said)
        seconds = max(seconds, if_busy_s)
    return True


def _idle_s() -> float:
    """A clock that runs only while we wait, for the disk or for a core."""
    return time.monotonic() - time.process_time()


def _follow(writer: Writer, snapshots: _Snapshots) -> None:
    """Trouble with the view is waited out here, so that snapshots go on meanwhile."""
    pause_s = rest_s = retry_at_s = 0.0
    while _wait(pause_s, rest_s):
        snapshots.tend()
        pause_s, rest_s = _POLL_S, 0
        # A backlog and a snapshot would each take a core, and leave a small machine none for the market.
        if time.monotonic() >= retry_at_s and not (snapshots.is_running and writer.has_backlog):
            try:
                before_s = _idle_s()
                writer.step()
                if writer.has_backlog:
                    pause_s, rest_s = 0, min(_REST_FACTOR * (_idle_s() - before_s), _LONGEST_REST_S)
            except JournalError as error:
                print(f"archivist: {error}", file=sys.stderr)
                retry_at_s = time.monotonic() + _RETRY_S


def main(data: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the exchange dismisses us
    os.nice(NICENESS)
    try:
        while (writer := Writer.take_over(data)) is None:
            if not _wait(_LOCK_POLL_S):
                return
        with closing(writer), closing(_Snapshots(data)) as snapshots:
            _follow(writer, snapshots)
    except JournalError as error:
        sys.exit(f"archivist: {error}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
