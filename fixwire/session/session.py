"""A FIX session: the identity and the sequence numbers that outlive connections."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Final

from fixwire import tags
from fixwire.codec.encoding import TRAILERS, checksum, frame, safe_text, timestamp
from fixwire.codec.masking import mask_frame, mask_text
from fixwire.codec.message import INVALID_MSG_TYPE, Fault, Message
from fixwire.codec.parser import Parser
from fixwire.dictionary.builtin import FIX42
from fixwire.dictionary.model import SESSION_TYPES, Dictionary
from fixwire.session.archive import Block
from fixwire.session.hooks import Handler
from fixwire.session.ledger import Ledger

if TYPE_CHECKING:
    from fixwire.session.hub import Hub
    from fixwire.session.link import Link
    from fixwire.session.outbox import Outbox

UNSUPPORTED_MESSAGE_TYPE: Final = 3  # BusinessRejectReason (380)

# A reject travels back through any hub the message came by: OnBehalfOf and DeliverTo change places.
_RETURN_ROUTE: Final = [(115, 128), (116, 129), (144, 145), (128, 115), (129, 116), (145, 144)]
_MAX_ECHO_CHARS: Final = 64


class _OpenBlock:
    def __init__(self, epoch: int, first_seq: int) -> None:
        self.epoch = epoch
        self.first_seq = first_seq
        self.last_seq = first_seq
        self.frames: list[bytes] = []


class Session:
    """`report_types` are the message types that survive a reset until the peer is known to have them.

    `strict` rejects tags the dictionary does not define. `veto`, if set, sees each application message about
    to be resent, and returns True to have it gap-filled instead.
    """

    def __init__(
        self,
        hub: Hub,
        name: str,
        dictionary: Dictionary,
        our_comp_id: str,
        their_comp_id: str,
        *,
        handler: Handler | None = None,
        reset_on_logon: bool = False,
        strict: bool = False,
        report_types: Sequence[str] = (),
        veto: Callable[[Message], bool] | None = None,
    ) -> None:
        self.name = name
        self.dictionary = dictionary
        self.begin_string = dictionary.begin_string
        self.our_comp_id = our_comp_id
        self.their_comp_id = their_comp_id
        self.handler = handler
        self.reset_on_logon = reset_on_logon
        self.report_types = frozenset(report_types)
        self.application_types = frozenset(dictionary.messages) - SESSION_TYPES | {"3"}
        self.veto = veto
        self.parser = Parser(dictionary, strict, hub.limits.group_entries)
        self.ledger = Ledger()
        self.link: Link | None = None
        self.outbox: Outbox | None = None  # set while messages may go out
        self.is_changed = False
        self._hub = hub
        self._blocks: list[_OpenBlock] = []
        self._received: list[str] = []
        self._start = f"8={self.begin_string}\x019="
        self._address_time_ns = -1
        self._address = ""

    @property
    def logged_on(self) -> bool:
        return self.outbox is not None

    def send(self, msg_type: str, body: str, now_ns: int, keep: bool = True) -> int:
        """Number a message, keep it for resending, and queue it if the peer is logged on.

        `body` is ready "tag=value<SOH>" text. Returns the sequence number, or 0 for a report held behind
        older ones from before a reset.
        """
        ledger = self.ledger
        if keep and msg_type in self.report_types:
            if ledger.owed:
                owed = ledger.owed[-1]
                data = self.encode(msg_type, owed.last_seq + 1, body, now_ns)
                owed.last_seq += 1
                self._keep(owed.epoch, owed.last_seq, data)
                self.mark_changed()
                return 0
            ledger.last_report = ledger.next_out
        return self.send_through(self.outbox, msg_type, body, now_ns, keep)

    def reject(self, message: Message, fault: Fault, now_ns: int) -> None:
        """Answer with a session Reject."""
        body = f"{_return_route(message)}45={max(message.seq, 0)}\x01"
        if fault.tag is not None:
            body += f"371={fault.tag}\x01"
        if message.type:
            body += f"372={message.type[:_MAX_ECHO_CHARS]}\x01"
        if self.begin_string != FIX42 or fault.reason <= INVALID_MSG_TYPE:  # 4.2's list ends there
            body += f"373={fault.reason}\x01"
        self.send("3", f"{body}58={safe_text(fault.text)}\x01", now_ns)

    def reject_business(
        self, message: Message, reason: int, text: str, now_ns: int, ref_id: str = ""
    ) -> None:
        """Answer with a BusinessMessageReject."""
        body = f"{_return_route(message)}45={message.seq}\x01372={message.type}\x01"
        if ref_id:
            body += f"379={safe_text(ref_id)}\x01"
        self.send("j", f"{body}380={reason}\x0158={safe_text(text)}\x01", now_ns)

    def reset(self, now_ns: int) -> None:
        """Start both sides' numbers again at 1. A peer that is logged on is told by a Logon with 141=Y."""
        link = self.link
        if link is not None and link.reset_in_band(now_ns):
            return
        if link is not None:
            link.close("the sequence numbers were reset", now_ns)
        self.restart_numbers()
        self.ledger.reset_pending = True

    def skip_numbers(self, count: int) -> None:
        """A fault to test a peer with: leave a gap in our numbers."""
        self.ledger.next_out += count
        self.mark_changed()

    # What the caller makes durable, for each of `Hub.take_changed()`.

    def image(self) -> tuple[int, ...]:
        """The ledger's seven numbers, from epoch, next in and next out; then three for each owed range."""
        return self.ledger.image()

    def restore(self, image: Sequence[int]) -> None:
        self.ledger.restore(image)

    def take_blocks(self) -> list[Block]:
        """The kept outgoing frames since the last call, session messages too, passwords masked."""
        blocks = [
            Block(self.name, b.epoch, b.first_seq, b.last_seq, b"".join(b.frames)) for b in self._blocks
        ]
        self._blocks = []
        return blocks

    def take_received(self) -> bytes:
        """Every incoming frame since the last call, in the order of arrival, passwords masked."""
        text = "".join(self._received)
        self._received = []
        return text.encode("latin-1")

    def oldest_epoch_needed(self) -> int:
        """Blocks of earlier epochs will never be read again."""
        return min([self.ledger.epoch, *(owed.epoch for owed in self.ledger.owed)])

    # For the link and its parts.

    def mark_changed(self) -> None:
        if not self.is_changed:
            self.is_changed = True
            self._hub.changed.append(self)

    def record_received(self, message: Message) -> None:
        self._received.append(message.masked)
        self.mark_changed()

    def report_unreadable(self, raw: str, why: str, now_ns: int) -> None:
        if self.handler is not None:
            self.handler.on_unreadable(self, mask_text(raw), why, now_ns)

    def restart_numbers(self) -> None:
        self.ledger.restart_outgoing()
        self.ledger.next_in = 1
        self.mark_changed()

    def encode(self, msg_type: str, seq: int, body: str, now_ns: int) -> bytes:
        if now_ns != self._address_time_ns:
            self._address = (
                f"\x0149={self.our_comp_id}\x0152={timestamp(now_ns)}\x0156={self.their_comp_id}\x01"
            )
            self._address_time_ns = now_ns
        number = str(seq)
        length = 7 + len(msg_type) + len(number) + len(self._address) + len(body)
        data = f"{self._start}{length}\x0135={msg_type}\x0134={number}{self._address}{body}".encode("latin-1")
        return data + TRAILERS[checksum(data)]

    def send_through(self, outbox: Outbox | None, msg_type: str, body: str, now_ns: int, keep: bool) -> int:
        ledger = self.ledger
        seq = ledger.next_out
        data = self.encode(msg_type, seq, body, now_ns)
        ledger.next_out = seq + 1
        if keep:
            is_logon = len(msg_type) == 1 and ord(msg_type[0]) == 65
            self._keep(
                ledger.epoch, seq, mask_frame(data.decode("latin-1")).encode("latin-1") if is_logon else data
            )
        if outbox is not None:
            outbox.put(data, seq, now_ns)
        self.mark_changed()
        return seq

    def read(self, session_name: str, epoch: int, seq: int, /) -> bytes:
        """The archive, extended by the blocks of the current turn."""
        data = self._hub.archive.read(session_name, epoch, seq)
        if not data:
            for block in self._blocks:
                if block.epoch == epoch and block.last_seq >= seq:
                    return b"".join(block.frames)
        return data

    def _keep(self, epoch: int, seq: int, data: bytes) -> None:
        if not self._blocks or self._blocks[-1].epoch != epoch:
            self._blocks.append(_OpenBlock(epoch, seq))
        block = self._blocks[-1]
        block.frames.append(data)
        block.last_seq = seq


def unnumbered_logout(logon: Message, text: str, now_ns: int) -> bytes:
    """A Logout for a stranger, which uses up no session's number."""
    ours, theirs = (
        safe_text(logon.get(tag)[:_MAX_ECHO_CHARS]) or "?"
        for tag in (tags.TARGET_COMP_ID, tags.SENDER_COMP_ID)
    )
    fields = f"35=5\x0134=1\x0149={ours}\x0152={timestamp(now_ns)}\x0156={theirs}\x0158={safe_text(text)}\x01"
    return frame(logon.begin_string, fields)


def _return_route(message: Message) -> str:
    return "".join(
        [f"{ours}={message.get(theirs)}\x01" for theirs, ours in _RETURN_ROUTE if message.get(theirs)]
    )
