"""The `ctl` commands that show what happened on the FIX sessions."""

from typing import Annotated
from urllib.parse import urlencode

import typer

from strikeline.cli.formats import Format, FormatOption, show
from strikeline.cli.mistakes import fail
from strikeline.cli.operations.operator import Unsigned

LastOption = Annotated[int, typer.Option(min=1, max=1000, help="How many of the latest.")]


def session_events(
    operator: Unsigned,
    comp_id: Annotated[str | None, typer.Argument(help="Only this member's or venue's.")] = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind, such as logon_refused.")] = None,
    client_order_id: Annotated[str | None, typer.Option(help="Only those about this ClOrdID (11).")] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Show the bytes concerned too.")] = False,
    last: LastOption = 50,
    form: FormatOption = "table",
) -> None:
    """Why a logon, a message or a cancel was refused, and what else happened on the FIX sessions."""
    brief = "time comp_id kind text cure" + " raw" * raw
    query = {"comp_id": comp_id, "kind": kind, "client_order_id": client_order_id, "limit": last}
    _show_latest(operator, "session-events", "", form, brief, **query)


def messages(
    operator: Unsigned,
    member: str,
    heartbeats: Annotated[bool, typer.Option("--heartbeats", help="Show heartbeats too.")] = False,
    trouble: Annotated[bool, typer.Option("--trouble", help="Only rejects and resends.")] = False,
    text: Annotated[str | None, typer.Option(help="Only those that have this text, such as 11=A1.")] = None,
    last: LastOption = 50,
    form: FormatOption = "table",
) -> None:
    """A member's latest FIX messages, in both directions, with passwords masked."""
    query = {"heartbeats": heartbeats, "trouble": trouble, "text": text, "limit": last}
    _show_latest(operator, "members/{}/messages", member, form, "time direction name raw", **query)


def glossary(
    operator: Unsigned,
    name: Annotated[str, typer.Argument(help="FIX.4.2, FIX.4.4, FIX.5.0SP2 or cboe.")],
    tag: Annotated[str | None, typer.Argument(help="Only this tag, by its number or its name.")] = None,
    form: FormatOption = "table",
) -> None:
    """The names of FIX tags and of their values."""
    words = next(operator.ask("GET", "glossaries/{}", name))
    rows = [
        {
            "tag": int(number),
            "name": tag_name,
            "values": ", ".join(f"{code} {meaning}" for code, meaning in values),
        }
        for number, tag_name in words["tags"].items()
        for values in [words["values"].get(number, {}).items()]
        if tag is None or tag.lower() in (number, tag_name.lower())
    ]
    if not rows:
        fail(f"{name} has no tag {tag}")
    show(rows, form, ("tag", "name", "values"))


def _show_latest(
    operator: Unsigned, route: str, name: str, form: Format, brief: str, **query: object
) -> None:
    given = urlencode({key: value for key, value in query.items() if value is not None})
    rows = []
    for page in operator.ask("GET", f"{route}?newest_first=true&{given}", name):
        unit = {"unit": page["unit"]} if "unit" in page else {}
        rows += [unit | item for item in reversed(page["items"])]
    if form != "json":
        rows = [row | {"raw": row["raw"].replace("\x01", "|")} for row in rows]
    show(rows, form, list(rows[0]) if rows else brief.split(), brief.split())
