"""`strikeline reconcile`: a venue's clearing file against what it reported, in every unit."""

import sys
from pathlib import Path
from typing import Annotated, Any, Final

import typer

from strikeline.cli.formats import FormatOption, cell, show
from strikeline.cli.mistakes import fail
from strikeline.cli.operations.operator import who_asks
from strikeline.cli.options import WhoOption
from strikeline.cli.target import HttpTarget

_BRIEF: Final = (
    "kind",
    "line",
    "venue",
    "exec_id",
    "symbol",
    "side",
    "quantity",
    "price",
    "position_id",
    "text",
)


def reconcile(
    target: HttpTarget,
    file: Annotated[Path, typer.Argument(help="A venue's clearing file, in CSV.")],
    book: Annotated[bool, typer.Option("--book", help="Book the breaks as error positions.")] = False,
    venue: Annotated[str | None, typer.Option(help="Whose file it is, if it has no rows to say so.")] = None,
    trade_date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Its day, if it has no rows or unclear dates.")
    ] = None,
    reason: Annotated[str | None, typer.Option(help="For the record.")] = None,
    who: WhoOption = None,
    form: FormatOption = "table",
) -> None:
    """Show the breaks between a clearing file and our records; with --book, book them."""
    from router.clearing.reader import MAX_FILE_BYTES

    try:
        with file.open("rb") as source:
            content = source.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        fail(f"Cannot read {file}: {error.strerror}")
    if len(content) > MAX_FILE_BYTES:
        fail(f"{file} is over {MAX_FILE_BYTES >> 20} MB: split it by venue and day")
    clients = target.clients()
    terms = {"venue": venue, "trade_date": trade_date, "who": who_asks(who), "reason": reason}

    def ask_every_unit(to_book: bool) -> list[Any]:
        options = {"content": content, "headers": {"Content-Type": "text/csv"}}
        params = terms | {"book": to_book}
        return [
            client.request("POST", "/api/reconciliations", params=params, **options) for client in clients
        ]

    if book and len(clients) > 1:
        ask_every_unit(False)  # so that nothing is booked if any unit would refuse the file
    results = ask_every_unit(book)
    breaks = [each for result in results for each in result["breaks"]]
    if breaks or form != "table":
        show(breaks, form, (*_BRIEF, "broker", "trade_date"), _BRIEF)
    covered = ", ".join(f"{cell(each['venue'])} on {each['trade_date']}" for each in results[0]["covered"])
    matched, booked = (sum(result[key] for result in results) for key in ("matched", "booked"))
    outcome = f"positions booked {booked}" if book else "nothing booked"
    hint = " (--book books them)" if breaks and not book else ""
    print(
        f"{covered}: rows {results[0]['rows']}, matched {matched}, breaks {len(breaks)}, {outcome}{hint}",
        file=sys.stdout if form == "table" else sys.stderr,
    )
