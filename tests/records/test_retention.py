"""keep_days deletes old trade dates from the journal and records.db, and nothing that is still needed."""

import re
import sqlite3
from datetime import timedelta

import pytest
from msgspec.structs import replace

from engine.terms import Phase
from router.commands import BustTrade
from strikeline.core.commands import ChangeRules, NextDay
from strikeline.journal import FileJournal, JournalReader, pack_segments
from strikeline.records import listings
from strikeline.records.audit import audit
from strikeline.records.database import SCHEMA
from strikeline.records.deals import recorded_deal
from strikeline.records.retention import Retention, delete_history, first_kept
from strikeline.testing import Market
from tests.core.rig import CALL, TODAY, Rig, config
from tests.records.story import late_fill, life, listed, records, run, save
from tests.support import wait_until

GTC = {59: 1}


def days(*offsets):
    return [(TODAY + timedelta(each)).isoformat() for each in offsets]


@pytest.mark.parametrize(
    ("offsets", "retention", "unflat", "oldest"),
    [
        ((0, 1, 2, 3, 4), (2, 1), None, 2),
        ((0, 1, 2, 3, 4), (1, 3), None, 1),  # those may still be reconciled
        ((0, 1, 2, 3, 4), (1, 1), 1, 1),  # an error position is still open
        ((0, 1, 2, 3, 4), (5, 1), None, None),
        ((2, 3, 4, 7, 8), (3, 1), None, 4),  # a weekend counts
        ((0, 1, 2, 3, 4, 369), (7, 1), None, 1),  # a clock that jumps a year counts as four days
        ((0,), (1, 1), None, None),
    ],
)
def test_the_oldest_trade_date_that_stays(offsets, retention, unflat, oldest):
    db = sqlite3.connect(":memory:")
    db.executescript(SCHEMA)
    db.executemany(
        "INSERT INTO days VALUES (?, ?)", zip(days(*offsets), [100 + n for n in offsets], strict=True)
    )
    if unflat:
        db.execute("INSERT INTO error_positions (trade_date, open_quantity) VALUES (?, 5)", days(unflat))
    assert first_kept(db, Retention(*retention)) == (0 if oldest is None else 100 + oldest)
    db.close()


def next_day(rig):
    rules = replace(rig.market.view.classes["XYZ"].rules, opening_needs_quote=False)
    rig.execute(ChangeRules("test", "", "XYZ", rules))
    rig.exchange.request(NextDay("test", "", rig.market.view.day + timedelta(1), Phase.ROTATION))
    rig.turn()
    rig.journal.end_segment()  # as the service does after the record that changes the day
    rig.advance(5000)
    rig.restart(reconnect=False)
    for peer in rig.peers:
        if peer.wants_connection:
            peer.forget_numbers()
            peer.connect()


def trade(rig, quantity):
    rig.member("FIRMB").sell(quantity, "1.20")
    rig.member("FIRMA").buy(quantity, "1.20")


def trimmed(rig, folder):
    with records(save(rig, folder)):
        pack_segments(folder)
    return delete_history(folder, Retention(keep_days=2, reconcile_days=1))


def faults(folder):
    return [fault for check in audit(folder, with_replay=True) for fault in check.faults]


def rebuild(folder):
    for path in folder.glob("records.db*"):
        path.unlink()


@pytest.fixture(scope="module")
def week():
    """Six trade dates. The first has a late fill, and the second an order that is still open."""
    rig = late_fill()
    for quantity in range(1, 6):
        next_day(rig)
        trade(rig, quantity)
        if quantity == 1:
            rig.member("FIRMA").buy(7, "0.50", tags=GTC)
    return rig


def test_old_days_go_and_an_open_order_keeps_its_story(week, tmp_path):
    save(week, tmp_path)
    [order] = map(int, listed(tmp_path, listings.ORDERS, "id", status="open"))
    story = life(tmp_path, order)
    positions = listed(tmp_path, listings.POSITIONS, "id firm bought sold")
    assert trimmed(week, tmp_path) > 0

    for _ in range(2):
        assert faults(tmp_path) == []
        assert listed(tmp_path, listings.TRADES, "quantity") == ["3", "4", "5"]
        assert sorted(set(listed(tmp_path, listings.ORDERS, "trade_date"))) == days(1, 3, 4, 5)
        assert listed(tmp_path, listings.DETERMINATIONS, "id") == []
        assert listed(tmp_path, listings.POSITIONS, "id firm bought sold") == positions
        assert life(tmp_path, order) == story
        log = run("report", "fix", "FIRMB", "--data", tmp_path)
        assert re.findall(r"NewOrderSingle.*\|38=(.)", log) == ["3", "4", "5"]
        assert faults(tmp_path) == []
        rebuild(tmp_path)

    journal = FileJournal(tmp_path)
    assert order in journal.state.tables["orders"]
    journal.close()


def test_the_audit_of_a_trimmed_folder_still_finds_an_altered_row(week, tmp_path):
    trimmed(week, tmp_path)
    with records(tmp_path):
        pass
    with sqlite3.connect(tmp_path / "records.db") as db:
        [(trade_id,)] = db.execute("UPDATE trades SET price = 1 WHERE quantity = 5 RETURNING id").fetchall()
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            db.executescript("INSERT INTO determinations (id) VALUES (1); DELETE FROM determinations")
    db.close()
    assert f"trades: {trade_id} has been altered" in faults(tmp_path)


def test_a_bust_after_the_cut_of_a_trade_before_it_leaves_the_positions_right(tmp_path):
    rig = Rig(config())
    trade(rig, 10)
    next_day(rig)
    with records(save(rig, tmp_path)) as db:
        deal = recorded_deal(db, JournalReader(tmp_path), 1)
    rig.execute(BustTrade("test", "in error", 1, deal))
    for quantity in (1, 2):
        next_day(rig)
        trade(rig, quantity)
    assert trimmed(rig, tmp_path) > 0
    for _ in range(2):
        assert listed(tmp_path, listings.POSITIONS, "firm bought sold") == ["FIRMA 3 0", "FIRMB 0 3"]
        assert faults(tmp_path) == []
        rebuild(tmp_path)


def test_reports_that_a_member_has_not_had_outlive_their_day(tmp_path):
    rig = Rig(config())
    away = rig.member("FIRMB")
    away.sell(10, "1.20")
    away.disconnect()
    rig.member("FIRMA").buy(10, "1.20")
    for _ in range(5):
        next_day(rig)
    assert trimmed(rig, tmp_path) > 0
    journal = FileJournal(tmp_path)
    assert journal.reader.first() and b"\x0132=10\x01" in journal.read("FIRMB", 0, 3)
    journal.close()


def test_a_running_exchange_packs_and_trims_by_itself(tmp_path):
    settings = {"journal": {"keep_days": 1}, "routing": {"reconcile_days": 1}}
    with Market(settings, venues=0, folder=tmp_path) as market:
        for quantity in (1, 2, 3):
            if quantity > 1:
                market.next_day()
                market.open()
            with market.client("FIRMA") as buyer, market.client("FIRMB") as seller:
                seller.report(seller.sell(quantity, CALL, "1.00"), "new")
                buyer.fill(buyer.buy(quantity, CALL, "1.00"))
                buyer.sync()
                seller.sync()

        def traded():
            return [each["quantity"] for each in market.api("GET", "/api/trades")["items"]]

        wait_until(lambda: traded() == [2, 3], "the first day to go")
        reader = JournalReader(tmp_path / "data")
        assert reader.first() > 0 and len(reader.shelf.plain_starts()) == 1
        assert "resent to COPY" in market.logs()  # which has never logged on
        market.exchange.kill()
        market.exchange.start()
        assert traded() == [2, 3]
    assert faults(tmp_path / "data") == []
