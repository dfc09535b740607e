"""One connection: bytes and time in; application messages and bytes out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from fixwire.codec import framing
from fixwire.codec.encoding import safe_text
from fixwire.codec.framing import Framer
from fixwire.codec.message import Fault, Message, whole_number
from fixwire.codec.parser import parse_unchecked
from fixwire.limits import MILLISECOND_NS, NEVER_NS
from fixwire.session import admin, logon
from fixwire.session.gap import GapQueue
from fixwire.session.hooks import Gatekeeper, Notice
from fixwire.session.origin import OriginCheck
from fixwire.session.outbox import Outbox
from fixwire.session.receipts import Receipts
from fixwire.session.session import Session
from fixwire.session.timers import Timers

if TYPE_CHECKING:
    from fixwire.session.hub import Hub

_FRAMES_A_CALL: Final = 64  # so that a flood of session messages cannot hold up the caller
_MAX_NOTICE_CHARS: Final = 300
_HANDLED_HERE: Final = frozenset({"0", "1", "2", "4", "5", "A"})  # a Reject goes to the application


class Link:
    """Made by `Hub.accept` or `Hub.initiate`. `context` is the caller's, for its connection."""

    def __init__(self, hub: Hub, gatekeeper: Gatekeeper | None, peer: str, now_ns: int) -> None:
        self.peer = peer
        self.context: object = None
        self.session: Session | None = None
        self.closing = False  # once set, write the last output and close the connection
        self.close_reason = ""
        self.gatekeeper = gatekeeper
        self.limits = hub.limits
        self.framer = Framer(hub.limits.message_bytes)
        self.gap = GapQueue(hub.limits)
        self.outbox: Outbox = Outbox(hub, self)
        self.receipts = Receipts(self.outbox)
        self.timers = Timers(now_ns)
        self.origin = OriginCheck(hub.limits.clock_skew_s)
        self.heartbeat_s = 0
        self.credentials = ""
        self.logon_seq = 0
        self.has_input = False
        self.is_listed = False
        self.is_lost = False
        self.is_announced = False
        self._hub = hub
        self._is_established = False
        self._is_overflowing = False
        self._frame_start = ""
        self._expect("Logon", self.limits.logon_timeout_ms, now_ns)

    # From the transport, at any time. These call no hook.

    def feed(self, data: bytes) -> None:
        if not self.closing:
            self.framer.feed(data)
            self._wake()

    @property
    def wants_input(self) -> bool:
        """False while so much waits to be processed that reading should pause."""
        return not self.has_input or self.framer.buffered_bytes < self.limits.input_bytes

    def set_unsent(self, unsent_bytes: int) -> None:
        """Say what the transport still holds, after each write and when it drains."""
        self.outbox.unsent_bytes = unsent_bytes
        self.check_backlog()
        self._wake_if_streaming()

    def lost(self, clean: bool = False) -> None:
        """The connection is gone. `clean` vouches that the peer read all we wrote before it closed.

        Input already fed is still processed, unless the session logs on again first.
        """
        if not self.is_lost:
            self.is_lost = True
            if clean and self._is_established and self.session is not None:
                self.receipts.closed_cleanly(self.session)
                if self.closing:
                    self.receipts.confirm_close(self.session)
            self.receipts.is_cut_off = True
            self._wake()

    # Within a turn.

    def next_message(self, now_ns: int) -> Message | None:
        """The next valid application message or Reject, in sequence; None ends this link's turn."""
        if self._is_overflowing:
            self.close(
                f"the peer is not reading: over {self.limits.output_bytes} bytes wait", now_ns, "overflow"
            )
        for _ in range(_FRAMES_A_CALL):
            if self.closing:
                self.has_input = False
                return None
            session = self.session
            message: Message | None = None
            if session is not None and self.gap.waiting:
                message = self._next_waiting(session, now_ns)
            if message is None:
                found = self.framer.advance()
                if found == framing.NOTHING:
                    self._run_dry(now_ns)
                    return None
                message = self._read(found, now_ns)
            if message is not None and session is not None:
                session.ledger.next_in += 1
                if message.fault is None and message.type in session.application_types:
                    return message
                admin.in_turn(self, session, message, now_ns)
        return None

    def take_output(self) -> bytes:
        """Bytes to write, once this turn's changes are durable."""
        return self.outbox.take()

    def logout(self, text: str, now_ns: int) -> None:
        """Say Logout, and close when the peer answers or the time for that is up."""
        session = self.session
        if self.closing or session is None or not self._is_established:
            self.close(text, now_ns, "logout")
        elif session.logged_on:
            self.say_logout(session, text, now_ns)
            self._expect("Logout", self.limits.logout_timeout_ms, now_ns)

    def fail(self, reason: str, now_ns: int, event: str = "protocol_error") -> None:
        """Say why in a Logout, and close at once."""
        session = self.session
        if session is not None and not self.closing and (session.logged_on or not self._is_established):
            self.say_logout(session, reason, now_ns)
        self.close(reason, now_ns, event)

    def close(self, reason: str, now_ns: int, event: str = "disconnected") -> None:
        """Close without a word to the peer."""
        if self.closing:
            return
        self.closing = True
        self.close_reason = reason
        unread = self.framer.take_rest().strip()
        self._hub.links.pop(self, None)
        self.outbox.list_for_writing()
        if event:
            self.notice("info" if event == "logout" else "warning", event, reason)
        session = self.session
        if session is not None:
            self._abandon_streams(session)
            if unread or not session.ledger.peer_has_joined:
                self.receipts.distrust(session)
            self.receipts.confirm_close(session)
            session.link = None
            session.outbox = None
            if session.ledger.reset_pending:
                session.ledger.next_in = 1
                session.mark_changed()
            if self.is_announced and session.handler is not None:
                session.handler.on_logout(session, reason, now_ns)

    def request_resend(self, first_seq: int, last_seq: int, now_ns: int) -> None:
        """Ask for a range; 0 is the end. Gaps are asked for by themselves, so this is for testing a peer."""
        if self.session is not None and not self.closing and self.session.logged_on:
            self.session.send("2", f"7={first_seq}\x0116={last_seq}\x01", now_ns)

    def resend(self, first_seq: int, last_seq: int) -> None:
        """A fault to test a peer with: send duplicates that it did not ask for."""
        if self.session is not None and not self.closing:
            self.outbox.start_resend(self.session, first_seq, last_seq)
            self._wake()

    def inject(self, data: bytes) -> None:
        """A fault to test a peer with: write any bytes."""
        self.outbox.write(data)

    # For the hub and the link's parts.

    def attach(self, session: Session) -> None:
        self.session = session
        session.link = self
        self._frame_start = f"8={session.begin_string}\x01"

    def activate(self, session: Session, now_ns: int) -> None:
        self._is_established = True
        session.outbox = self.outbox
        self.timers.start(self.heartbeat_s, self.limits.probe_interval_ms, now_ns)
        if session.ledger.owed:
            self.timers.probe_soon(now_ns)
        self._hub.wake_by(self.deadline_ns())

    def challenge(self, session: Session, now_ns: int) -> None:
        """The peer is logging on again elsewhere, so this connection may be half-open."""
        self.timers.challenge(session, self.limits.logon_timeout_ms, now_ns)
        self._hub.wake_by(self.deadline_ns())

    def reset_in_band(self, now_ns: int) -> bool:
        """Restart our numbers now. The peer's run on until its echo, so nothing it has in flight is lost."""
        session = self.session
        if session is None or not session.logged_on or session.ledger.reset_pending:
            return False
        self.receipts.reset_sent(session)
        session.ledger.restart_outgoing()
        session.ledger.reset_pending = True
        self.outbox.restart_numbers()
        self.receipts.begin(session)
        logon.send_logon(self, session, logon.RESET + self.credentials, now_ns)
        self._expect("Logon", self.limits.logon_timeout_ms, now_ns)
        return True

    def finish_reset(self, session: Session, now_ns: int) -> None:
        self.receipts.reset_echoed(session)
        session.ledger.reset_pending = False
        session.ledger.next_in = 2
        self.gap = GapQueue(self.limits)
        if session.logged_on:
            self.activate(session, now_ns)
        self.outbox.stream(session, now_ns)
        self.notice("info", "reset", "both sides' sequence numbers start again")

    def say_logout(self, session: Session, text: str, now_ns: int) -> None:
        """No new message may follow it: the peer's receipt of that would vouch for reports in between."""
        self._abandon_streams(session)
        session.send_through(self.outbox, "5", f"58={safe_text(text)}\x01" if text else "", now_ns, True)
        session.outbox = None

    def reject(self, session: Session, message: Message, fault: Fault, now_ns: int) -> None:
        session.reject(message, fault, now_ns)
        self.notice("warning", "rejected", f"message {message.seq}: {fault.text}")
        session.report_unreadable(message.raw, fault.text, now_ns)

    def hold_back(self, session: Session, message: Message, now_ns: int) -> None:
        if not self.gap.add(message):
            self.fail(f"message {session.ledger.next_in} never came, and too many wait behind it", now_ns)
        elif self.gap.asked_through_seq < session.ledger.next_in:
            self.ask_for_gap(session, now_ns)

    def ask_for_gap(self, session: Session, now_ns: int) -> None:
        self.gap.asked_through_seq = max(self.gap.waiting)
        self.timers.gap_asked(session.ledger.next_in, now_ns)
        self._hub.wake_by(self.deadline_ns())
        self.notice("warning", "gap", f"expected {session.ledger.next_in}, received {min(self.gap.waiting)}")
        self.request_resend(session.ledger.next_in, 0, now_ns)

    def check_backlog(self) -> None:
        if self.outbox.unsent_bytes + self.outbox.held_bytes > self.limits.output_bytes:
            self._is_overflowing = True
            self._wake()

    def notice(self, level: str, event: str, detail: str) -> None:
        name = "" if self.session is None else self.session.name
        self._hub.add_notice(Notice(level, event, name, self.peer, safe_text(detail[:_MAX_NOTICE_CHARS])))

    def deadline_ns(self) -> int:
        return NEVER_NS if self.closing else self.timers.deadline_ns(self)

    def _expect(self, what: str, timeout_ms: int, now_ns: int) -> None:
        self.timers.expect(what, now_ns + timeout_ms * MILLISECOND_NS)
        self._hub.wake_by(self.deadline_ns())

    def _wake(self) -> None:
        self.has_input = True
        if not self.is_listed:
            self.is_listed = True
            self._hub.busy.append(self)

    def _wake_if_streaming(self) -> None:
        if self.session is not None and not self.closing and self.outbox.wants_to_stream(self.session):
            self._wake()

    def _abandon_streams(self, session: Session) -> None:
        if self.outbox.resends:
            self.receipts.distrust(session)
        self.outbox.abandon_streams()

    def _run_dry(self, now_ns: int) -> None:
        self.has_input = False
        if not self.is_lost:
            self._wake_if_streaming()
        elif self.session is None:
            self.close("closed before a Logon", now_ns, "")  # as health probes do
        else:
            rest = self.framer.take_rest()
            if rest.strip() and self._is_established:
                self.session.report_unreadable(rest, "the connection ended inside a message", now_ns)
            self.close("the peer disconnected", now_ns)

    def _next_waiting(self, session: Session, now_ns: int) -> Message | None:
        message = self.gap.pop(session.ledger.next_in)
        if message is not None:
            session.mark_changed()
        elif self.gap.asked_through_seq < session.ledger.next_in:
            self.ask_for_gap(session, now_ns)
        return message

    def _read(self, found: int, now_ns: int) -> Message | None:
        """Deal with what the framer found. Returns a message only if its turn has come."""
        raw = self.framer.text
        session = self.session
        if found != framing.FRAME or _lacks_type(raw, self.framer.body_start):
            self._read_unframed(found, raw, now_ns)
            return None
        if session is None:
            assert self.gatekeeper is not None
            logon.accept(self, self.gatekeeper, parse_unchecked(raw), now_ns)
            return None
        message = session.parser.parse(raw, self.framer.body_start)
        session.record_received(message)
        if self.timers.heard(now_ns):
            self._hub.wake_by(self.deadline_ns())
        if not self._is_established:
            logon.read_answer(self, session, message, now_ns)
            return None
        if not raw.startswith(self._frame_start) or message.seq < 0:
            why = "MsgSeqNum (34) is missing" if message.seq < 0 else "Incorrect BeginString"
            session.report_unreadable(raw, why, now_ns)
            self.fail(why, now_ns)
            return None
        ledger = session.ledger
        fault = self.origin.find_fault(session, message, now_ns)
        if fault is not None:
            if message.seq == ledger.next_in:
                ledger.next_in += 1
            self.reject(session, message, fault, now_ns)
            self.fail(fault.text, now_ns)
            return None
        if message.type in _HANDLED_HERE and admin.on_arrival(self, session, message, now_ns):
            return None
        if message.seq == ledger.next_in:
            if self.gap.waiting:
                self.gap.pop(message.seq)
            return message
        if message.seq > ledger.next_in:
            self.hold_back(session, message, now_ns)
        else:
            admin.behind(self, session, message, now_ns)
        return None

    def _read_unframed(self, found: int, raw: str, now_ns: int) -> None:
        session = self.session
        oversized = found == framing.OVERSIZED
        why = f"a message is over the limit of {self.limits.message_bytes} bytes"
        if not oversized:
            why = f"{len(raw)} bytes are not a FIX message with the right BodyLength and CheckSum"
        if session is None or not self._is_established:
            self.close(why, now_ns, "logon_refused")
            return
        if not oversized and not raw.strip():
            return  # some engines end each message with a newline
        session.report_unreadable(raw, why, now_ns)
        if not oversized:
            self.notice("warning", "garbled", why)
            return
        if f"\x0134={session.ledger.next_in}\x01" in raw:
            session.ledger.next_in += 1  # or every later logon would ask for the same message again
        self.fail(why, now_ns)


def _lacks_type(raw: str, body_start: int) -> bool:
    """Whether another tag stands in MsgType's place. A malformed tag there is rejected by name instead."""
    if ord(raw[body_start]) == 51 and ord(raw[body_start + 1]) == 53 and ord(raw[body_start + 2]) == 61:
        return False  # "35="
    return whole_number(raw[body_start:].partition("=")[0]) >= 0
