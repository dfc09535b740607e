"""`strikeline report`: a data folder's records, from every unit, whether the exchange runs or not."""

import json
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Final, Literal

import typer

from strikeline.cli.formats import FormatOption, cell, show, until_the_reader_leaves
from strikeline.cli.mistakes import fail, printable
from strikeline.cli.options import with_groups
from strikeline.cli.target import FolderTarget, Target

if TYPE_CHECKING:
    from sqlite3 import Connection

    from strikeline.records.listings import Listing

app = typer.Typer(no_args_is_help=True, help="Records as a table, CSV or JSON. Times are in UTC.")

# For each list: its help, its filters, and the columns of its table.
LISTS: Final = {
    "orders": (
        "Orders, as they now stand.",
        "member symbol status client_order_id firm account",
        "id received_at member client_order_id symbol side quantity price status filled",
    ),
    "rejects": (
        "New orders that were refused.",
        "member client_order_id reason",
        "rejected_at member client_order_id reason text",
    ),
    "trades": (
        "Trades, here and away.",
        "member symbol venue order status",
        "id traded_at symbol quantity price buyer seller venue exemption status",
    ),
    "adjustments": (
        "Busts and corrections of trades.",
        "trade_id symbol",
        "adjusted_at kind trade_id symbol old_quantity old_price quantity price",
    ),
    "positions": (
        "Positions by firm, account and series.",
        "firm account symbol",
        "firm account symbol bought sold net",
    ),
    "clearing": (
        "Our clearing export: both sides of each trade, with away fills as clearing-only trades.",
        "member firm account symbol trade_id entered_on",
        "trade_date trade_id kind firm account symbol side quantity price contra venue member_exec_id",
    ),
    "routes": (
        "Orders that were sent away.",
        "venue broker member symbol status order",
        "id routed_at order_id venue symbol side quantity price filled status response_ms",
    ),
    "executions": (
        "What the venues executed in the routing brokers' names.",
        "venue broker symbol order",
        "trade_date venue broker exec_id symbol side quantity price source paired voided",
    ),
    "error-positions": (
        "Error positions, as they now stand.",
        "account cause status venue symbol order",
        "id account cause symbol side quantity price venue status open_quantity profit order_id",
    ),
    "liquidations": (
        "Liquidating trades.",
        "account position venue symbol",
        "recorded_at position_id account venue symbol side quantity price profit busted",
    ),
    "alerts": (
        "Alerts, open and acknowledged.",
        "status kind venue",
        "id last_at kind venue count status text",
    ),
    "determinations": (
        "The hash-chained record of determinations.",
        "kind who order position venue",
        "id decided_at kind who what reason",
    ),
    "actions": (
        "Commands of operators, liquidators and the schedule.",
        "who command",
        "ordered_at who command reason terms",
    ),
    "circulars": ("Circulars to members.", "", "sent_at headline text"),
    "session-events": (
        "Why a logon, a message or a cancel was refused, and what else happened on the FIX sessions.",
        "comp_id kind client_order_id order",
        "time comp_id kind text cure",
    ),
}

_FILTER_WORDS: Final = {
    "member": "CompID",
    "comp_id": "CompID, which for a refused logon is the one claimed",
    "symbol": "series, such as XYZ300118C00045000 or 'XYZ 18Jan30 45 C'",
    "client_order_id": "ClOrdID (11)",
    "order": "OrderID (37)",
    "position": "error position's id",
    "reason": "reason code",
    "trade_id": "trade's id",
    "entered_on": "date of entry, which for a bust or a correction may be after the trade date",
    "who": "name for who did it",
}

DateOption = Annotated[str | None, typer.Option("--trade-date", metavar="YYYY-MM-DD", help="Only this day.")]


def _filter(name: str) -> Parameter:
    option = typer.Option(help=f"Only those with this {_FILTER_WORDS.get(name, name)}.")
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option])


def _add_list(name: str) -> None:
    words, filters, brief = LISTS[name]

    def report_list(
        target: FolderTarget,
        form: FormatOption = "csv" if name == "clearing" else "table",
        trade_date: DateOption = None,
        **given: str | None,
    ) -> None:
        from strikeline.records.listings import LISTINGS

        listing = next(each for each in LISTINGS if each.name == name)
        chosen = _chosen(listing, trade_date=trade_date, **given)
        with _units(target) as units:
            items = (item for db in units.values() for item in listing.everything(db, chosen))
            rows = (item.model_dump(mode="json") for item in items)
            show(rows, form, listing.exported, brief.split())

    # A position is the sum of every day's fills.
    usual = [*signature(report_list).parameters.values()][: 2 if name == "positions" else 3]
    report_list.__signature__ = Signature(usual + [_filter(each) for each in filters.split()])  # type: ignore[attr-defined]
    app.command(name, help=words)(with_groups(report_list))


for _name in LISTS:
    _add_list(_name)


@app.command("error-accounts")
@with_groups
def error_accounts(target: FolderTarget, form: FormatOption = "table") -> None:
    """Error accounts, with what is open and the realised profit or loss."""
    from strikeline.records import statements

    with _units(target) as units:
        show(statements.accounts(units.values()), form, statements.ACCOUNT_COLUMNS)


@app.command("order")
@with_groups
def order(
    order_id: Annotated[int, typer.Argument(metavar="ID", min=0, max=2**62, help="The OrderID (37).")],
    target: FolderTarget,
    form: FormatOption = "table",
    fix: Annotated[bool, typer.Option(help="Show each step's FIX messages.")] = True,
) -> None:
    """One order's whole life, each step with its rule and its FIX messages."""
    from strikeline.journal import JournalReader
    from strikeline.records.timeline import order_life

    with _units(target) as units:
        lives = (order_life(db, JournalReader(folder), order_id) for folder, db in units.items())
        life = next(filter(None, lives), None)
    if life is None:
        fail(f"There is no order {order_id}: find its id with `strikeline report orders`")
    if form == "json":
        print(json.dumps(life.model_dump(mode="json"), indent=2))
    elif form == "csv":
        steps = (
            dict(step) | {"messages": "\n".join(m.text for m in step.messages)} for step in life.timeline
        )
        show(steps, form, ("time", "step", "rule", "text", "messages"))
    else:
        terms = f"{life.side} {life.quantity} {life.symbol} at {life.price or 'market'}"
        with until_the_reader_leaves():
            print(printable(f"Order {life.id} ({life.member} {life.client_order_id}): {terms}"), end="")
            print(f"; {life.status}, {life.filled} filled\n")
            for step in life.timeline:
                rule = f" [Rule {step.rule}]" if step.rule else ""
                print(f"{cell(step.time)}  {step.step:<18}  {printable(step.text)}{rule}")
                for message in step.messages if fix else ():
                    print(f"{'':25}{_way(message.direction, message.session)}  {printable(message.text)}")
            if life.batches_left_out:
                print(f"{life.batches_left_out} batches from the middle of its life are left out.")


@app.command("fix")
@with_groups
def fix_log(
    name: Annotated[str, typer.Argument(help="A member's CompID, or a venue's name.")],
    target: FolderTarget,
    form: FormatOption = "table",
    trade_date: DateOption = None,
    line: Annotated[Literal["orders", "quotes"], typer.Option(help="Which of a venue's two.")] = "orders",
    heartbeats: Annotated[bool, typer.Option("--heartbeats", help="Show heartbeats too.")] = False,
    names: Annotated[bool, typer.Option("--names", help="Write tags by name, as ClOrdID=.")] = False,
    values: Annotated[bool, typer.Option("--values", help="Name the values too, as Side=1 (buy).")] = False,
) -> None:
    """Every FIX message to and from a member or a venue, with passwords masked."""
    from strikeline.journal import JournalReader
    from strikeline.names import known_name
    from strikeline.records.glossary import glossary_for
    from strikeline.records.listings import ORDERS
    from strikeline.records.messages import day_span, field_in, message_log, sessions_of

    day = _chosen(ORDERS, trade_date=trade_date).get("trade_date")
    with _units(target) as units:
        spans = {folder: day_span(db, day if isinstance(day, date) else None) for folder, db in units.items()}
        known = {session: dialect for db in units.values() for session, dialect in sessions_of(db).items()}
    name = known_name(name, {session.split()[0] for session in known})
    wanted = {name, f"{name} {line}"} & known.keys()
    if not wanted:
        others = ", ".join(sorted({session.split()[0] for session in known}))
        fail(f"{name} is no member or venue in these records; there are {others or 'none'}")
    rows = (
        dict(message)
        | {"way": _way(message.direction, message.session), "type": kind}
        | ({"text": words.spell_out(message.text, values)} if names or values else {})
        for folder, span in spans.items()
        if span is not None
        for message in message_log(JournalReader(folder), wanted, *span)
        for words in [glossary_for(message.text, known[message.session])]
        if (kind := words.message_name(field_in(message.text, 35))) != "Heartbeat" or heartbeats
    )
    show(rows, form, ("time", "session", "direction", "type", "text"), ("time", "way", "type", "text"))


def _way(direction: str, session: str) -> str:
    return f"{'from' if direction == 'in' else 'to'} {printable(session)}"


def _chosen(listing: "Listing[Any]", **given: str | None) -> dict[str, object]:
    from pydantic import TypeAdapter, ValidationError

    chosen = {}
    for name, text in given.items():
        try:
            if text is not None:
                chosen[name] = TypeAdapter(listing.filters[name].type).validate_python(text)
        except ValidationError as error:
            fail(f"--{name.replace('_', '-')}: {error.errors()[0]['msg'].removeprefix('Value error, ')}")
    return chosen


@contextmanager
def _units(target: Target) -> Iterator[dict[Path, "Connection"]]:
    from strikeline.records.folder import current_records

    def warn(text: str) -> None:
        print(f"strikeline: {text}", file=sys.stderr)

    with ExitStack() as stack:
        folders = target.folders().values()
        yield {folder: stack.enter_context(current_records(folder, warn)) for folder in folders}
