"""The FIX session protocol as a state machine: bytes and time in, messages and bytes out.

Start with `states`, which has the theory of operation and every transition. Each module imports only those
below it, and a test holds that:

    hub            all links of a process, and the start of a turn
    conversation   reads a link's frames, and gives each to the code for the link's state
    admin          session messages after the Logon, and timers that fall due
    logon          the Logon exchange and resets
    session        Session and Link, which know each other, and the application's hooks
    streams, receipts, origin      resending; evidence of delivery; CompIDs and the peer's clock
    sender         numbers, encodes and keeps outgoing messages
    outbox         bytes that wait to be written
    agenda, ledger, timers, gap    what needs attention; the numbers; deadlines; messages that came early
    states, saved, archive         the transitions; what is stored of a session; sent messages
"""
