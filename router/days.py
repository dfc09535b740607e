"""From one trading day to the next. What can no longer be reconciled leaves memory; the records keep it."""

from datetime import date

from router.desk import Desk
from router.events import AlertKind
from router.routing import routes
from router.rows import VenueRecord


def note_day(desk: Desk) -> None:
    if desk.day not in desk.counters.days:
        desk.count().days += (desk.day,)


def start_day(desk: Desk) -> None:
    note_day(desk)
    # No IOC order outlives its day, so we stop waiting; a fill would still be a late one. Behind a line
    # that is down an answer may be waiting to be resent, so its routes get one more day.
    yesterday = desk.counters.days[-2:][0]
    for _, route in sorted(desk.owed_routes.items()):
        if route.day < yesterday or route.hold.venue in desk.order_lines_up:
            text = f"{route.client_id} was never answered: reconcile {route.day} to learn whether it executed"
            desk.alert(AlertKind.UNANSWERED, route.hold.venue, text)
            routes.forgive(desk, route)
    for record in list(desk.venues.rows.values()):
        desk.venues.put(record.name, VenueRecord(record.name, record.broker))
    kept = desk.config.reconcile_days + 1
    if len(desk.counters.days) > kept:
        counters = desk.count()
        counters.days = counters.days[-kept:]
        counters.horizon = counters.days[0]
        _forget_before(desk, counters.horizon)


def _forget_before(desk: Desk, horizon: date) -> None:
    for table in (desk.executions, desk.liquidations):
        table.delete([key for key, row in table.rows.items() if row.last_date < horizon])
    desk.index_executions()
    desk.routes.delete(
        [key for key, route in desk.routes.rows.items() if route.day < horizon and not route.held]
    )
    desk.by_client_id = {route.client_id: route for route in desk.routes.rows.values()}
    in_use = {trade.position_id for trade in desk.liquidations.rows.values()}
    in_use.update(each for execution in desk.executions.rows.values() for each in execution.position_ids)
    desk.positions.delete(
        [
            position.id
            for position in desk.positions.rows.values()
            if not position.left and position.trade_date < horizon and position.id not in in_use
        ]
    )
