"""What needs attention in the next turn. Links and sessions put themselves on it, so a turn scans none."""

from typing import Generic, TypeVar

from fixwire.limits import NEVER_NS, Limits
from fixwire.session.archive import Archive

AnyLink = TypeVar("AnyLink")
AnySession = TypeVar("AnySession")


class Notice:
    """A line for the log. `level` is "info" or "warning"; `session` is "" before a logon."""

    def __init__(self, level: str, event: str, session: str, peer: str, detail: str) -> None:
        self.level = level
        self.event = event
        self.session = session
        self.peer = peer
        self.detail = detail


class Agenda(Generic[AnyLink, AnySession]):
    """The part of the `Hub` that its links and sessions see."""

    def __init__(self, archive: Archive, limits: Limits) -> None:
        self.archive = archive
        self.limits = limits
        self.deadline_ns = NEVER_NS  # no timer is due before this; run a turn then
        self.links: dict[AnyLink, None] = {}  # the open ones, oldest first
        self.busy: list[AnyLink] = []
        self.writable: list[AnyLink] = []
        self.changed: list[AnySession] = []
        self._notices: list[Notice] = []
        self._dropped_notices = 0

    def wake_by(self, deadline_ns: int) -> None:
        self.deadline_ns = min(self.deadline_ns, deadline_ns)

    def add_notice(self, notice: Notice) -> None:
        if len(self._notices) < self.limits.notices:
            self._notices.append(notice)
        else:
            self._dropped_notices += 1

    def take_notices(self) -> list[Notice]:
        notices, self._notices = self._notices, []
        if self._dropped_notices:
            notices.append(Notice("warning", "notices_dropped", "", "", f"{self._dropped_notices} more"))
            self._dropped_notices = 0
        return notices
