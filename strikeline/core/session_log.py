"""Puts what happens on the FIX sessions into the journal, at a rate that no peer can raise."""

from collections.abc import Container
from typing import Final

from fixwire import Notice
from fixwire.limits import SECOND_NS
from strikeline.core.inputs import Noticed

BURST: Final = 200  # events that one source may cause at once
EVERY_NS: Final = SECOND_NS  # and then one in each such interval


class _Allowance:
    def __init__(self, wall_ns: int) -> None:
        self.events = BURST
        self.counted_ns = wall_ns
        self.left_out = 0

    def take(self, wall_ns: int) -> bool:
        if wall_ns < self.counted_ns:  # the wall clock has stepped back
            self.counted_ns = wall_ns
        earned = (wall_ns - self.counted_ns) // EVERY_NS
        self.counted_ns += earned * EVERY_NS
        self.events = min(BURST, self.events + earned)
        if not self.events:
            return False
        self.events -= 1
        return True


class SessionLog:
    """Each session has an allowance, as have the attempts to log on as each member. Strangers share one."""

    def __init__(self) -> None:
        self._notices: list[Notice] = []
        self._allowances: dict[tuple[str, str], _Allowance] = {}  # by session, and member
        self._behind: dict[tuple[str, str], int] = {}  # since when each has left events out

    @property
    def has_news(self) -> bool:
        return bool(self._notices) or bool(self._behind)

    def add(self, notice: Notice) -> None:
        self._notices.append(notice)

    def take(self, members: Container[str], wall_ns: int) -> list[Noticed]:
        taken: list[Noticed] = []
        for notice in self._notices:
            source = notice.session, notice.comp_id if notice.comp_id in members else ""
            if source not in self._allowances:
                self._allowances[source] = _Allowance(wall_ns)
            allowance = self._allowances[source]
            if allowance.take(wall_ns):
                taken.append(_noticed(notice))
            else:
                allowance.left_out += 1
                self._behind.setdefault(source, wall_ns)
        self._notices = []
        for source, since_ns in list(self._behind.items()):
            if abs(wall_ns - since_ns) >= EVERY_NS:
                allowance = self._allowances[source]
                text = f"{allowance.left_out} more events came too fast to be kept"
                taken.append(Noticed(source[0], source[1], "", "left_out", text, "", ""))
                allowance.left_out = 0
                del self._behind[source]
        return taken


def _noticed(notice: Notice) -> Noticed:
    return Noticed(
        notice.session, notice.comp_id, notice.peer, notice.event, notice.detail, notice.cure, notice.raw
    )
