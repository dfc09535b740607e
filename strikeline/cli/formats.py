"""Rows as a table, CSV or JSON. Users' text stays text in each, and none needs all the rows in memory."""

import csv
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import Annotated, Any, Final, Literal

import typer

from strikeline.cli.mistakes import printable

Format = Literal["table", "csv", "json"]
FormatOption = Annotated[Format, typer.Option("--format", help="CSV and JSON have every field.")]
Row = Mapping[str, Any]

ROWS_MEASURED: Final = 1000  # for the widths of a table's columns
MAX_PADDING: Final = 60
_NUMBER: Final = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_CONTROL: Final = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # all but the tab and the line feed
_TIME: Final = re.compile(r"([0-9-]{10})T([0-9:]{8}\.[0-9]{3})[0-9]*\+00:00")


def show(rows: Iterable[Row], form: Format, columns: Sequence[str], brief: Sequence[str] = ()) -> None:
    """A table has only the `brief` columns, if any are named."""
    with until_the_reader_leaves():
        if form == "json":
            _show_json(rows)
        elif form == "csv":
            writer = csv.writer(sys.stdout)
            writer.writerow(columns)
            writer.writerows([_inert(_text(row.get(column))) for column in columns] for row in rows)
        else:
            _show_table(iter(rows), brief or columns)


def cell(value: object) -> str:
    """For a terminal. Times are in UTC, to the millisecond."""
    text = _text(value)
    time = _TIME.fullmatch(text)
    return f"{time[1]} {time[2]}" if time else printable(text) or "-"


@contextmanager
def until_the_reader_leaves() -> Iterator[None]:
    """`| head` is no error."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _text(value: object) -> str:
    if value is None:
        return ""
    return json.dumps(value) if isinstance(value, bool | dict | list) else str(value)


def _inert(text: str) -> str:
    """A spreadsheet takes a cell that starts like this for a formula, unless an apostrophe comes first.

    A terminal obeys control characters, so they are written as in a table, such as \\x1b.
    """
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    text = _CONTROL.sub(lambda found: printable(found[0]), text)
    return f"'{text}" if is_formula and not _NUMBER.fullmatch(text) else text


def _show_json(rows: Iterable[Row]) -> None:
    opening = "[\n"
    for row in rows:
        sys.stdout.write(f"{opening}{json.dumps(row)}")
        opening = ",\n"
    print("[]" if opening == "[\n" else "\n]")


def _show_table(rows: Iterator[Row], columns: Sequence[str]) -> None:
    lines = ([cell(row.get(column)) for column in columns] for row in rows)
    first = list(islice(lines, ROWS_MEASURED))
    if not first:
        print("None.")
        return
    header = [column.upper() for column in columns]
    widths = [min(MAX_PADDING, max(map(len, cells))) for cells in zip(header, *first, strict=True)]
    to_the_right = [
        all(_NUMBER.fullmatch(each) or each == "-" for each in cells) for cells in zip(*first, strict=True)
    ]
    for line in chain([header], first, lines):
        padded = zip(line, widths, to_the_right, strict=True)
        print("  ".join(text.rjust(n) if right else text.ljust(n) for text, n, right in padded).rstrip())
