"""A firm's trades as they now stand, for the answer to a request for trade capture."""

import sqlite3
from datetime import date
from functools import lru_cache
from typing import Final

from msgspec import json, structs

from engine.model.ticket import OrderTerms
from engine.terms import Liquidity
from gateway.requests import CapturedTrade, TradeCapture

_STANDING: Final = """
    SELECT x.id, x.trade_date, x.time_ns, x.symbol, t.side, x.current_quantity, x.current_price, x.venue,
        t.order_id, t.client_order_id, t.exec_id, t.liquidity, t.firm, t.account, t.terms,
        o.symbol != x.symbol
    FROM fills t CROSS JOIN trades x ON x.id = t.trade_id CROSS JOIN orders o ON o.id = t.order_id
    WHERE t.kind = 'fill' AND x.current_quantity AND t.entered_on BETWEEN :first AND :last
        AND (t.firm = :firm OR o.member IN (SELECT value FROM json_each(:members)))
        AND :symbol IN ('', x.symbol) AND :side IN (0, t.side) AND :order IN ('', CAST(t.order_id AS TEXT))
        AND :client_id IN ('', t.client_order_id, o.first_client_order_id, o.client_order_id)
    ORDER BY t.id LIMIT :limit
"""


def captured_trades(db: sqlite3.Connection, asked: TradeCapture, limit: int) -> list[CapturedTrade]:
    chosen = {
        "first": str(asked.first_day),
        "last": str(asked.last_day),
        "firm": asked.firm or None,
        "members": json.encode(asked.members).decode(),
        "symbol": asked.series,
        "side": asked.side,
        "order": asked.order.order_id,
        "client_id": asked.order.client_id,
        "limit": limit,
    }
    found = []
    for row in db.execute(_STANDING, chosen):
        trade_id, day, time_ns, symbol, side, quantity, price = row[:7]
        terms = _terms(*row[12:15])
        trade = CapturedTrade(
            trade_id, date.fromisoformat(day), time_ns, symbol, side, quantity, price, terms
        )
        trade.venue, trade.order_id, trade.client_id, trade.exec_id = row[7:11]
        trade.liquidity = Liquidity(row[11]) if row[11] else None
        trade.is_leg = bool(row[15])
        found.append(trade)
    return found


@lru_cache(maxsize=1024)
def _terms(firm: str, account: str, stated: str) -> OrderTerms:
    return structs.replace(json.decode(stated, type=OrderTerms), firm=firm, account=account)
