"""Who hears of an order: its owner and the owner's drop copies."""

from msgspec.structs import replace

from engine.events import Report
from engine.model.orders import Order
from engine.terms import Happened
from gateway.context import Context


def publish(context: Context, order: Order, report: Report) -> None:
    if context.announced and report.pending is None and order.id in context.announced:
        report = replace(report, pending=context.announced[order.id])  # the journal has the market's own
    name = order.member.name
    client = context.clients.get(name)  # none if the member has been dropped from the settings
    if client is not None:
        client.reporter.report(order, report, "")
    if context.drop_copies:
        happened = report.happened
        if happened is not Happened.CANCEL_REFUSED and happened is not Happened.REPLACE_REFUSED:
            for copy in context.drop_copies.get(name, []):
                copy.reporter.report(order, report, name)
