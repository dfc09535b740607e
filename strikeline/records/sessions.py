"""The rows of the session events, and the index of the members' FIX logs."""

import sqlite3
from collections.abc import Iterator
from typing import Final, get_args

from fixwire import Message, parse_unchecked, split_frames, tags
from strikeline.core import inputs
from strikeline.journal import StoredRecord
from strikeline.records.items import SessionEventKind

MAX_EVENTS: Final = 100_000  # the oldest go first
MAX_REFUSALS_A_BLOCK: Final = 200
_MAX_CHARS: Final = 2000

# The log's names for events that have a plainer one here.
_KINDS: Final = {
    "numbers_lost": "logon_refused",
    "rejected": "session_reject",
    "rejected_by_member": "reject_received",
}
_CURES: Final = {
    "gap": "Answer our ResendRequest with the missing messages, or with a gap fill",
    "overflow": "Keep reading while you send. Log on again to be resent what you missed",
}
_PUT_EVENT: Final = """INSERT INTO session_events
    (trade_date, wall_ns, session, comp_id, peer, kind, text, cure, raw)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"""


class SessionIndex:
    """A refused cancel or message is read from the answer that went out, so every cause of one is seen."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._events: list[tuple[object, ...]] = []
        self._traffic: set[tuple[str, int]] = set()

    def add(self, record: StoredRecord, given: list[inputs.AnyInput], position: int, day: str) -> None:
        events = [each for each in given if type(each) is inputs.Noticed]
        sessions = [each.session for each in given if isinstance(each, (inputs.Messages, inputs.Heard))]
        for block in record.sent:
            sessions.append(block.session)
            if b"\x0135=9\x01" in block.data or b"\x0135=j\x01" in block.data:
                events += _refusals(block.session, block.data)
        self._traffic.update((name, position) for name in sessions if " " not in name)  # a venue's has one
        for each in events:
            kind = _KINDS.get(each.event, each.event)
            kind = kind if kind in get_args(SessionEventKind) else "other"
            cure = each.cure or _CURES.get(kind, "")
            self._events.append(
                (day, record.wall_ns, each.session, each.comp_id, each.peer, kind, each.text, cure, each.raw)
            )

    def flush(self) -> None:
        self._db.executemany("INSERT OR IGNORE INTO traffic VALUES (?, ?)", sorted(self._traffic))
        if self._events:
            self._db.executemany(_PUT_EVENT, self._events)
            self._db.execute(
                "DELETE FROM session_events WHERE id <= (SELECT max(id) FROM session_events) - ?",
                (MAX_EVENTS,),
            )
        self._events, self._traffic = [], set()


def _refusals(session: str, block: bytes) -> Iterator[inputs.Noticed]:
    comp_id = session.partition(" ")[0]
    frames = [raw for raw in split_frames(block) if raw.split("\x01", 3)[2] in ("35=9", "35=j")]
    for message in map(parse_unchecked, frames[:MAX_REFUSALS_A_BLOCK]):
        if not message.poss_resend:  # which would repeat an earlier one, after a reset
            kind = "cancel_refused" if message.type == "9" else "business_reject"
            text = f"{_subject(message)}: {message.get(tags.TEXT)}"
            yield inputs.Noticed(session, comp_id, "", kind, text[:_MAX_CHARS], "", message.raw[:_MAX_CHARS])
    if (more := len(frames) - MAX_REFUSALS_A_BLOCK) > 0:
        yield inputs.Noticed(session, comp_id, "", "left_out", f"{more} more refusals came at once", "", "")


def _subject(answer: Message) -> str:
    if answer.type == "j":
        return f"message {answer.get(tags.REF_SEQ_NUM)}"
    request = "replace" if answer.get(tags.CXL_REJ_RESPONSE_TO) == "2" else "cancel"
    return f"{request} {answer.get(tags.CL_ORD_ID)} of {answer.get(tags.ORIG_CL_ORD_ID)}"
