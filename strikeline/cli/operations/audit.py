"""`strikeline audit`: checks a data folder, and changes nothing in it."""

from typing import Annotated

import typer

from strikeline.cli.mistakes import fail, printable
from strikeline.cli.target import FolderTarget


def audit(
    target: FolderTarget,
    replay: Annotated[
        bool, typer.Option("--replay", help="Also run the recorded inputs again, and compare the outcomes.")
    ] = False,
) -> None:
    """Check the journal, the determinations, the closing equation and records.db."""
    from strikeline.records import audit as checks

    faults = 0
    for name, folder in target.folders().items():
        if name:
            print(f"Unit {printable(name)}")
        for check in checks.audit(folder, replay):
            print(
                f"{'FAILED' if check.faults else 'ok':<7} {check.name}: {printable(check.summary)}",
                flush=True,
            )
            for fault in check.faults:
                print(f"        - {printable(fault)}", flush=True)
            faults += len(check.faults)
    if faults:
        fail(f"The audit found {faults} {'fault' if faults == 1 else 'faults'}")
