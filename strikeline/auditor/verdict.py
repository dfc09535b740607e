"""Runs every check, and says how much there was to check."""

from dataclasses import dataclass

from strikeline.auditor.adjustments import check_adjustments
from strikeline.auditor.books import Books
from strikeline.auditor.identifiers import check_identifiers
from strikeline.auditor.instructions import check_instructions
from strikeline.auditor.orders import Reports, check_orders
from strikeline.auditor.protection import check_protection
from strikeline.auditor.risk import check_risk
from strikeline.auditor.routes import Routes, check_routes
from strikeline.auditor.sessions import check_sessions
from strikeline.auditor.states import check_states
from strikeline.auditor.tape import Tape


@dataclass(frozen=True)
class Verdict:
    findings: list[str]  # empty if all is well
    counts: dict[str, int]


def audit(tape: Tape, books: Books) -> Verdict:
    reports, routes = Reports(tape, books), Routes(tape)
    findings = [
        *check_sessions(tape, books),
        *check_orders(tape, reports),
        *check_states(tape, reports),
        *check_identifiers(tape, reports),
        *check_adjustments(reports, books),
        *check_routes(tape, routes, reports, books),
        *check_protection(tape, reports, routes, books),
        *check_instructions(tape, reports),
        *check_risk(tape, reports, books),
    ]
    counts = {
        "messages": len(tape.seen),
        "resent messages": sum(each.from_exchange and each["43"] == "Y" for each in tape.seen),
        "orders": len(reports.by_order),
        "fills": len(reports.fills),
        "routes": len(routes.orders),
        "releases": sum(each.reason == "RELEASED" for each in reports.all),
        "away executions": len(routes.executions),
        "error positions": len(books.positions),
    }
    return Verdict(findings, counts)
