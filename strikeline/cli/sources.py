"""The options that name a chain or a recording, which every part of a market must be given alike."""

from pathlib import Path
from typing import Annotated

import typer

from strikeline.cli.options import ChainOption, DateOption, MadeBy, SymbolOption

Simulation = dict[str, object]  # keys of [simulation], which replace those in the settings


def _simulation(
    chain: ChainOption = None,
    replay: Annotated[
        Path | None,
        typer.Option("--replay", metavar="FILE", help="Recorded quotes or underlying prices to play."),
    ] = None,
    speed: Annotated[
        float | None, typer.Option("--speed", metavar="N", help="Play the recording N times as fast.")
    ] = None,
    paused: Annotated[bool, typer.Option("--paused", help="Wait at the start of the recording.")] = False,
    day: DateOption = None,
    symbol: SymbolOption = None,
) -> Simulation:
    files = {name: str(path.absolute()) for name, path in (("chain", chain), ("replay", replay)) if path}
    given = {"speed": speed, "paused": paused or None, "date": day, "symbol": symbol}
    return {**files, **{name: value for name, value in given.items() if value is not None}}


SimulationOptions = Annotated[Simulation | None, MadeBy(_simulation)]


def as_arguments(simulation: Simulation) -> list[object]:
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in simulation.items()]
