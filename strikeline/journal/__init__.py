"""The journal: every batch's outcome, durable before anyone hears of it. It knows nothing of the market.

The writer (one process, holding the data folder's lock)::

    journal: Journal = FileJournal(data, "disk")     # or a NatsJournal: see strikeline.journal.jetstream
    state = await journal.follow_until_leader()      # a FileJournal has it at once, as `journal.state`
    for key, order in state.rows("orders", OrderRow): ...
    state.release()                                  # frees the tables; `read` and `append` go on working
    journal.append(Record(journal.number + 1, time_ns, wall_ns, inputs, events, changes, sent), done)
    journal.read("FIRMA", epoch, seq)                # first durable block with a message >= seq, or b""
    await journal.aclose()                           # a FileJournal also has a plain close()

`append` encodes the record before it returns, so the record may hold live objects. It calls `done()` once
the record is durable: the file journal before returning, NATS later on the loop. One append may be
outstanding. A caller with more to do calls `start_append` instead. If that returns True, the record is on its
way to the disk and `read` already serves it; `finish_append` then waits for it and calls `done()`.

Ask `may_speak()` before writing to a socket; while it is false, hold the output and ask again
on a timer. `stalled` is the reason to show in /health. `notices` are lines for the log (a torn record, a
damaged snapshot). Every failure is a one-line `JournalError`, raised by the call that met it, or passed to
`on_fatal` if no call did. After a failure nothing more is appended.

Other processes need no lock::

    reader = JournalReader(data)
    for record, position in reader.records(position):   # StoredRecords; the position to go on from
        ...                                             # ends at the tail: call again for more
    reader.sync(since)                                  # makes what was read durable, before a view of it is
    take_snapshot(data)                                 # only if enough was appended since the last one
    pack_segments(data)                                 # compresses the closed segments
    trim(data, until)                                   # deletes history that no resend needs
    load_state(reader)                                  # newest good snapshot plus the records after it
    backup.back_up(data, target)                        # a copy that the writer cannot overtake
    verify(data)                                        # every record and snapshot, for `audit`

All file access goes through a `Disk`, which each of these accepts as `disk=`.
"""

from strikeline.journal.disk import Disk
from strikeline.journal.file import Durability, FileJournal, Journal
from strikeline.journal.record import DELETED, Block, JournalError, Key, Record, StoredRecord
from strikeline.journal.segments import JournalReader
from strikeline.journal.snapshots import load_state, take_snapshot, verify
from strikeline.journal.state import State
from strikeline.journal.upkeep import pack_segments, trim

__all__ = [
    "DELETED",
    "Block",
    "Disk",
    "Durability",
    "FileJournal",
    "Journal",
    "JournalError",
    "JournalReader",
    "Key",
    "Record",
    "State",
    "StoredRecord",
    "load_state",
    "pack_segments",
    "take_snapshot",
    "trim",
    "verify",
]
