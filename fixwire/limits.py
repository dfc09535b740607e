"""What one peer may cost us."""

from dataclasses import dataclass
from typing import Final

MILLISECOND_NS: Final = 1_000_000
SECOND_NS: Final = 1_000_000_000
NEVER_NS: Final = 2**62 - 1


@dataclass(frozen=True)
class Limits:
    message_bytes: int = 256 * 1024
    group_entries: int = 1000
    logon_timeout_ms: int = 10_000
    logout_timeout_ms: int = 2000
    clock_skew_s: int = 120
    gap_queue_messages: int = 10_000
    gap_queue_bytes: int = 8 * 1024 * 1024
    output_bytes: int = 32 * 1024 * 1024
    input_bytes: int = 512 * 1024  # reading pauses above this
    resend_chunk_bytes: int = 32 * 1024
    waiting_resends: int = 64
    probe_interval_ms: int = 30_000
    notices: int = 1000  # between two calls of Hub.take_notices
