"""`python -m tests.release.record` records the first format's data folder, from real processes.

A folder that has been released is never recorded again: a later format gets one of its own beside it.
"""

import shutil
import signal
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from strikeline.journal import take_snapshot
from strikeline.testing import Market
from tests.cli.running import Shell
from tests.support import wait_until

FOLDER = Path(__file__).parent / "folders" / "format-1"
SETTINGS = (FOLDER / "settings.toml").read_text()
C40, C45, C50, C55 = (f"XYZ300118C000{strike}000" for strike in (40, 45, 50, 55))
P45, P50 = "XYZ300118P00045000", "XYZ300118P00050000"
VERTICAL = [("buy", 1, C45), ("sell", 1, C50)]


def place(member, name, *terms, tags=()):
    member.report(member.order(*terms, tags={11: name} | dict(tags)), "new")


def fill_the_books(market, firm_a, firm_b, maker):
    maker.quote(C45, "0.90", 10, "1.20", 10, tags={117: "quote"})
    maker.wait_for("AI")
    place(firm_a, "first", "buy", 5, C45, "1.00")
    place(firm_b, "reserve", "buy", 20, C45, "1.00", tags={111: 4})
    place(firm_a, "gtc", "buy", 3, C45, "1.00", "gtc")
    place(firm_a, "stop", "buy", 2, C45, "1.20", tags={40: 4, 99: "1.20"})
    firm_a.report(firm_a.spread(VERTICAL, 3, "0.10", tags={11: "spread"}), "new")
    place(firm_b, "unheard", "sell", 6, C55, "0.30")


def fill_late(market, firm, maker, name, symbol, quantity):
    away = market.venue()
    away.quote(symbol, offer="2.00", offer_size=quantity)
    place(maker, f"for-{name}", "sell", quantity, symbol, "2.05")
    away.fault("delay", delay_ms=600_000)
    place(firm, name, "buy", quantity, symbol, "2.05")
    market.advance(3.15)
    away.answer_now()
    market.advance(0.15)
    firm.fill(name)


def liquidate_a_part(market):
    market.venue().quote(P45, bid="1.90", bid_size=4)
    with closing(Shell(market.folder)) as shell:
        liquidator = shell.start("liquidator")
        wait_until(lambda: market.api("GET", "/api/liquidations")["items"], "a liquidating trade")
        assert liquidator.stop(signal.SIGTERM) == 0


def leave_work_in_flight(market, firm_a, firm_b, maker):
    firm_b.logout()
    place(maker, "taker", "buy", 6, C55, "0.30")
    away = market.venue()
    away.quote(C40, offer="6.00", offer_size=7)
    away.fault("ack_only")
    place(firm_a, "held", "buy", 7, C40, "6.00")
    market.advance(0.15)
    firm_a.report(firm_a.cancel("held", tags={11: "cancel-held"}), "pending_cancel")
    away.quote(C55, bid="0.20", bid_size=8)
    place(firm_a, "exposed", "sell", 8, C55, "0.20")


def trade(market):
    members = firm_a, _, maker = [market.client(name) for name in ("FIRMA", "FIRMB", "MAKER")]
    market.venue().api("PUT", "/api/trade-date", {"trade_date": "2030-01-02"})
    fill_the_books(market, *members)
    fill_late(market, firm_a, maker, "late-1", P45, 10)
    assert take_snapshot(market.folder / "data", 0)
    fill_late(market, firm_a, maker, "late-2", P50, 5)
    liquidate_a_part(market)
    market.api("PATCH", "/api/classes/XYZ", {"limit_price_ticks": 25, "who": "ops", "reason": "fat fingers"})
    leave_work_in_flight(market, *members)
    market.exchange.kill()
    market.venue().stop()


def keep(data, target, private):
    """All but what is made again: records.db, locks and tokens."""
    stores = [path for path in data.rglob("*.db") if path.name != "records.db"]
    for store in stores:
        with closing(sqlite3.connect(store)) as db:
            db.execute("VACUUM")
    files = [*data.glob("journal/*.log"), *data.glob("snapshots/*.snapshot"), *stores]
    for path in files:
        content = path.read_bytes()
        assert not any(text.encode() in content for text in private), f"{path.name} has a path or a secret"
    shutil.rmtree(target, ignore_errors=True)
    for path in files:
        copy = target / path.relative_to(data)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
        print(f"{copy.stat().st_size:7,} {copy.relative_to(target)}")


def main():
    with TemporaryDirectory() as scratch:
        with Market(SETTINGS, folder=scratch) as market:
            trade(market)
        data = market.folder / "data"
        tokens = [market.token, *(path.read_text().strip() for path in data.glob("*-token"))]
        keep(data, FOLDER / "data", [scratch, sys.prefix, str(FOLDER.parents[3]), *tokens])


if __name__ == "__main__":
    main()
