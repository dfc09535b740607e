"""The process that follows the journal into records.db, and has snapshots taken, off the hot path.

    python -P -m strikeline.records.archivist DATA

It looks for new records a few times a second, and at once when a byte arrives on its input. It ends when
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
from strikeline.records.writer import Writer

NICENESS: Final = 5  # any lower a priority, and on a busy machine readers wait for seconds
_POLL_S: Final = 0.2
_LOCK_POLL_S: Final = 0.02
_RETRY_S: Final = 5.0
_SNAPSHOT_POLL_S: Final = 1.0
_REST_FACTOR: Final = 4  # so that snapshots take a fifth of a core at most, however large the market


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
                command = [sys.executable, "-P", "-m", "strikeline.records.snapshot", str(self._data)]
                self._process = subprocess.Popen(command, stdin=subprocess.PIPE)

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()  # a snapshot appears whole or not at all
            self._process.communicate()
            self._process = None


def _wait(seconds: float) -> bool:
    """False once the input has closed."""
    ready, _, _ = select.select([sys.stdin], [], [], seconds)
    return not ready or bool(os.read(sys.stdin.fileno(), 65536))


def _follow(writer: Writer, snapshots: _Snapshots) -> None:
    """Trouble with the view is waited out here, so that snapshots go on meanwhile."""
    pause_s = retry_at_s = 0.0
    while _wait(pause_s):
        snapshots.tend()
        pause_s = _POLL_S
        # A backlog and a snapshot would each take a core, and leave a small machine none for the market.
        if time.monotonic() >= retry_at_s and not (snapshots.is_running and writer.has_backlog):
            try:
                writer.step()
                if writer.has_backlog:
                    pause_s = 0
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
