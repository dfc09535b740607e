"""`strikeline chaos`: breaks a private market for a while, and has the auditor say what was lost."""

import asyncio
import shutil
import signal
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

import typer

from strikeline.cli.mistakes import fail, printable

if TYPE_CHECKING:
    from strikeline.chaos import Rig, Storm

DEFAULT_SECONDS: Final = 30
# The auditor keeps every message of a run in memory.
MAX_SECONDS: Final = 3600
MAX_KILLS: Final = 1000
MAX_SHOWN_FINDINGS: Final = 20
_PROGRESS_S: Final = 3


def chaos(
    seed: Annotated[int, typer.Option(min=0, max=2**31, help="Of the prices, orders and faults.")] = 1,
    seconds: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_SECONDS, help=f"Stop after this long. By default {DEFAULT_SECONDS}."),
    ] = None,
    kills: Annotated[
        int | None, typer.Option(min=1, max=MAX_KILLS, help="Stop after this many kills of the exchange.")
    ] = None,
    keep: Annotated[bool, typer.Option("--keep", help="Keep the data and logs of a good run too.")] = False,
) -> None:
    """Kill, freeze and disconnect a private market under load, then audit it."""
    folder = Path(tempfile.mkdtemp(prefix="strikeline-chaos-"))
    _say(f"Seed {seed}. Data and logs are in {folder}")
    try:
        findings = asyncio.run(_run(folder, seed, seconds or (None if kills else DEFAULT_SECONDS), kills))
    except asyncio.CancelledError:
        fail(f"The run was stopped before its audit. Its data and logs are kept in {folder}")
    if findings:
        (folder / "findings.txt").write_text("".join(f"{printable(each)}\n" for each in findings))
        for finding in findings[:MAX_SHOWN_FINDINGS]:
            _say(f"  - {printable(finding)}")
        fail(f"FAILED, with findings: {len(findings)}. They are kept with the data and logs in {folder}")
    _say("PASSED: nothing lost, nothing duplicated, and the replay gives the same outcomes.")
    if not keep:
        shutil.rmtree(folder)


async def _run(folder: Path, seed: int, seconds: int | None, kills: int | None) -> list[str]:
    from strikeline.chaos import ChaosError, Rig, Storm, judge

    task = asyncio.current_task()
    assert task is not None
    for number in (signal.SIGINT, signal.SIGTERM):  # a frozen child would not notice that we had gone
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    rig = Rig(folder, seed)
    storm = Storm(rig)
    try:
        async with rig.running():
            showing = asyncio.create_task(_show_progress(rig, storm))
            try:
                await storm.blow(seconds, kills)
            finally:
                showing.cancel()
            _say("Winding down, reconciling the clearing files, auditing and replaying")
            verdict = await judge(rig)
    except ChaosError as error:
        findings = list(dict.fromkeys([str(error), *rig.members.faults]))
    else:
        findings = verdict.findings
        _say(f"Trouble: {_counted(storm.counts)}\nAudited: {_counted(verdict.counts)}")
    if findings:
        with (folder / "wire.txt").open("w") as file:
            file.writelines(f"{each.at_ns} {printable(str(each))}\n" for each in rig.tape.seen)
    return findings


async def _show_progress(rig: "Rig", storm: "Storm") -> None:
    began_s = time.monotonic()
    while True:
        await asyncio.sleep(_PROGRESS_S)
        counts = {"orders acknowledged": rig.members.acknowledged} | storm.counts
        _say(f"{time.monotonic() - began_s:5.0f} s  {_counted(counts)}")


def _counted(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.items())


def _say(text: str) -> None:
    print(text, flush=True)
