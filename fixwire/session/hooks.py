"""What the application decides, and what it is told."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from fixwire.codec.message import Message

if TYPE_CHECKING:
    from fixwire.session.link import Link
    from fixwire.session.session import Session


class Refusal:
    """A logon turned away. `reason` is for our log; the peer gets a Logout only if there is a `text`."""

    def __init__(self, reason: str, text: str = "") -> None:
        self.reason = reason
        self.text = text


class Gatekeeper(Protocol):
    def authenticate(self, link: Link, logon: Message, now_ns: int, /) -> Session | Refusal:
        """Find the session and check the credentials. The Logon is unvalidated; no number has changed yet."""


class Handler(Protocol):
    """Called only from within `Link` and `Hub` methods that take the time.

    That is inside a turn, except when `Hub.initiate` ends a lost link that no turn has yet seen.
    """

    def on_logon(self, session: Session, now_ns: int, /) -> None: ...

    def on_logout(self, session: Session, reason: str, now_ns: int, /) -> None:
        """The link ended, politely or not. Follows each `on_logon` once."""

    def on_numbers_lost(self, session: Session, detail: str, now_ns: int, /) -> None:
        """The peer tried to log on with numbers that do not fit ours, and was turned away."""

    def on_unreadable(self, session: Session, raw: str, why: str, now_ns: int, /) -> None:
        """The peer sent garbled bytes, or a message that we rejected. Passwords are masked."""


class Notice:
    """A line for the log. `level` is "info" or "warning"; `session` is "" before a logon."""

    def __init__(self, level: str, event: str, session: str, peer: str, detail: str) -> None:
        self.level = level
        self.event = event
        self.session = session
        self.peer = peer
        self.detail = detail
