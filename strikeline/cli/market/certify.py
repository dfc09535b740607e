"""`strikeline certify`: examines a user's FIX client."""

import secrets
import signal
import sys
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import Annotated, Literal

import typer

from strikeline.cli.market.sandbox import ANY_PORT, listen
from strikeline.cli.mistakes import fail, printable


def certify(
    fix: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where the client connects. By default a free port.")
    ] = ANY_PORT,
    member: Annotated[str, typer.Option(metavar="COMP_ID", help="The client's SenderCompID.")] = "FIRMA",
    target: Annotated[str, typer.Option(metavar="COMP_ID", help="The client's TargetCompID.")] = "STRIKE",
    fix_version: Annotated[
        Literal["FIX.4.2", "FIX.4.4", "FIX.5.0SP2"] | None,
        typer.Option(help="By default FIX.4.4, or FIX.4.2 for the cboe dialect."),
    ] = None,
    dialect: Literal["standard", "cboe"] = "standard",
    run: Annotated[str | None, typer.Option(metavar="CMD", help="Starts the client.")] = None,
    order_command: Annotated[
        str | None,
        typer.Option(metavar="CMD", help="Has the client send the request that the environment describes."),
    ] = None,
    positions_command: Annotated[
        str | None, typer.Option(metavar="CMD", help="Prints the client's positions as JSON.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="PART", help="session, orders or storm, or one check. It may be repeated."),
    ] = None,
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results as JUnit XML.")
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write them as a page with ladders.")
    ] = None,
    heartbeat: Annotated[
        int, typer.Option(min=1, max=3600, metavar="SECONDS", help="The interval to ask the client to use.")
    ] = 2,
    patience: Annotated[
        float, typer.Option(min=0.1, max=3600, metavar="SECONDS", help="For what a client should do at once.")
    ] = 5,
    wait: Annotated[
        float,
        typer.Option(min=0.1, max=86_400, metavar="SECONDS", help="For a logon, or an order sent by hand."),
    ] = 60,
    storm: Annotated[
        float, typer.Option(min=1, max=3600, metavar="SECONDS", help="The storm's length.")
    ] = 20,
    seed: Annotated[int | None, typer.Option(help="Repeats a storm's faults. By default a new one.")] = None,
) -> None:
    """Examine your FIX client, and say what it gets wrong. It is no real venue's certification."""
    from strikeline.certify import exam, reports
    from strikeline.certify.checks import DISCLAIMER, Result
    from strikeline.certify.controls import Controls
    from strikeline.certify.examiner import Options
    from strikeline.settings.mistakes import require_known
    from strikeline.testing import MarketError

    names = [*dict.fromkeys(name for check in exam.CHECKS for name in (check.part, check.name))]
    for name in only or ():
        require_known("--only", name, names, "part or check")
    for path in filter(None, (junit, html)):
        _write(path, b"")  # now, so that a wrong path does not cost a whole examination
    version = fix_version or ("FIX.4.2" if dialect == "cboe" else "FIX.4.4")
    candidate = exam.Candidate(member, target, version, dialect, heartbeat)
    options = Options(patience, wait, storm, secrets.randbelow(100_000) if seed is None else seed)
    controls = Controls(run, order_command, positions_command, _say)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))  # so that the client is stopped

    typer.echo(DISCLAIMER)
    results: list[Result] = []
    try:
        with (
            closing(listen("--fix", fix)) as listener,
            exam.examination(candidate, controls, options, listener, _say) as examiner,
        ):
            for part, checks in groupby(exam.chosen_checks(only or ()), lambda check: check.part):
                typer.secho(f"\n{part}", bold=True)
                for check in checks:
                    results.append(examiner.run(check))
                    typer.echo(reports.for_terminal(results[-1]))
    except MarketError as error:
        fail(f"The sandbox failed: {str(error).rpartition('strikeline.toml: ')[2]}")
    if junit:
        _write(junit, reports.as_junit(results))
    if html:
        subject = f"{member} on {version}" + ("" if dialect == "standard" else f", {dialect} dialect")
        _write(html, reports.as_html(results, subject).encode())
    typer.echo(f"\n{reports.summary(results)}. {DISCLAIMER}")
    raise typer.Exit(any(result.outcome == "failed" for result in results))


def _say(text: str) -> None:
    typer.echo(f"  ....  {printable(text)}")


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        fail(f"Cannot write {path}: {error.strerror}")
