"""Orders that the first release stored with their terms only in `echo` have those terms now."""

import json
import shutil

import pytest

from strikeline.testing import Market
from tests.records.story import run
from tests.release.record_terms import C45, C50, FOLDER
from tests.release.test_first_format import reported


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(FOLDER / "data", tmp_path / "data")


def test_the_records_that_are_built_from_the_old_journal_have_them(data):
    orders = json.loads(run("report", "orders", "--data", data, "--format", "json"))
    fields = ("client_order_id", "firm", "account", "position_effect", "capacity")
    assert [tuple(each[name] or None for name in fields) for each in orders] == [
        ("dated", "FIRMA", "ACC-1", "open", "principal"),
        ("by-root", "FIRMB", "ACC-2", "close", None),
        ("spread", "FIRMA", "ACC-3", None, None),
        ("taker", "MAKER", "ACC-4", None, None),
    ]
    assert reported(data, "positions", "firm account net") == ["FIRMA ACC-1 2", "MAKER ACC-4 -2"]


def test_their_reports_repeat_them_and_a_mass_cancel_finds_them(data):
    with Market((FOLDER / "settings.toml").read_text(), folder=data.parent) as market:
        firm_a, firm_b, maker = (market.client(name) for name in ("FIRMA", "FIRMB", "MAKER"))
        maker.sell(4, C45, "0.95")
        dated = {1: "ACC-1", 77: "O", 528: "P", 432: "20300110", 55: C45, 14: 5}
        assert firm_a.wait_for(where=lambda each: each.get(39) == "2").has(dated)
        by_root = {1: "ACC-2", 77: "C", 55: "XYZ", 200: "203001", 205: 18, 201: 1, 202: "45.00", 32: 1}
        assert firm_b.fill("by-root").has(by_root)
        firm_b.buy(1, C50, "0.90")
        assert maker.fill("quote").has({1: "ACC-4", 55: C50, 851: 1})

        firm_a.send("q", {11: "M", 530: 7, 1: "ACC-3"})
        cancelled = firm_a.report("spread", "cancelled")
        assert cancelled.has({1: "ACC-3", 55: "VERT", 654: "near", 611: "20300118", 612: "50.00"})
        assert (cancelled.all(600), cancelled.all(564)) == ([C45, "XYZ"], ["O", "C"])
