"""A member's FIX log, a page at a time. The messages stay in the journal, and records.db says where."""

import sqlite3
from collections.abc import Callable
from typing import Final

from pydantic import Field

from fixwire import parse_unchecked
from strikeline.journal import JournalReader
from strikeline.records.items import Model, Time
from strikeline.records.messages import Direction, Traffic, name_of_type

RECORDS_A_PAGE: Final = 2000  # a filter that matches little gives a short page, and a cursor to go on from
CURSOR_PATTERN: Final = r"^[0-9]{1,18}-[0-9]{1,9}$"


class LoggedMessage(Model):
    id: str = Field(description="As a `cursor`, it gives the messages after this one")
    time: Time
    direction: Direction
    type: str = Field(description="MsgType (35)")
    name: str = Field(examples=["ExecutionReport"])
    seq: int | None = Field(description="MsgSeqNum (34)")
    raw: str = Field(description="A character for each byte, with SOH after each field and passwords masked")


def member_log(
    db: sqlite3.Connection,
    reader: JournalReader,
    member: str,
    is_wanted: Callable[[LoggedMessage], bool],
    cursor: str | None,
    limit: int,
    newest_first: bool,
) -> tuple[list[LoggedMessage], str | None]:
    """Returns the messages after `cursor`, and the cursor for the rest if there may be more."""
    sign = -1 if newest_first else 1
    last_position, last_index = map(int, cursor.split("-")) if cursor else (2**62 * newest_first, -1)
    positions = db.execute(
        f"SELECT position FROM traffic WHERE session = ? AND position {'<=' if newest_first else '>='} ? "
        f"ORDER BY position {'DESC' if newest_first else 'ASC'} LIMIT ?",
        (member, last_position, RECORDS_A_PAGE),
    ).fetchall()
    page: list[LoggedMessage] = []
    for (position,) in positions:
        if reader.is_deleted(position):
            cursor = f"{position}-0"
            continue
        record = reader.record_at(position)
        for index, (_, direction, raw) in list(enumerate(Traffic(record).frames([member])))[::sign]:
            if position == last_position and sign * index <= sign * last_index:
                continue
            message = _logged(f"{position}-{index}", record.wall_ns, direction, raw)
            if is_wanted(message):
                if len(page) == limit:
                    return page, cursor
                page.append(message)
            cursor = message.id
    return page, cursor if len(positions) == RECORDS_A_PAGE else None


def _logged(message_id: str, wall_ns: int, direction: Direction, raw: str) -> LoggedMessage:
    message = parse_unchecked(raw)
    fields = {"id": message_id, "time": wall_ns, "direction": direction, "raw": raw, "type": message.type}
    seq = None if message.seq < 0 else message.seq
    return LoggedMessage.model_validate(fields | {"name": name_of_type(message.type), "seq": seq})
