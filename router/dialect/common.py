"""What a venue may say on either of its lines, and the messages that the session layer could not pass."""

from typing import Final

from fixwire import Message, Session, parse_unchecked, split_frames, tags
from fixwire.codec.message import whole_number
from router.dialect.news import News, Refusal, Stray

MAX_REASON_CHARS: Final = 200

# Advertisements, news, mail, reference data, statuses and notices of auctions. None bears on a position.
_HARMLESS: Final = frozenset(
    ["6", "7", "B", "C", "R", "d", "f", "h", "n", "w", "y", "AA", "BD", "BF"]
    + ["BJ", "BK", "BP", "BR", "BS", "BU", "BV", "BY", "CB"]
)


def read_other(message: Message, request_type: str, line: str) -> News:
    """Reads a message that is no answer and no quote. `request_type` is what we mainly send on `line`."""
    if message.type in ("3", "j"):
        refused_type = message.get(tags.REF_MSG_TYPE)
        refusal = Refusal(
            message.masked,
            message.get(tags.BUSINESS_REJECT_REF_ID),
            whole_number(message.get(tags.REF_SEQ_NUM)),
            refused_type in ("", request_type),
            reason_of(message),
        )
        refusal.is_certain = refused_type == request_type
        return refusal
    if message.type in _HARMLESS:
        return News(message.masked)
    return Stray(message.masked, f"a message of type {message.type} does not belong on {line}")


def reason_of(message: Message) -> str:
    return message.get(tags.TEXT)[:MAX_REASON_CHARS]


def salvage(raw: str, session: Session) -> Message | None:
    """Returns what can be read of a message that failed validation, if it came whole and is meant for us.

    Garbled bytes give None: they used up no sequence number, so the venue will send that message again.
    """
    if split_frames(raw.encode("latin-1", "replace")) != [raw]:
        return None
    message = parse_unchecked(raw)
    ends = message.get(tags.SENDER_COMP_ID), message.get(tags.TARGET_COMP_ID)
    return message if ends == (session.their_comp_id, session.our_comp_id) else None
