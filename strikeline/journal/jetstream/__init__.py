"""The journal as a replicated NATS JetStream stream, with one leader and any number of standbys.

    journal = NatsJournal(data, NatsOptions(urls, stream_name(comp_id, unit)), on_fatal)
    state = await journal.follow_until_leader()     # meanwhile `journal.stalled` says what it waits for

The lease is renewed on the event loop, so never block the loop for a second or more: restore a large state
with `asyncio.to_thread`. After `on_fatal`, drop all output unsent and exit; a restart rejoins as a standby.
"""

from strikeline.journal.jetstream.leader import NatsJournal
from strikeline.journal.jetstream.options import NatsOptions, stream_name

__all__ = ["NatsJournal", "NatsOptions", "stream_name"]
