"""`ctl underlying`, `replay` and `prices`: what moves the simulated market, and how it has moved."""

from typing import Annotated

import typer

from strikeline.cli.formats import FormatOption, show
from strikeline.cli.mistakes import fail
from strikeline.cli.operations.operator import Signed, Unsigned


def underlying(
    operator: Signed,
    symbol: Annotated[str, typer.Argument(metavar="CLASS")],
    price: str,
    over_ms: Annotated[int, typer.Option(help="Move in a straight line over this long, not at once.")] = 0,
) -> None:
    """Move a class's underlying. The simulated venues and market makers follow."""
    for answer in operator.ask("PUT", "classes/{}/underlying", symbol, price=price, over_ms=over_ms):
        going = f", and on its way to {answer['underlying_target']}" if answer["underlying_target"] else ""
        print(f"{symbol}'s underlying is at {answer['underlying_price']}{going}.")


def prices(operator: Unsigned, series: str, form: FormatOption = "table") -> None:
    """A series' NBBO and underlying over time. They are sampled from the first time that anybody asks."""
    from strikeline.cli.series import osi_symbol

    symbol, rows, cursor = osi_symbol(operator.target, series), [], "0"
    while cursor is not None:
        page = next(operator.ask("GET", f"books/{{}}/prices?cursor={cursor}", symbol))
        rows += page["items"]
        cursor = page["next"]
    show(rows, form, ("time", "bid", "offer", "underlying"))


def replay(
    operator: Signed,
    pause: Annotated[bool | None, typer.Option("--pause/--resume", show_default=False)] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="N", help="Play N times as fast as recorded.")
    ] = None,
    step: Annotated[bool, typer.Option("--step", help="Play up to the recording's next change.")] = False,
    step_ms: Annotated[int | None, typer.Option(help="Play this much of the recording at once.")] = None,
    seek: Annotated[
        str | None, typer.Option(metavar="TIME", help="Go to start, or to a time such as 2030-01-17T14:00.")
    ] = None,
    form: FormatOption = "table",
) -> None:
    """Show how far the recording has been played, after pausing, resuming or moving it."""
    client = operator.target.client()
    if pause is not None or speed is not None:
        list(operator.ask("PUT", "replay", paused=pause, speed=speed))
    if seek:
        client.request("POST", "/api/replay/seek", {"time": None if seek == "start" else seek})
    if step or step_ms is not None:
        client.request("POST", "/api/replay/step", {"ms": step_ms})
    row = client.get("/api/replay")
    if row["state"] == "none":
        fail("No recording is being replayed: start the market with --replay FILE")
    show([row], form, list(row), ("state", "time", "progress", "speed", "ends_at", "file", "trouble"))
