"""`strikeline order`: sends an order over FIX, as any member would, and prints the reports."""

import re
import shlex
import time
from typing import Annotated, Final, Literal

import typer

from engine.prices import parse_price
from engine.series import Series
from strikeline.cli.common import ConfigOption, DataOption, Target, UnitOption, fail, printable
from strikeline.cli.ticket import choose, in_words, listed_series, root_of, session, short_name
from strikeline.settings.mistakes import suggest
from strikeline.testing.client import FixClient, Message

WAIT_S: Final = 5.0  # long enough to see a route released
MAX_PRICED_SERIES: Final = 200

_FINAL_STATUSES: Final = ("2", "4", "8", "C")
_REFUSALS: Final = ("3", "9", "j")
_LEG: Final = re.compile(r"(buy|sell):(?:([0-9]{1,6}):)?(.+)", re.IGNORECASE)
_PRICE: Final = re.compile(r"-?[0-9.]+|market")
_SERIES_HELP: Final = "XYZ-45C for the nearest expiration, XYZ-2030-01-45P, or an OSI symbol."

Quantity = Annotated[int, typer.Argument(help="Contracts.")]
MemberOption = Annotated[
    str | None,
    typer.Option(
        "--member", help="By default TICKET, or else the first broker. Its sequence numbers are reset."
    ),
]
TimeInForce = Annotated[
    Literal["day", "gtc", "ioc", "fok", "opening"], typer.Option("--time-in-force", "--tif")
]
Wait = Annotated[
    float, typer.Option("--wait", min=0, max=86_400, help="Seconds to follow an order that stays open.")
]
Raw = Annotated[bool, typer.Option("--raw", help="Show the FIX messages too.")]
Tags = Annotated[
    list[str] | None,
    typer.Option("--tag", metavar="TAG=VALUE", help="Any further field, such as 18=h or 111=5."),
]

app = typer.Typer(help="Send an order over FIX, and print the reports.", no_args_is_help=True)


@app.command("sell", help="Sell one series.")
@app.command("buy", help="Buy one series.")
def simple(
    context: typer.Context,
    quantity: Quantity,
    series: Annotated[str, typer.Argument(help=_SERIES_HELP)],
    price: Annotated[str | None, typer.Argument(help="The limit. Without one, a market order.")] = None,
    named_price: Annotated[str | None, typer.Option("--price", help="The same, as an option.")] = None,
    time_in_force: TimeInForce = "day",
    tag: Tags = None,
    member: MemberOption = None,
    wait: Wait = WAIT_S,
    raw: Raw = False,
    config: ConfigOption = None,
    data: DataOption = None,
    unit: UnitOption = None,
) -> None:
    target, tags, limit = Target(config, data, unit=unit), _tags(tag), _limit(price, named_price)
    with session(target, target.unit_of(root_of(series)), member) as client:
        symbol = choose(series, listed_series(client)).symbol
        order = client.order(str(context.info_name), quantity, symbol, limit, time_in_force, tags)
        _follow(client, order, wait, raw, _repeated(member=member, config=config, data=data))


@app.command()
def spread(
    quantity: Quantity,
    legs: Annotated[
        list[str],
        typer.Argument(help="SIDE:SERIES or SIDE:RATIO:SERIES, as in sell:2:XYZ-50C. A price may follow."),
    ],
    price: Annotated[
        str | None, typer.Option(help="The net limit, negative for a credit. Without one, a market order.")
    ] = None,
    time_in_force: TimeInForce = "day",
    tag: Tags = None,
    member: MemberOption = None,
    wait: Wait = WAIT_S,
    raw: Raw = False,
    config: ConfigOption = None,
    data: DataOption = None,
    unit: UnitOption = None,
) -> None:
    """Trade several series as one package: spread 10 buy:XYZ-45C sell:XYZ-50C --price 2.10"""
    last = legs.pop() if len(legs) > 1 and _PRICE.fullmatch(legs[-1]) else None
    target, tags, limit = Target(config, data, unit=unit), _tags(tag), _limit(last, price)
    parsed = [
        _LEG.fullmatch(leg) or fail(f"{leg!r} is not a leg: write buy:XYZ-45C or sell:2:XYZ-50C")
        for leg in legs
    ]
    with session(target, target.unit_of(root_of(parsed[0][3])), member) as client:
        listed = listed_series(client)
        named = [(leg[1].lower(), int(leg[2] or 1), choose(leg[3], listed).symbol) for leg in parsed]
        order = client.spread(named, quantity, limit, "buy", time_in_force, tags)
        _follow(client, order, wait, raw, _repeated(member=member, config=config, data=data))


@app.command()
def cancel(
    order: Annotated[int, typer.Argument(help="The exchange's number for it, as the first report gave it.")],
    member: MemberOption = None,
    wait: Wait = WAIT_S,
    raw: Raw = False,
    config: ConfigOption = None,
    data: DataOption = None,
    unit: UnitOption = None,
) -> None:
    """Cancel an open order."""
    from strikeline.core.config import IDS_A_UNIT

    target = Target(config, data, unit=unit)
    home = next((each for each in target.units if each.id_block == order // IDS_A_UNIT), target.units[0])
    with session(target, home, member) as client:
        request = client.send("F", {11: client.new_id(), 37: order})[11]
        _follow(client, request, wait, raw, _repeated(member=member, config=config, data=data))


@app.command("series")
def show_series(
    prefix: Annotated[str, typer.Argument(help="Only those whose name starts so: XYZ, XYZ-2030-01.")] = "",
    member: MemberOption = None,
    config: ConfigOption = None,
    data: DataOption = None,
    unit: UnitOption = None,
) -> None:
    """List the series, with the national best bid and offer."""
    target = Target(config, data, unit=unit)
    rows: list[tuple[str, ...]] = []
    roots: set[str] = set()
    unshown = 0
    for each in target.units:
        with session(target, each, member) as client:
            listed = sorted(
                listed_series(client), key=lambda it: (it.root, it.expiration, it.right, it.strike)
            )
            roots |= {series.root for series in listed}
            wanted = [series for series in listed if short_name(series).startswith(prefix.upper())]
            shown = wanted[: MAX_PRICED_SERIES - len(rows)]
            unshown += len(wanted) - len(shown)
            rows += _priced(client, shown)
    if not rows:
        fail(f"No series starts with {prefix!r}; {suggest(prefix, sorted(roots))}")
    for name, symbol, bid, offer in [("Series", "OSI symbol", "Bid", "Offer"), *rows]:
        print(f"{name:26} {symbol:22} {bid:>8} {offer:>8}")
    if unshown:
        print(f"and {unshown} more: ask for fewer, as in `order series {rows[-1][0].rpartition('-')[0]}`")


def _priced(client: FixClient, listed: list[Series]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for series in listed:
        request = client.new_id()
        sides, national = [(267, 2), (269, 0), (269, 1)], [(146, 1), (55, series.symbol), (207, "NBBO")]
        client.send("V", [(262, request), (263, 0), (264, 1), *sides, *national])
        snapshot = client.wait_for(tags={262: request})
        prices = dict(zip(snapshot.all(269), snapshot.all(270), strict=False))
        rows.append(
            (short_name(series), series.symbol.replace(" ", ""), prices.get("0", "-"), prices.get("1", "-"))
        )
    return rows


def _limit(argument: str | None, option: str | None) -> str | None:
    if argument is not None and option is not None:
        fail("Give the price once: as the last argument, or with --price")
    price = option if argument is None else argument
    if price is None or price == "market":
        return None
    try:
        parse_price(price)
    except ValueError as error:
        fail(str(error))
    return price


def _tags(given: list[str] | None) -> dict[int, object]:
    fields = [
        re.fullmatch(r"([1-9][0-9]{0,8})=([ -~]+)", text) or fail(f"--tag takes NUMBER=VALUE, not {text!r}")
        for text in given or ()
    ]
    return {int(field[1]): field[2] for field in fields}


def _repeated(**options: object) -> str:
    """What a later command must repeat, to reach the same order."""
    return "".join(f" --{name} {shlex.quote(str(value))}" for name, value in options.items() if value)


def _follow(client: FixClient, order: str, wait_s: float, raw: bool, options: str) -> None:
    """Exits with 1 if the request is refused."""
    started_s = time.monotonic()

    def concerns_it(message: Message) -> bool:
        return message.get(11) == order or message.type in ("3", "j")

    def show(message: Message) -> None:
        print(f"{time.monotonic() - started_s:6.3f} s  {in_words(message)}", flush=True)
        if raw:
            print(f"          {printable(repr(message))}", flush=True)

    if raw:
        print(f"          {next(each for each in reversed(client.sent) if each.get(11) == order)!r}")
    report = client.wait_for(where=concerns_it)
    number = report.get(37)
    while True:
        show(report)
        if report.type in _REFUSALS or report.get(150) == "8":
            raise typer.Exit(1)
        if report.get(39) in _FINAL_STATUSES and report.get(442) != "2":
            break
        try:
            report = client.wait_for(
                where=concerns_it, timeout_s=max(started_s + wait_s - time.monotonic(), 0)
            )
        except TimeoutError:
            print(f"Order {number} is still open; `strikeline order cancel {number}{options}` withdraws it.")
            return
    for leg in filter(concerns_it, client.drain()):
        show(leg)
