"""A link's deadlines: heartbeats, silence, awaited answers, unfilled gaps and receipt probes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from fixwire.limits import MILLISECOND_NS, NEVER_NS, SECOND_NS

if TYPE_CHECKING:
    from fixwire.session.link import Link
    from fixwire.session.session import Session

_GAP_PATIENCE_NS: Final = 10 * SECOND_NS
_EARLY_PROBE_NS: Final = 100 * MILLISECOND_NS


class Timers:
    def __init__(self, now_ns: int) -> None:
        self._heartbeat_ns = 0
        self._last_heard_ns = now_ns
        self._answer_by_ns = 0  # set while a TestRequest to a silent peer is unanswered
        self._awaited = ""
        self._awaited_by_ns = NEVER_NS
        self._probe_interval_ns = 0
        self._probe_at_ns = NEVER_NS
        self._gap_seq = 0
        self._gap_check_ns = NEVER_NS

    def start(self, heartbeat_s: int, probe_interval_ms: int, now_ns: int) -> None:
        self._heartbeat_ns = heartbeat_s * SECOND_NS
        self._awaited_by_ns = NEVER_NS
        self._probe_interval_ns = probe_interval_ms * MILLISECOND_NS
        self._probe_at_ns = now_ns + self._probe_interval_ns
        self.heard(now_ns)

    def probe_soon(self, now_ns: int) -> None:
        """For reports carried over a reset: a peer whose connections are short would get more each time."""
        self._probe_at_ns = min(self._probe_at_ns, now_ns + _EARLY_PROBE_NS)

    def expect(self, what: str, deadline_ns: int) -> None:
        self._awaited = what
        self._awaited_by_ns = deadline_ns

    def heard(self, now_ns: int) -> bool:
        """Returns True if the peer was in doubt: heartbeats resume, so the next deadline may come sooner."""
        self._last_heard_ns = now_ns
        was_tested = self._answer_by_ns != 0
        self._answer_by_ns = 0
        return was_tested

    def challenge(self, session: Session, patience_ms: int, now_ns: int) -> None:
        """Test a quiet peer now: its heartbeat interval may be long, or it may have none."""
        patience_ns = patience_ms * MILLISECOND_NS
        if not self._answer_by_ns and now_ns - self._last_heard_ns >= patience_ns:
            self._test(session, now_ns + patience_ns, now_ns)

    def gap_asked(self, seq: int, now_ns: int) -> None:
        self._gap_seq = seq
        self._gap_check_ns = now_ns + _GAP_PATIENCE_NS

    def deadline_ns(self, link: Link) -> int:
        if self._awaited_by_ns != NEVER_NS:
            return self._awaited_by_ns
        return min(
            self._probe_at_ns, self._gap_check_ns, self._silence_ends_ns(), self._heartbeat_due_ns(link)
        )

    def fire(self, link: Link, now_ns: int) -> None:
        session = link.session
        if session is None or self._awaited_by_ns != NEVER_NS:
            if now_ns >= self._awaited_by_ns:
                link.close(f"no {self._awaited} came in time", now_ns, "timeout")
            return
        if now_ns >= self._silence_ends_ns():
            if link.framer.buffered_bytes and link.has_input:
                self.heard(now_ns)  # we were slow, not the peer
            elif self._answer_by_ns:
                link.close("the peer did not answer a TestRequest", now_ns, "timeout")
                return
            else:
                self._test(session, now_ns + self._patience_ns(), now_ns)
        if now_ns >= self._gap_check_ns:
            self._gap_check_ns = NEVER_NS
            if link.gap.waiting and session.ledger.next_in == self._gap_seq:
                link.ask_for_gap(session, now_ns)
            elif link.gap.waiting:
                self.gap_asked(session.ledger.next_in, now_ns)
        if now_ns >= self._probe_at_ns:
            self._probe_at_ns = now_ns + self._probe_interval_ns
            link.receipts.probe(session, now_ns)
        if now_ns >= self._heartbeat_due_ns(link):
            session.send("0", "", now_ns)

    def _test(self, session: Session, answer_by_ns: int, now_ns: int) -> None:
        self._answer_by_ns = answer_by_ns
        session.send("1", "112=TEST\x01", now_ns)

    def _patience_ns(self) -> int:
        """A fifth of the interval is allowed for transmission, as most engines do."""
        return self._heartbeat_ns * 6 // 5

    def _silence_ends_ns(self) -> int:
        if self._answer_by_ns:
            return self._answer_by_ns
        return self._last_heard_ns + self._patience_ns() if self._heartbeat_ns else NEVER_NS

    def _heartbeat_due_ns(self, link: Link) -> int:
        if self._answer_by_ns or not self._heartbeat_ns:
            return NEVER_NS
        return link.outbox.last_sent_ns + self._heartbeat_ns
