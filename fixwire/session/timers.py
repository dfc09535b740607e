"""A link's deadlines: heartbeats, silence, awaited answers, unfilled gaps and receipt probes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from fixwire.limits import MILLISECOND_NS, NEVER_NS, SECOND_NS

if TYPE_CHECKING:
    from fixwire.session.link import Link

_GAP_PATIENCE_NS: Final = 10 * SECOND_NS


class Timers:
    def __init__(self, now_ns: int) -> None:
        self._heartbeat_ns = 0
        self._last_heard_ns = now_ns
        self._tested_ns = 0  # when a TestRequest that is still unanswered went out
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

    def expect(self, what: str, deadline_ns: int) -> None:
        self._awaited = what
        self._awaited_by_ns = deadline_ns

    def heard(self, now_ns: int) -> None:
        self._last_heard_ns = now_ns
        self._tested_ns = 0

    def gap_asked(self, seq: int, now_ns: int) -> None:
        self._gap_seq = seq
        self._gap_check_ns = now_ns + _GAP_PATIENCE_NS

    def deadline_ns(self, link: Link) -> int:
        if self._awaited_by_ns != NEVER_NS:
            return self._awaited_by_ns
        deadline_ns = min(self._probe_at_ns, self._gap_check_ns)
        if self._heartbeat_ns:
            deadline_ns = min(deadline_ns, self._silence_ends_ns())
            deadline_ns = min(deadline_ns, self._heartbeat_due_ns(link))
        return deadline_ns

    def fire(self, link: Link, now_ns: int) -> None:
        session = link.session
        if session is None or self._awaited_by_ns != NEVER_NS:
            if now_ns >= self._awaited_by_ns:
                link.close(f"no {self._awaited} came in time", now_ns, "timeout")
            return
        if self._heartbeat_ns and now_ns >= self._silence_ends_ns():
            if link.framer.buffered_bytes and link.has_input:
                self.heard(now_ns)  # we were slow, not the peer
            elif self._tested_ns:
                link.close("the peer did not answer a TestRequest", now_ns, "timeout")
                return
            else:
                self._tested_ns = now_ns
                session.send("1", "112=TEST\x01", now_ns)
        if now_ns >= self._gap_check_ns:
            self._gap_check_ns = NEVER_NS
            if link.gap.waiting and session.ledger.next_in == self._gap_seq:
                link.ask_for_gap(session, now_ns)
            elif link.gap.waiting:
                self.gap_asked(session.ledger.next_in, now_ns)
        if now_ns >= self._probe_at_ns:
            self._probe_at_ns = now_ns + self._probe_interval_ns
            link.receipts.probe(session, now_ns)
        if self._heartbeat_ns and not self._tested_ns and now_ns >= self._heartbeat_due_ns(link):
            session.send("0", "", now_ns)

    def _silence_ends_ns(self) -> int:
        """A fifth of the interval is allowed for transmission, as most engines do."""
        return (self._tested_ns or self._last_heard_ns) + self._heartbeat_ns * 6 // 5

    def _heartbeat_due_ns(self, link: Link) -> int:
        return NEVER_NS if self._tested_ns else link.outbox.last_sent_ns + self._heartbeat_ns
