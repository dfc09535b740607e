"""Finds the rows of a CSV or JSON file, and each row that could be its header."""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from simulator.chains import documents
from simulator.chains.chain import ChainError
from simulator.chains.text import read_lines
from strikeline.spreadsheets import DELIMITERS, plain_cell

MAX_PREAMBLE_LINES = 50
SAMPLE_ROWS = 5000  # a column's meaning and spelling are judged by this many rows

Row = tuple[int, list[str]]  # its line number, and its cells

_JSON = re.compile(r"""\s*(\{|\[\s*([{\["\]]|$))""")


@dataclass(frozen=True)
class Table:
    name: str
    preamble: list[list[str]]
    header: list[str]
    rows: Callable[[], Iterator[Row]]  # each call reads the file anew

    def sample(self) -> list[list[str]]:
        return [cells for _, cells in itertools.islice(self.rows(), SAMPLE_ROWS)]


def tables(path: Path, max_bytes: int | None = None) -> Iterator[Table]:
    """Yields each way to take the file as a header with rows below it."""
    lines = partial(read_lines, path, max_bytes)
    if _JSON.match(next(filter(str.strip, lines()), "")):
        yield Table(path.name, [], *documents.tabulate(lines, SAMPLE_ROWS))
        return
    for delimiter in DELIMITERS:
        preamble: list[list[str]] = []
        for line, header in itertools.islice(_split(lines(), delimiter), MAX_PREAMBLE_LINES):
            if len(header) > 1:
                yield Table(path.name, [*preamble], header, partial(_below, lines, delimiter, line, header))
            preamble.append(header)


def _below(
    lines: Callable[[], Iterator[str]], delimiter: str, start: int, header: list[str]
) -> Iterator[Row]:
    return (row for row in _split(lines(), delimiter) if row[0] > start and row[1] != header)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    # No cell of a chain spans lines, so a stray quotation mark is kept from swallowing the rows below it.
    for number, line in enumerate(lines, 1):
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error as error:
                raise ChainError(f"line {number} is not CSV: {error}") from None
            row = [plain_cell(cell) for cell in cells]
        else:
            row = [cell.strip() for cell in line.split(delimiter)]
        if any(row):
            yield number, row
