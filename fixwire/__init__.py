"""FIX 4.2, 4.4 and 5.0 SP2 for any application, as acceptor or initiator.

A `Session` is a durable identity with its sequence numbers. A `Link` is one connection. The `Hub` holds
the links and knows which need attention. None of them touches a socket or a clock. Setting up:

    hub = Hub(archive, Limits())          # archive.read(name, epoch, seq) returns stored blocks
    session = Session(hub, "FIRMA", builtin_dictionary("FIX.4.4"), "STRIKE", "FIRMA",
                      handler=handler, report_types=("8", "9"))
    session.restore(saved)                # after a restart

    link = hub.accept(gatekeeper, now_ns, peer)     # gatekeeper.authenticate returns a Session or a Refusal
    link = hub.initiate(session, now_ns, peer, heartbeat_s=30, credentials=credentials(session, "me", "pw"))

The transport calls `link.feed(data)`, `link.set_unsent(n)` and `link.lost(clean)` at any time, and pauses
reading unless `link.wants_input`. Run a turn whenever `hub.has_work`, and at `hub.deadline_ns`:

    hub.set_clocks(now_ns, monotonic_ns)
    for link in hub.begin_turn(now_ns):
        while (message := link.next_message(now_ns)) is not None:     # stop early to bound the batch
            order_id = message.get(tags.CL_ORD_ID)                    # "" if absent
            legs = [leg.get(tags.LEG_SYMBOL) for leg in message.group(tags.NO_LEGS)]
            link.session.send("8", f"11={order_id}\\x0158={safe_text(note)}\\x01", now_ns)
    for session in hub.take_changed():
        record.add(session.name, session.save(), session.take_blocks(), session.take_received())
    output = [(link, link.take_output()) for link in hub.take_writable()]
    commit(record)
    for link, data in output:             # write the data; then close the connection if link.closing
        ...
    for notice in hub.take_notices():     # log it
        ...

`Gatekeeper` and `Handler` describe the two hooks. `message.get` and `message.group` show every header and
body field that the standard defines for the message, and `message.extra` any other tag. To give one message
header fields of its own, start its body with them: `return_route(request)` makes those of an answer. To end a
link use `link.logout` (polite), `link.fail` (Logout, then close at once) or `link.close` (silent).

`fixwire.transport` has the asyncio side: `listen`, `dial`, and `Driver`, which runs the turn above.
"""

from fixwire.codec.encoding import SOH, frame, parse_timestamp, safe_text, timestamp
from fixwire.codec.framing import split_frames
from fixwire.codec.message import Fault, Fields, Message
from fixwire.codec.parser import parse_unchecked
from fixwire.dictionary.builtin import (
    FIX42,
    FIX44,
    FIX50SP2,
    FIXT11,
    VERSIONS,
    begin_string_of,
    builtin_dictionary,
    extend_dictionary,
)
from fixwire.dictionary.model import Dictionary
from fixwire.limits import NEVER_NS, Limits
from fixwire.session.agenda import Notice
from fixwire.session.archive import Archive, Block, MemoryArchive
from fixwire.session.hub import Hub
from fixwire.session.saved import SavedSession
from fixwire.session.sender import credentials, return_route
from fixwire.session.session import Gatekeeper, Handler, Link, Refusal, Session

__all__ = [
    "FIX42",
    "FIX44",
    "FIX50SP2",
    "FIXT11",
    "NEVER_NS",
    "SOH",
    "VERSIONS",
    "Archive",
    "Block",
    "Dictionary",
    "Fault",
    "Fields",
    "Gatekeeper",
    "Handler",
    "Hub",
    "Limits",
    "Link",
    "MemoryArchive",
    "Message",
    "Notice",
    "Refusal",
    "SavedSession",
    "Session",
    "begin_string_of",
    "builtin_dictionary",
    "credentials",
    "extend_dictionary",
    "frame",
    "parse_timestamp",
    "parse_unchecked",
    "return_route",
    "safe_text",
    "split_frames",
    "timestamp",
]
