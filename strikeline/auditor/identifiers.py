"""An order's identifiers come back on every report, and every fill says what part the order played."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Final

from strikeline.auditor.orders import Reports
from strikeline.auditor.tape import Seen, Tape

# A tag of the order, and the tag that repeats it. No replace can change any of these.
_REPEATED: Final = (("50", "57"), ("115", "128"), ("116", "129"), ("1", "1"))
_REPEATED_IN_42: Final = (*_REPEATED, ("439", "439"), ("440", "440"))


def check_identifiers(tape: Tape, reports: Reports) -> Iterator[str]:
    requests: defaultdict[tuple[str, str], list[Seen]] = defaultdict(list)
    for request in tape.select("member", False, "D", "AB"):
        requests[request.party, request["11"]].append(request)
    for (member, order_id), history in reports.by_order.items():
        asked = requests.get((member, history[0]["11"])) if history[0]["150"] == "0" else None
        # A Cboe-style bust in a history has been rewritten by the auditor, without these tags.
        told = [report for report in history if not report.adjustment]
        if asked and not any(all(_repeats(report, request) for report in told) for request in asked):
            yield f"the reports of order {order_id} do not all repeat the identifiers of {asked[0]}"
    for fill in reports.fills:
        if fill["851"] and (fill["851"] == "3") != bool(fill.venue):
            yield f"a fill is marked as routed if, and only if, it names a venue: {fill}"


def _repeats(report: Seen, request: Seen) -> bool:
    pairs = _REPEATED_IN_42 if request.raw.startswith("8=FIX.4.2") else _REPEATED
    return all(report[theirs] == request[ours] for ours, theirs in pairs if request[ours])
