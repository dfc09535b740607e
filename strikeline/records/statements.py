"""Reports that are worked out from the lists: error accounts, and our side of clearing."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Final

from router.views import money
from strikeline.records.listings import ERROR_POSITIONS, TRADES

ACCOUNT_COLUMNS: Final = ("account", "positions", "open_positions", "open_contracts", "profit")
CLEARING_COLUMNS: Final = (
    "trade_date",
    "trade_id",
    "traded_at",
    "firm",
    "origin",
    "order_id",
    "symbol",
    "side",
    "quantity",
    "price",
    "contra",
    "clearing_only",
    "venue",
    "exec_id",
)


def accounts(units: Iterable[sqlite3.Connection]) -> list[dict[str, object]]:
    """Each account that has held a position, over all the units. Profit is what has been realised."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    profits: dict[str, Decimal] = defaultdict(Decimal)
    for db in units:
        for position in ERROR_POSITIONS.everything(db, {}):
            left = abs(position.open_quantity)
            counts[position.account].update(positions=1, open_positions=bool(left), open_contracts=left)
        for account, profit in db.execute("SELECT account, profit FROM profits"):
            profits[account] += Decimal(profit)
    return [
        {"account": name}
        | {column: int(counts[name][column]) for column in ACCOUNT_COLUMNS[1:-1]}
        | {"profit": money(profits[name])}
        for name in sorted({*counts, *profits})
    ]


def clearing(db: sqlite3.Connection, chosen: Mapping[str, object]) -> Iterator[dict[str, object]]:
    """A row for each side of each trade. In an away fill the routing broker faces the member."""
    for trade in TRADES.everything(db, chosen):
        shared = trade.model_dump(mode="json") | {"trade_id": trade.id}
        for side, firm, origin, order_id, contra in (
            ("buy", trade.buyer, trade.buyer_origin, trade.buy_order_id, trade.seller),
            ("sell", trade.seller, trade.seller_origin, trade.sell_order_id, trade.buyer),
        ):
            if chosen.get("member", firm) == firm:
                own = {"side": side, "firm": firm, "origin": origin, "order_id": order_id, "contra": contra}
                yield {column: own.get(column, shared.get(column)) for column in CLEARING_COLUMNS}
