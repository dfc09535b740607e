"""What a link has to write: live messages, and stored ones streamed a chunk a turn."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from fixwire.codec.encoding import timestamp
from fixwire.codec.parser import parse_unchecked
from fixwire.dictionary.model import SESSION_TYPES
from fixwire.session.archive import Cursor, Stored

if TYPE_CHECKING:
    from fixwire.session.hub import Hub
    from fixwire.session.link import Link
    from fixwire.session.session import Session

_POSS_RESEND: Final = "97=Y\x01"


class _Resend:
    def __init__(self, session: Session, first_seq: int, last_seq: int) -> None:
        self.cursor = Cursor(session, session.name, session.ledger.epoch, first_seq)
        self.next_seq = first_seq  # the first number not yet resent or gap-filled
        self.last_seq = last_seq


def _is_worth_resending(session: Session, stored: Stored) -> bool:
    if stored.type in SESSION_TYPES:
        return stored.type == "3"  # a Reject is the only answer that the peer's message will ever get
    return session.veto is None or not session.veto(parse_unchecked(stored.raw))


class Outbox:
    def __init__(self, hub: Hub, link: Link) -> None:
        self.last_sent_ns = 0
        self.queued_seq = 0  # the last live message in the output
        self.taken_seq = 0  # the last live message that the caller has taken to write
        self.taken_bytes = 0
        self.unsent_bytes = 0  # what the transport still holds
        self.held_bytes = 0
        self.is_listed = False
        self.resends: list[_Resend] = []
        self._hub = hub
        self._link = link
        self._output: list[bytes] = []
        self._held: list[bytes] = []  # live messages behind a resend
        self._held_from_seq = 0
        self._held_seq = 0
        self._carry: Cursor | None = None
        self._streamed_bytes = 0  # in this turn

    def put(self, data: bytes, seq: int, now_ns: int) -> None:
        self.last_sent_ns = now_ns
        if self.resends:
            self._held.append(data)
            self._held_seq = seq
            self.held_bytes += len(data)
            self._link.check_backlog()
        else:
            self.queued_seq = seq
            self.write(data)

    def write(self, data: bytes) -> None:
        self._output.append(data)
        self.list_for_writing()

    def list_for_writing(self) -> None:
        if not self.is_listed:
            self.is_listed = True
            self._hub.writable.append(self._link)

    def take(self) -> bytes:
        data = b"".join(self._output)
        self._output = []
        self.taken_seq = self.queued_seq
        self.taken_bytes += len(data)
        return data

    def start_resend(self, session: Session, first_seq: int, last_seq: int) -> None:
        if not self.resends:
            self._held_from_seq = session.ledger.next_out
        # A held message has yet to go out for the first time: resending it first would make it a duplicate.
        last_seq = min(last_seq, self._held_from_seq - 1)
        if first_seq <= last_seq:
            self.resends.append(_Resend(session, first_seq, last_seq))

    def abandon_streams(self) -> None:
        self.resends = []
        self._carry = None
        self._held = []
        self.held_bytes = 0

    def restart_numbers(self) -> None:
        self.abandon_streams()
        self.queued_seq = 0
        self.taken_seq = 0

    def begin_turn(self) -> None:
        self._streamed_bytes = 0

    def wants_to_stream(self, session: Session) -> bool:
        if self.unsent_bytes > self._hub.limits.resend_chunk_bytes:
            return False
        ledger = session.ledger
        return bool(self.resends) or (bool(ledger.owed) and session.logged_on and ledger.peer_has_joined)

    def stream(self, session: Session, now_ns: int) -> None:
        while self._streamed_bytes < self._hub.limits.resend_chunk_bytes and self.wants_to_stream(session):
            stored = self._resend_next(session, now_ns) if self.resends else self._carry_next(session, now_ns)
            if stored is not None:
                self._streamed_bytes += len(stored.raw)

    def _resend_next(self, session: Session, now_ns: int) -> Stored | None:
        resend = self.resends[0]
        stored = resend.cursor.next_stored(resend.last_seq)
        if stored is None:
            self._fill_gap(session, resend, resend.last_seq + 1, now_ns)
            del self.resends[0]
            if not self.resends and self._held:
                self.write(b"".join(self._held))
                self.queued_seq = self._held_seq
                self._held = []
                self.held_bytes = 0
        elif _is_worth_resending(session, stored):
            self._fill_gap(session, resend, stored.seq, now_ns)
            body = f"43=Y\x01122={stored.sending_time}\x01{stored.body}"
            self.write(session.encode(stored.type, stored.seq, body, now_ns))
            self.last_sent_ns = now_ns
            resend.next_seq = stored.seq + 1
        return stored

    def _fill_gap(self, session: Session, resend: _Resend, new_seq: int, now_ns: int) -> None:
        if resend.next_seq < new_seq:
            body = f"43=Y\x01122={timestamp(now_ns)}\x01123=Y\x0136={new_seq}\x01"
            self.write(session.encode("4", resend.next_seq, body, now_ns))
            self.last_sent_ns = now_ns

    def _carry_next(self, session: Session, now_ns: int) -> Stored | None:
        """Send one report from before a reset under a new number."""
        ledger = session.ledger
        owed = ledger.owed[0]
        cursor = self._carry
        if cursor is None or cursor.epoch != owed.epoch or cursor.next_seq != owed.first_seq:
            cursor = self._carry = Cursor(session, session.name, owed.epoch, owed.first_seq)
        stored = cursor.next_stored(owed.last_seq)
        if stored is not None and stored.type in session.report_types:
            ledger.last_report = ledger.next_out
            body = _POSS_RESEND + stored.body.removeprefix(_POSS_RESEND)
            session.send_through(self, stored.type, body, now_ns, True)
        ledger.confirm(owed.epoch, owed.last_seq if stored is None else stored.seq)
        session.mark_changed()
        return stored
