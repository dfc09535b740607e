"""The core's own tables in the journal, beside the engine's and the router's."""

from typing import Final, TypeVar

from msgspec import msgpack

from engine.model.rows import Key, Tables

SESSIONS: Final = "sessions"  # by name: fixwire's image of the numbers
CONFIGURED: Final = "configured"  # by class: its rules as the settings had them at the last start
TIMETABLE: Final = "timetable"  # one row: the time up to which the schedule has been obeyed
NEXT_DAY: Final = "next_day"  # one row, until the day has changed: the command

Row = TypeVar("Row")


def read_rows(tables: Tables, name: str, row_type: type[Row]) -> dict[Key, Row]:
    return {key: msgpack.decode(raw, type=row_type) for key, raw in tables.get(name, {}).items()}
