"""Checks a run from what members and venues saw on the wire. It shares no code with the exchange.

    tape = Tape()
    tap = tape.tap("member")              # one for each connection; or "orders", "quotes" toward a venue
    tap.from_exchange(data, now_ns)       # as the peer receives it
    tap.to_exchange(data, now_ns)         # as it is passed on to the exchange
    tap.close(now_ns)
    verdict = audit(tape, Books(positions, exemptions))

Tap every member that trades. Before the audit, let everyone connect again and every route end, and have the
members cancel all their orders: an order that is still open then counts as lost or as held for ever.
"""

from strikeline.auditor.books import Adjustment, Books, Firm, Position, Trade
from strikeline.auditor.tape import Tap, Tape
from strikeline.auditor.verdict import Verdict, audit

__all__ = ["Adjustment", "Books", "Firm", "Position", "Tap", "Tape", "Trade", "Verdict", "audit"]
