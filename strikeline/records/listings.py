"""The lists that records.db can give: for each, its rows, its columns and its filters."""

import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, Final, Generic, NamedTuple, TypeVar

from msgspec import json
from pydantic import AfterValidator, Field

from engine.series import parse_series
from engine.terms import Status
from router.events import AlertKind, Cause, DeterminationKind, RouteState
from strikeline.records import items

MAX_PAGE: Final = 1000
MAX_ID: Final = 2**62

Id = Annotated[int, Field(ge=0, le=MAX_ID)]
Name = Annotated[str, Field(max_length=200)]
Symbol = Annotated[str, Field(max_length=200), AfterValidator(lambda text: parse_series(text).symbol)]
AnyItem = TypeVar("AnyItem", bound=items.Item, covariant=True)


class Filter(NamedTuple):
    type: Any
    condition: str  # in which ? stands for the value, however often


@dataclass(frozen=True)
class Listing(Generic[AnyItem]):
    """The main table is `t`. A field of the item is its column of that name, unless `columns` has it."""

    name: str
    summary: str
    item: type[AnyItem]
    source: str
    columns: Mapping[str, str] = field(default_factory=dict)
    filters: Mapping[str, Filter] = field(default_factory=dict)

    def page(
        self,
        db: sqlite3.Connection,
        chosen: Mapping[str, object],
        cursor: int | None = None,
        limit: int = MAX_PAGE,
        newest_first: bool = False,
    ) -> tuple[list[AnyItem], int | None]:
        """The items after `cursor`, and the cursor for the rest if there are more."""
        conditions = [self.filters[name].condition.replace("?", f":{name}") for name in chosen]
        if cursor is not None:
            conditions.append(f"t.id {'<' if newest_first else '>'} :cursor")
        names = list(self.item.model_fields)
        columns = ", ".join(self.columns.get(name, f"t.{name}") for name in names)
        # One JSON value, since a thread that fetches row by row queues for the interpreter each time.
        (found,) = db.execute(
            f"SELECT json_group_array(json(item)) FROM (SELECT json_array({columns}) AS item "
            f"FROM {self.source} WHERE {' AND '.join(conditions) or 1} "
            f"ORDER BY t.id {'DESC' if newest_first else 'ASC'} LIMIT :limit)",
            {name: value if isinstance(value, int) else str(value) for name, value in chosen.items()}
            | {"cursor": cursor, "limit": limit + 1},
        ).fetchone()
        rows = sorted(json.decode(found), key=lambda row: row[0], reverse=newest_first)
        page = [self.item.model_validate(dict(zip(names, row, strict=True))) for row in rows[:limit]]
        return page, page[-1].id if len(rows) > limit else None

    def everything(self, db: sqlite3.Connection, chosen: Mapping[str, object]) -> Iterator[AnyItem]:
        page, cursor = self.page(db, chosen)
        yield from page
        while cursor is not None:
            page, cursor = self.page(db, chosen, cursor)
            yield from page


def _by(**types: object) -> dict[str, Filter]:
    """Filters on the columns of these names, and on the trade date. `order` means `order_id`."""
    return {
        name: Filter(kind, f"t.{name}{'_id' if name in ('order', 'position') else ''} = ?")
        for name, kind in (types | {"trade_date": date}).items()
    }


def _optional(*columns: str) -> dict[str, str]:
    return {column: f"nullif(t.{column}, 0)" for column in columns}


ORDERS: Final = Listing(
    "orders",
    "Orders, as they now stand",
    items.Order,
    "orders t",
    {"received_at": "t.time_ns", "average_price": "CAST(round(1.0 * t.notional / t.filled) AS INTEGER)"},
    _by(id=Id, member=Name, status=Status)
    | {
        "symbol": Filter(Symbol, "instr(t.symbol, ?)"),
        "client_order_id": Filter(Name, "? IN (t.client_order_id, t.first_client_order_id)"),
    },
)
REJECTS: Final = Listing(
    "rejects",
    "New orders that were refused",
    items.Reject,
    "rejects t",
    {"rejected_at": "t.time_ns"},
    _by(member=Name, client_order_id=Name, reason=Name),
)
TRADES: Final = Listing(
    "trades",
    "Trades, here and away",
    items.Trade,
    "trades t LEFT JOIN orders b ON b.id = t.buy_order_id LEFT JOIN orders s ON s.id = t.sell_order_id "
    "LEFT JOIN executions e ON e.trade_id = t.id",
    _optional("buy_order_id", "sell_order_id")
    | {
        "traded_at": "t.time_ns",
        "buyer": "CASE WHEN t.buy_order_id THEN b.member ELSE e.broker END",
        "seller": "CASE WHEN t.sell_order_id THEN s.member ELSE e.broker END",
        "buyer_origin": "b.origin",
        "seller_origin": "s.origin",
        "exemption": "nullif(t.exemption, '')",
        "clearing_only": "t.venue != ''",
        "venue": "nullif(t.venue, '')",
        "exec_id": "e.exec_id",
    },
    _by(symbol=Symbol, venue=Name)
    | {
        "member": Filter(Name, "? IN (b.member, s.member)"),
        "order": Filter(Id, "? IN (t.buy_order_id, t.sell_order_id)"),
        "clearing_only": Filter(bool, "(t.venue != '') = ?"),
    },
)
ROUTES: Final = Listing(
    "routes",
    "Orders that were sent away",
    items.Route,
    "routes t",
    {"routed_at": "t.time_ns", "status": "t.state", "response_ms": "round(t.response_ns / 1e6, 3)"},
    _by(order=Id, venue=Name, broker=Name, symbol=Symbol)
    | {
        "status": Filter(RouteState, "t.state = ?"),
        "member": Filter(Name, "(SELECT member FROM orders WHERE id = t.order_id) = ?"),
    },
)
EXECUTIONS: Final = Listing(
    "executions",
    "What the venues executed in the routing brokers' names",
    items.Execution,
    "executions t",
    _optional("order_id") | {"recorded_at": "t.time_ns", "voided": "nullif(t.voided, '')"},
    _by(order=Id, venue=Name, broker=Name, symbol=Symbol),
)
ERROR_POSITIONS: Final = Listing(
    "error-positions",
    "Error positions, as they now stand",
    items.ErrorPosition,
    "error_positions t",
    _optional("route_id", "order_id") | {"booked_at": "t.booked_ns"},
    _by(id=Id, account=Name, cause=Cause, status=items.PositionStatus, venue=Name, symbol=Symbol, order=Id),
)
LIQUIDATIONS: Final = Listing(
    "liquidations",
    "Liquidating trades",
    items.Liquidation,
    "liquidations t",
    {"recorded_at": "t.time_ns"},
    _by(account=Name, position=Id, venue=Name, symbol=Symbol),
)
ALERTS: Final = Listing(
    "alerts",
    "Alerts, open and acknowledged",
    items.Alert,
    "alerts t",
    {
        "first_at": "t.time_ns",
        "last_at": "coalesce(t.last_ns, t.time_ns)",
        "evidence": "substr(t.evidence, 1, 2000)",
    },
    _by(status=items.AlertStatus, kind=AlertKind, venue=Name),
)
DETERMINATIONS: Final = Listing(
    "determinations",
    "The hash-chained record of determinations",
    items.Determination,
    "determinations t",
    _optional("order_id", "position_id") | {"decided_at": "t.wall_ns", "reason": "t.why"},
    _by(kind=DeterminationKind, who=Name, order=Id, position=Id, venue=Name),
)
ACTIONS: Final = Listing(
    "actions",
    "Commands of operators, liquidators and the schedule",
    items.Action,
    "actions t",
    {"ordered_at": "t.time_ns"},
    _by(who=Name, command=Name),
)
CIRCULARS: Final = Listing(
    "circulars", "Circulars to members", items.Circular, "circulars t", {"sent_at": "t.time_ns"}, _by()
)

LISTINGS: Final[tuple[Listing[items.Item], ...]] = (
    ORDERS,
    REJECTS,
    TRADES,
    ROUTES,
    EXECUTIONS,
    ERROR_POSITIONS,
    LIQUIDATIONS,
    ALERTS,
    DETERMINATIONS,
    ACTIONS,
    CIRCULARS,
)
