"""The core's own tables in the journal, beside the engine's and the router's."""

from typing import Final, TypeVar

from msgspec import Struct, msgpack

from engine.model.rows import Key, Tables
from gateway.progress import Progress
from strikeline.journal.record import JournalError

# Goes up with each release that stores something new: a table, an event, a last field or an enum's value.
REVISION: Final = 2

SESSIONS: Final = "sessions"  # by name: fixwire's SavedSession
CONFIGURED: Final = "configured"  # by class: its rules as the settings had them at the last start
NAMED_MEMBERS: Final = "named_members"  # by CompID: each member as the settings had it last
FORMER_MEMBERS: Final = "former_members"  # the same, for those that the settings no longer name
NAMED_CLASSES: Final = "named_classes"  # by symbol: each class as the settings had it last
NAMED_ROUTING: Final = "named_routing"  # one row: the venues and brokers as the settings had them last
TIMETABLE: Final = "timetable"  # one row: the time up to which the schedule has been obeyed
NEXT_DAY: Final = "next_day"  # one row, until the day has changed: the command
UNDERLYINGS: Final = "underlyings"  # by class, once its underlying has been moved: a Move
PLAYHEAD: Final = "playhead"  # one row, while a recording is replayed
REVISED: Final = "revised"  # one row: the revision of the release that started last
WAITING: Final = "waiting"  # by member, while a message of its waits for a busy class

Row = TypeVar("Row")


class WaitingRow(Struct, array_like=True):
    class_symbol: str
    frame: str
    progress: Progress
    later: tuple[str, ...] = ()  # since then: a new connection's first message, or "" for a disconnect


def read_rows(tables: Tables, name: str, row_type: type[Row]) -> dict[Key, Row]:
    return {key: msgpack.decode(raw, type=row_type) for key, raw in tables.get(name, {}).items()}


def refuse_later_revision(tables: Tables) -> None:
    """Decoding skips a field that it does not know, and the row's next image would then lose it for good."""
    found = read_rows(tables, REVISED, int).get(0, REVISION)
    if found > REVISION:
        raise JournalError(
            f"The journal has rows of revision {found}, but this release reads up to {REVISION}: "
            "upgrade Strikeline"
        )
