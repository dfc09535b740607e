"""The archivist's child, which does one chore. It ends early if its input closes.

python -P -m strikeline.child strikeline.records.chore DATA snapshot | pack | trim KEEP_DAYS RECONCILE_DAYS
"""

import gc
import os
import sys
import threading
from pathlib import Path
from typing import Final

from strikeline.journal import JournalError, pack_segments, take_snapshot

SEGMENTS_A_CHORE: Final = 16  # so that a backlog of them does not keep a snapshot waiting


def _end_with_the_input() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _report(notice: str) -> None:
    print(f"archivist: {notice}", file=sys.stderr)


def main(data: Path, chore: str, *numbers: str) -> None:
    gc.disable()  # millions of rows, and no garbage
    os.nice(5)  # below the archivist, for whom readers wait
    threading.Thread(target=_end_with_the_input, daemon=True).start()
    try:
        if chore == "snapshot":
            take_snapshot(data, report=_report)
        elif chore == "pack":
            pack_segments(data, most=SEGMENTS_A_CHORE)
        else:
            from strikeline.records.retention import Retention, delete_history

            delete_history(data, Retention(*map(int, numbers)), _report)
    except JournalError as error:
        sys.exit(f"archivist: {error}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
