"""`strikeline fault`: makes a simulated venue misbehave, or the exchange mistreat one member's connection."""

from typing import Annotated, Any, Final
from urllib.parse import quote

import typer

from simulator.faults import FAULTS, PARAMETERS, SCOPES
from strikeline.cli.mistakes import CommandError, fail
from strikeline.cli.operations.controls import Control, controls
from strikeline.cli.series import osi_symbol
from strikeline.cli.target import HttpTarget, Target
from strikeline.settings.mistakes import suggest

MEMBER_FAULTS: Final = {
    "drop": "Closes the connection without a Logout",
    "freeze": "Sends nothing for --duration-ms, or until cleared",
    "delay": "Holds every message back for --delay-ms",
    "skip": "Skips --count sequence numbers",
    "duplicate": "Sends the last --count messages again",
    "demand_resend": "Asks for the member's last --count messages again",
    "test_request": "Sends --count TestRequests",
    "clear": "Ends a freeze or a delay",
}
ACTIONS: Final = {
    "list": "Shows the faults in force",
    "clear": "Ends them all",
    "answer_now": "Gives every answer that was delayed or silenced",
}

_HELP: Final = SCOPES | PARAMETERS


def _option(name: str) -> Any:
    return typer.Option(help=f"{_HELP[name]}.", rich_help_panel="At a venue")


def fault(
    target: HttpTarget,
    kind: Annotated[str | None, typer.Argument(help="Leave it out to see the kinds.")] = None,
    venue: Annotated[
        str | None, typer.Option(help="By default every simulated venue.", rich_help_panel="At a venue")
    ] = None,
    orders: Annotated[int | None, _option("orders")] = None,
    duration_ms: Annotated[int | None, typer.Option(help="End after this long.")] = None,
    probability: Annotated[float | None, _option("probability")] = None,
    comp_id: Annotated[str | None, _option("comp_id")] = None,
    symbol: Annotated[str | None, _option("symbol")] = None,
    delay_ms: Annotated[int | None, typer.Option(help="How long an answer is held back.")] = None,
    outage_ms: Annotated[int | None, _option("outage_ms")] = None,
    quantity: Annotated[int | None, _option("quantity")] = None,
    amount: Annotated[str | None, _option("amount")] = None,
    side: Annotated[str | None, _option("side")] = None,
    price: Annotated[str | None, _option("price")] = None,
    member: Annotated[
        str | None, typer.Option(help="Aim at this member's connection.", rich_help_panel="At a member")
    ] = None,
    count: Annotated[
        int | None, typer.Option(help="How many messages.", rich_help_panel="At a member")
    ] = None,
) -> None:
    """Make an away venue misbehave, or, with --member, test how a FIX client bears trouble."""
    if kind is None:
        _show_kinds()
        return
    if probability is not None and not 0 <= probability <= 1:
        fail("--probability is from 0 to 1")
    kind = kind.replace("-", "_")
    aim = {"orders": orders, "probability": probability, "comp_id": comp_id, "symbol": symbol}
    terms = {"outage_ms": outage_ms, "quantity": quantity, "amount": amount, "side": side, "price": price}
    for_venue, for_member = _given({**aim, **terms}), _given({"count": count})
    times = _given({"duration_ms": duration_ms, "delay_ms": delay_ms})
    if member:
        _refuse(for_venue | _given({"venue": venue}), "is for a venue, not for --member")
        _at_member(target, member, kind, for_member | times)
    else:
        _refuse(for_member, "goes with --member")
        _at_venues(target, venue, kind, for_venue | times)


def _given(options: dict[str, object]) -> dict[str, object]:
    return {name: value for name, value in options.items() if value is not None}


def _refuse(options: dict[str, object], why: str) -> None:
    if options:
        fail(f"--{next(iter(options)).replace('_', '-')} {why}")


def _show_kinds() -> None:
    at_venue = {name: kind.description for name, kind in FAULTS.items()} | ACTIONS
    for title, kinds in (
        ("strikeline fault KIND [--venue NAME]", at_venue),
        ("\nstrikeline fault KIND --member NAME", MEMBER_FAULTS),
    ):
        print(title)
        for name, description in kinds.items():
            print(f"  {name:24} {description}")


def _at_member(target: Target, member: str, kind: str, terms: dict[str, object]) -> None:
    if kind not in MEMBER_FAULTS:
        fail(f"There is no fault {kind!r} for a member; {suggest(kind, MEMBER_FAULTS)}")
    target.client().request("POST", f"/api/members/{quote(member, safe='')}/faults", {"name": kind} | terms)
    print(f"{member}: {_words({'name': kind} | terms)}")


def _at_venues(target: Target, name: str | None, kind: str, terms: dict[str, object]) -> None:
    if kind not in FAULTS and kind not in ACTIONS:
        fail(f"There is no fault {kind!r} for a venue; {suggest(kind, [*FAULTS, *ACTIONS])}")
    if kind in ACTIONS:
        _refuse(terms, f"does not go with {kind}")
    if "symbol" in terms:
        terms["symbol"] = osi_symbol(target, str(terms["symbol"]))
    troubles = []
    for venue_name, control in controls(target, name).items():
        try:
            for line in _act(control, kind, terms):
                print(f"{venue_name}: {line}")
        except CommandError as error:  # a venue that is down must not shield the others
            troubles.append(error)
    if troubles:
        raise troubles[0]


def _act(control: Control, kind: str, terms: dict[str, object]) -> list[str]:
    client, faults = control.client, f"{control.root}/faults"
    if kind == "answer_now":
        return [f"{client.request('POST', control.root + '/answer-now')['answered']} answered"]
    if kind == "list":
        return [_words(each) for each in client.items(faults)] or ["no faults"]
    if kind == "clear":
        return [f"{client.request('DELETE', faults)['cleared']} cleared"]
    return [_words(client.request("POST", faults, {"name": kind} | terms))]


def _words(described: dict[str, Any]) -> str:
    terms = [f"{key}={value}" for key, value in described.items() if key not in ("name", "id", "ends_ns")]
    return " ".join([described["name"], *terms])
