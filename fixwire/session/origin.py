"""Whether a message comes from the session's peer, and is of the present."""

from typing import Final

from fixwire import tags
from fixwire.codec.encoding import parse_timestamp
from fixwire.codec.message import COMP_ID_PROBLEM, SENDING_TIME_PROBLEM, Fault, Message
from fixwire.limits import SECOND_NS
from fixwire.session.sender import Sender

_WHOLE_SECONDS_CHARS: Final = 17


class OriginCheck:
    def __init__(self, clock_skew_s: int) -> None:
        self._clock_skew_s = clock_skew_s
        self._good_second = ""  # parsing a time is slow, and a busy peer repeats the same second
        self._good_until_ns = 0

    def forget(self) -> None:
        self._good_until_ns = 0

    def find_fault(self, session: Sender, message: Message, now_ns: int) -> Fault | None:
        """Check the CompIDs and the peer's clock. A missing or malformed field is left to validation."""
        sender, target = message.get(tags.SENDER_COMP_ID), message.get(tags.TARGET_COMP_ID)
        is_stranger = bool(sender) and sender != session.their_comp_id
        if is_stranger or (target and target != session.our_comp_id):
            tag = tags.SENDER_COMP_ID if is_stranger else tags.TARGET_COMP_ID
            return Fault(COMP_ID_PROBLEM, tag, f"expected {session.their_comp_id} to {session.our_comp_id}")
        sending_time = message.get(tags.SENDING_TIME)
        if now_ns < self._good_until_ns and sending_time.startswith(self._good_second):
            return None
        sent_ns = parse_timestamp(sending_time)
        if sent_ns is None and message.fault is not None:
            return None
        skew_ns = self._clock_skew_s * SECOND_NS
        if sent_ns is None or abs(sent_ns - now_ns) > skew_ns:  # 31 February is well formed, but no time
            detail = f"SendingTime (52) is more than {self._clock_skew_s} s from our clock"
            return Fault(SENDING_TIME_PROBLEM, tags.SENDING_TIME, detail)
        self._good_second = sending_time[:_WHOLE_SECONDS_CHARS]
        self._good_until_ns = sent_ns + skew_ns - SECOND_NS
        return None
