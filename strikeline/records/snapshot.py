"""The archivist's child, which takes one snapshot. It ends early if its input closes."""

import gc
import os
import sys
import threading
from pathlib import Path

from strikeline.journal import JournalError, take_snapshot


def _end_with_the_input() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main(data: Path) -> None:
    gc.disable()  # millions of rows, and no garbage
    os.nice(5)  # below the archivist, for whom readers wait
    threading.Thread(target=_end_with_the_input, daemon=True).start()
    try:
        take_snapshot(data, report=lambda notice: print(f"archivist: {notice}", file=sys.stderr))
    except JournalError as error:
        sys.exit(f"archivist: {error}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
