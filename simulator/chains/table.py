"""Finds the table in a chain file, and what each of its columns means."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from engine.series import CALL, PUT
from simulator.chains.chain import ChainError
from strikeline.spreadsheets import DELIMITERS, decode, plain_cell

MAX_PREAMBLE_LINES = 50

_NAMES = {
    "symbol": "symbol contract contractsymbol contractname option optionsymbol osi osisymbol occsymbol",
    "bid": "bid bidprice bidpx bestbid bideod",
    "offer": "ask askprice askpx bestask askeod offer offerprice offerpx bestoffer",
    "bid_size": "bidsize bidqty bidsizeeod",
    "offer_size": "asksize askqty asksizeeod offersize",
    "strike": "strike strikeprice exerciseprice",
    "expiration": "expiration expirationdate expiry expirydate expdate expiredate exdate expires",
    "right": "type optiontype right callput putcall cp cpflag",
    "root": "root optionroot",
    "underlying": "underlying underlyingsymbol ticker",
    "underlying_price": "underlyingprice underlyinglast stockprice spot",
    "exchange": "exchange exch",
    "date": "date quotedate tradedate datadate quotedatetime",
    "last_trade": "lasttradedate lasttradetime lasttrade",
}
_MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names.split()}
_PER_OPTION = ("symbol", "bid", "offer", "bid_size", "offer_size")
_SIDE_PREFIX = re.compile(r"(calls?|puts?|c|p)(.*)")

Columns = dict[str, int]


@dataclass(frozen=True)
class Table:
    preamble: list[list[str]]
    options: dict[str, Columns]  # each option in a row: under "" alone, or under CALL and PUT side by side
    rows: list[tuple[int, list[str]]]  # with their line numbers

    def cells(self, meaning: str) -> list[str]:
        """The distinct values that are not blank."""
        places = sorted({columns[meaning] for columns in self.options.values() if meaning in columns})
        found = dict.fromkeys(row[place] for place in places for _, row in self.rows if place < len(row))
        return [cell for cell in found if cell]


def find_table(data: bytes) -> Table:
    try:
        text = decode(data)
    except ValueError as error:
        raise ChainError(str(error)) from None
    for delimiter in DELIMITERS:
        rows = _rows(text, delimiter)
        preamble: list[list[str]] = []
        for _, header in itertools.islice(rows, MAX_PREAMBLE_LINES):
            if options := _options(header):
                return Table(preamble, options, [(line, row) for line, row in rows if row != header])
            preamble.append(header)
    raise ChainError(
        f"no header in the first {MAX_PREAMBLE_LINES} rows: a chain needs columns for the bid and the ask, "
        "and for either the option's symbol or its strike and expiration"
    )


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # No cell of a chain spans lines, so a stray quotation mark is kept from swallowing the rows below it.
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise ChainError(f"line {number} is not CSV: {error}") from None
        row = [plain_cell(cell) for cell in cells]
        if any(row):
            yield number, row


def _meaning(heading: str) -> tuple[str, str]:
    """The right that a heading names, if any, and its meaning, if any."""
    name = re.sub(r"\(.*\)|\.[0-9]+$|[^a-z]", "", heading.lower())
    if name in _MEANINGS:
        return "", _MEANINGS[name]
    if (match := _SIDE_PREFIX.fullmatch(name)) and len(name) > 1:
        return match[1][0].upper(), _MEANINGS.get(match[2] or "symbol", "")
    return "", ""


def _rights(headings: list[tuple[int, str, str]]) -> list[str]:
    """Of the options in a row, from left to right. Calls come first unless the headings show otherwise."""
    starts = {right: place for place, right, _ in reversed(headings) if right}
    named = sorted(starts, key=lambda right: starts[right])
    bids = [place for place, _, meaning in headings if meaning == "bid"]
    if len(bids) < 2:
        return named[:1] or [""]
    if named == [PUT]:
        puts_first = starts[PUT] <= bids[0]
    elif named == [CALL]:
        puts_first = starts[CALL] >= bids[-1]
    else:
        puts_first = named == [PUT, CALL]
    return [PUT, CALL] if puts_first else [CALL, PUT]


def _options(header: list[str]) -> dict[str, Columns]:
    found = [(place, *_meaning(heading)) for place, heading in enumerate(header)]
    found = [(place, right, meaning) for place, right, meaning in found if meaning]
    options: dict[str, Columns] = {right: {} for right in _rights(found)}
    for place, right, meaning in found:
        repeats = sum(other == meaning for _, _, other in found) > 1
        free = [columns for columns in options.values() if meaning not in columns]
        if right in options and right:
            free = [options[right]]
        elif repeats and meaning in _PER_OPTION:
            free = free[:1]
        for columns in free:
            columns.setdefault(meaning, place)
    usable = all(
        {"bid", "offer"} <= columns.keys()
        and ("symbol" in columns or {"strike", "expiration"} <= columns.keys())
        for columns in options.values()
    )
    return options if usable else {}
