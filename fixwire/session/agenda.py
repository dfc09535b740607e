"""What needs attention in the next turn. Links and sessions put themselves on it, so a turn scans none."""

from collections.abc import Callable
from typing import Generic, TypeVar

from fixwire.limits import NEVER_NS, Limits
from fixwire.session.archive import Archive

AnyLink = TypeVar("AnyLink")
AnySession = TypeVar("AnySession")


class Notice:
    """A line for the log. `level` is "info" or "warning"; `session` is "" before a logon.

    `comp_id` is the peer's, or what it claims before a logon. `cure` says what the peer should change,
    and `raw` has the bytes at fault, with passwords masked. Each may be "".
    """

    def __init__(
        self,
        level: str,
        event: str,
        session: str,
        peer: str,
        detail: str,
        comp_id: str = "",
        cure: str = "",
        raw: str = "",
    ) -> None:
        self.level = level
        self.event = event
        self.session = session
        self.peer = peer
        self.detail = detail
        self.comp_id = comp_id
        self.cure = cure
        self.raw = raw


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
        self.on_notice: Callable[[Notice], None] | None = None  # hears of each at once, even past the limit
        self._notices: list[Notice] = []
        self._dropped_notices = 0

    def wake_by(self, deadline_ns: int) -> None:
        self.deadline_ns = min(self.deadline_ns, deadline_ns)

    def add_notice(self, notice: Notice) -> None:
        if self.on_notice is not None:
            self.on_notice(notice)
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
