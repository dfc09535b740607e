"""An operator who busts and corrects trades, having found them in the records as the HTTP routes do."""

import sqlite3
from contextlib import closing
from decimal import Decimal

from engine.events import Adjusted
from router.commands import BustTrade, CorrectTrade
from strikeline import auditor
from strikeline.records.database import SCHEMA
from strikeline.records.deals import recorded_deal
from strikeline.records.indexer import Indexer
from tests.simulation.flow import WHO


class Adjuster:
    def __init__(self, world):
        self.world = world
        self.asked = None  # the exchange that has the latest request, and that request
        self.by_position = {}

    def record_at(self, position):
        return self.by_position[position]

    def adjust(self):
        house, rng = self.world.house, self.world.rng
        is_waiting = self.asked and self.asked[0] is house.exchange and not self.asked[1].is_done
        if is_waiting or not house.is_up:
            return
        with closing(self._records()) as db:
            ids = [trade_id for (trade_id,) in db.execute("SELECT id FROM trades ORDER BY id")]
            if not ids:
                return
            trade_id = rng.choice(rng.choice((ids, ids[-2:])))
            deal = recorded_deal(db, self, trade_id)
        trade = next(each for each in deal.trades if each.trade_id == trade_id)
        terms = rng.choice((None, max(1, trade.quantity - 2))), trade.price + rng.choice((0, 100))
        command = rng.choice((BustTrade(*WHO, trade_id, deal), CorrectTrade(*WHO, trade_id, deal, *terms)))
        self.asked = house.exchange, house.order(command)

    def _records(self):
        db = sqlite3.connect(":memory:")
        db.executescript(SCHEMA)
        indexer, position = Indexer(db, ""), 0
        for record, end in self.world.house.records():
            self.by_position[position] = record
            indexer.add(record, position)
            position = end
        indexer.flush()
        return db


def adjustments_in(events, house_orders):
    return [
        auditor.Adjustment(
            "correction" if each.quantity else "bust",
            each.symbol,
            each.quantity or each.old_quantity,
            Decimal(each.price or each.old_price) / 10_000,
            tuple(
                sign
                for sign, of in ((1, each.buy_order_id), (-1, each.sell_order_id))
                if of not in house_orders
            ),
        )
        for each in events
        if isinstance(each, Adjusted)
    ]
