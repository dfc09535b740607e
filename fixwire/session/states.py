"""The states of a link, and every transition between them.

Theory of operation
-------------------

FIX keeps two kinds of state. A *session* is two CompIDs and their sequence numbers, and outlives connections
and restarts. A *link* is one connection, and goes through the states below once.

               accepts: IDENTIFIED --.             .--> RESETTING --.
    NEW --+-->                       +--> ACTIVE --+<---------------+--> LOGGING_OUT --> CLOSED
               dials:   LOGON_SENT --'             '----------------'

A link can also close from any state. `Link.move` is the only code that changes a link's state, and it obeys
`TRANSITIONS`. Code that is unsure whether a step is due, such as a Logout on a link that may have said one
already, asks the table with `Link.may`. A step that the table lacks is our own bug, and raises. Nothing
that a peer sends can cause one.

The session's numbers change only through the methods of `Ledger`. Once the Logons have been exchanged, a
message's MsgSeqNum decides what happens to it:

    as expected   It is counted, and goes to the application, or to `admin.in_turn`. An invalid message is
                  counted too, and rejected.
    too high      It waits in the gap queue, and we ask once for what is missing.
    too low       It is ignored if it is a proper duplicate. Otherwise we log out.

Four messages do not wait for their turn (`admin.on_arrival`): a Logout, a Logon that resets, a SequenceReset
that is no gap fill, and a ResendRequest.

Each reset starts a new *epoch* of our numbers. Reports that the peer is not known to have (`receipts`) are
carried over into the new epoch, and sent again under new numbers (`streams`).
"""

from enum import Enum
from typing import Final


class State(Enum):
    NEW = "no Logon has come or gone"
    IDENTIFIED = "the peer's Logon names a session, and its numbers are being checked"
    LOGON_SENT = "our Logon awaits its answer"
    ACTIVE = "messages flow both ways"
    RESETTING = "our numbers have started again, and the peer's run on until it echoes our Logon"
    LOGGING_OUT = "we have said Logout, and only read"
    CLOSED = "the last output is written, and the connection closed"


class Step(Enum):
    IDENTIFY = "the gatekeeper admits a Logon"
    SEND_LOGON = "we open with a Logon"
    AGREE_LOGON = "both Logons are valid, and their numbers fit"
    SEND_RESET = "we send a Logon with 141=Y in mid-connection"
    AGREE_RESET = "both sides have sent such a Logon"
    SEND_LOGOUT = "we say Logout"
    CLOSE = "the link ends"


TRANSITIONS: Final[dict[State, dict[Step, State]]] = {
    State.NEW: {
        Step.IDENTIFY: State.IDENTIFIED,
        Step.SEND_LOGON: State.LOGON_SENT,
        Step.CLOSE: State.CLOSED,
    },
    State.IDENTIFIED: {
        Step.AGREE_LOGON: State.ACTIVE,
        Step.SEND_LOGOUT: State.LOGGING_OUT,
        Step.CLOSE: State.CLOSED,
    },
    State.LOGON_SENT: {
        Step.AGREE_LOGON: State.ACTIVE,
        Step.SEND_LOGOUT: State.LOGGING_OUT,
        Step.CLOSE: State.CLOSED,
    },
    State.ACTIVE: {
        Step.SEND_RESET: State.RESETTING,
        Step.AGREE_RESET: State.ACTIVE,  # the peer began it, and we answered at once
        Step.SEND_LOGOUT: State.LOGGING_OUT,
        Step.CLOSE: State.CLOSED,
    },
    State.RESETTING: {
        Step.AGREE_RESET: State.ACTIVE,
        Step.SEND_LOGOUT: State.LOGGING_OUT,
        Step.CLOSE: State.CLOSED,
    },
    State.LOGGING_OUT: {
        Step.AGREE_RESET: State.LOGGING_OUT,  # the peer's Logon crossed our Logout
        Step.CLOSE: State.CLOSED,
    },
    State.CLOSED: {},
}
