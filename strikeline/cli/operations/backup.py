"""`strikeline backup`: copies a data folder's journal, whether or not its exchange is running."""

import time
from pathlib import Path
from typing import Annotated, Final

import typer

from strikeline.cli.mistakes import fail, printable
from strikeline.cli.target import FolderTarget

_PATIENCE_S: Final = 300
_POLL_S: Final = 0.2


def backup(
    target: FolderTarget,
    folder: Annotated[Path, typer.Argument(help="A new folder. An exchange can start from it with --data.")],
) -> None:
    """Copy the journal to another folder, while the exchange runs or not."""
    from strikeline.journal.backup import back_up

    for name, data in target.folders().items():
        copy = folder / "units" / name if name else folder
        until_s = time.monotonic() + _PATIENCE_S
        while (number := back_up(data, copy)) is None:
            if time.monotonic() > until_s:
                fail(f"A backup or a compression has held {data} for {_PATIENCE_S} s: try again")
            time.sleep(_POLL_S)
        print(
            f"Copied the journal in {printable(str(data))} to {printable(str(copy))}, up to record {number}"
        )
