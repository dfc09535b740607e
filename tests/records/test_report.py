import csv
import json
from io import StringIO

import pytest

from router.commands import CancelOrders, Scope
from strikeline.cli.mistakes import CommandError
from strikeline.cli.operations.report import LISTS
from strikeline.core.commands import NextDay
from strikeline.records.listings import LISTINGS
from tests.core.rig import CALL, Rig
from tests.records.story import TOMORROW, late_fill, run, save


def report(folder, *words):
    return run("report", *words, "--data", folder)


def test_each_list_has_its_command_with_real_filters_and_columns(folder):
    assert list(LISTS) == [listing.name for listing in LISTINGS]
    for listing in LISTINGS:
        _, filters, columns = LISTS[listing.name]
        assert set(filters.split()) <= set(listing.filters)
        assert set(columns.split()) <= set(listing.item.model_fields)
        rows = list(csv.DictReader(StringIO(report(folder, listing.name, "--format", "csv"))))
        items = json.loads(report(folder, listing.name, "--format", "json"))
        assert [row["id"] for row in rows] == [str(item["id"]) for item in items]


def test_a_table_lines_up(folder):
    assert report(folder, "liquidations", "--symbol", "XYZ300118C00045000").splitlines() == [
        "RECORDED_AT              POSITION_ID  ACCOUNT  VENUE  SYMBOL                 SIDE  QUANTITY  PRICE  "
        "PROFIT  BUSTED",
        "2030-01-07 15:00:04.150            1  RB1      AWAY2  XYZ   300118C00045000  sell        10   0.95  "
        "-50.00  false",
    ]
    assert report(folder, "trades", "--member", "FIRMB") == "None.\n"


def test_users_text_is_neither_a_formula_nor_a_terminal_command(rig, folder):
    texts = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1", "\t1", 'a,"b"\nc', "\x1b[2Jgone", "-50.00"]
    for text in texts:
        rig.execute(CancelOrders("op", text, Scope.ALL))
    save(rig, folder)
    rows = csv.DictReader(StringIO(report(folder, "determinations", "--who", "op", "--format", "csv")))
    assert [row["reason"] for row in rows] == [f"'{text}" for text in texts[:6]] + [
        texts[6],
        "\\x1b[2Jgone",
        texts[8],
    ]
    items = json.loads(report(folder, "determinations", "--who", "op", "--format", "json"))
    assert [item["reason"] for item in items] == texts
    table = report(folder, "determinations", "--who", "op").splitlines()
    assert len(table) == 1 + len(texts) and all(line.isprintable() for line in table)


def test_an_orders_life_reads_as_a_story(folder):
    lines = report(folder, "order", 3, "--no-fix").splitlines()
    assert lines[0] == f"Order 3 (FIRMA FIRMA-1): buy 10 {CALL} at 1.05; filled, 10 filled"
    assert lines[5] == (
        "2030-01-07 15:00:00.150  routed              10 held for AWAY1 at 1.00, through RB1 [Rule 6.36]"
    )
    assert "to AWAY1 orders  8=FIX.4.4|" in report(folder, "order", 3)
    assert len(json.loads(report(folder, "order", 3, "--format", "json"))["timeline"]) == len(lines) - 2
    assert report(folder, "order", 3, "--format", "csv").startswith("time,step,rule,text,messages")


def test_the_fix_log_has_both_ways_by_day_and_no_password(tmp_path):
    def log(*words):
        rows = json.loads(report(tmp_path, "fix", *words, "--format", "json"))
        return [f"{row['direction']} {row['type']}" for row in rows]

    rig = Rig(passwords={"FIRMA": "hunter2"})
    firm = rig.member(connect=False)
    firm.credentials = "554=hunter2\x01"
    firm.connect().buy(1, "1.00", tags={59: 1})
    rig.venue().quote(CALL, offer=("2.00", 1))
    save(rig, tmp_path)
    assert log("FIRMA") == ["in Logon", "out Logon", "in NewOrderSingle", "out ExecutionReport"]
    assert log("AWAY1") == ["out Logon", "in Logon"]
    assert log("AWAY1", "--line", "quotes")[-1] == "in MarketDataSnapshotFullRefresh"
    named = report(tmp_path, "fix", "FIRMA", "--names")
    assert "|ClOrdID=FIRMA-1|" in named and "hunter2" not in named
    assert "|Side=1 (buy)|" in report(tmp_path, "fix", "firma", "--values")
    rig.execute(NextDay("op", "", TOMORROW))
    rig.member("FIRMB").buy(1, "1.00")
    save(rig, tmp_path)
    assert [
        "in NewOrderSingle" in log(name, "--trade-date", day)
        for name in ("FIRMA", "FIRMB")
        for day in ("2030-01-07", "2030-01-08")
    ] == [True, False, False, True]
    assert log("FIRMA", "--trade-date", "2030-01-01") == []


def test_reports_cover_every_unit(tmp_path):
    for number, name in enumerate(("east", "west"), 1):
        save(late_fill(unit=number), tmp_path / "units" / name)
    assert report(tmp_path, "error-accounts", "--format", "csv").splitlines()[1:] == ["RB1,2,0,0,-100.00"]
    assert report(tmp_path, "error-accounts", "--unit", "west", "--format", "csv").endswith("-50.00\r\n")
    assert [row["trade_id"][0] for row in csv.DictReader(StringIO(report(tmp_path, "clearing")))] == [*"1122"]
    assert report(tmp_path, "order", 2_000_000_000_003).startswith("Order 2000000000003 ")
    assert run("audit", "--data", tmp_path).count("equal to the journal") == 2


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("orders --status done", "--status: Input should be 'open', 'filled'"),
        ("orders --symbol XYZ", "--symbol: 'XYZ' is not an OSI symbol"),
        ("clearing --trade-date soon", "--trade-date: Input should be a valid date"),
        ("trades --order 99999999999999999999", "--order: Input should be less than"),
        ("order 77", "There is no order 77"),
        ("fix NOBODY", "there are AWAY1, AWAY2, AWAY3, FIRMA, FIRMB, MM1"),
    ],
)
def test_a_mistake_is_named(folder, words, complaint):
    with pytest.raises(CommandError, match=complaint):
        report(folder, *words.split())
