"""From one trading day to the next. What can no longer be reconciled leaves memory; the records keep it."""

from datetime import date

from router.blotter import Blotter
from router.events import AlertKind
from router.routing import routes
from router.rows import VenueRecord


def note_day(blotter: Blotter) -> None:
    if blotter.day not in blotter.counters.days:
        blotter.count().days += (blotter.day,)


def start_day(blotter: Blotter) -> None:
    note_day(blotter)
    # No IOC order outlives its day, so we stop waiting; a fill would still be a late one. Behind a line
    # that is down an answer may be waiting to be resent, so its routes get one more day.
    yesterday = blotter.counters.days[-2:][0]
    for _, route in sorted(blotter.unanswered_routes.items()):
        if route.day < yesterday or route.hold.venue in blotter.order_lines_up:
            text = f"{route.client_id} was never answered: reconcile {route.day} to learn whether it executed"
            blotter.alert(AlertKind.UNANSWERED, route.hold.venue, text)
            routes.stop_waiting(blotter, route)
    for record in list(blotter.venues.rows.values()):
        blotter.venues.put(record.name, VenueRecord(record.name, record.broker))
    kept = blotter.config.reconcile_days + 1
    if len(blotter.counters.days) > kept:
        counters = blotter.count()
        counters.days = counters.days[-kept:]
        counters.horizon = counters.days[0]
        _forget_before(blotter, counters.horizon)


def _forget_before(blotter: Blotter, horizon: date) -> None:
    for table in (blotter.executions, blotter.liquidations):
        table.delete([key for key, row in table.rows.items() if row.last_date < horizon])
    blotter.index_executions()
    blotter.adjustments.delete([key for key, row in blotter.adjustments.rows.items() if row.day < horizon])
    blotter.routes.delete(
        [key for key, route in blotter.routes.rows.items() if route.day < horizon and not route.held]
    )
    blotter.index_routes()
    in_use = {trade.position_id for trade in blotter.liquidations.rows.values()}
    in_use.update(each for execution in blotter.executions.rows.values() for each in execution.position_ids)
    blotter.positions.delete(
        [
            position.id
            for position in blotter.positions.rows.values()
            if not position.left and position.trade_date < horizon and position.id not in in_use
        ]
    )
