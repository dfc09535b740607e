"""Two matching units and their common venue, as processes."""

import json
import signal

import httpx

from strikeline.testing import FixClient
from tests.support import wait_until

SETTINGS = """
members = [{ comp_id = "FIRMA" }]
brokers = [{ name = "RB1" }]
classes = [
  { symbol = "ABC", expirations = [2030-01-18], strikes = [45] },
  { symbol = "XYZ", expirations = [2030-01-18], strikes = [45] },
]
units = [
  { name = "A", classes = ["ABC"], fix = "127.0.0.1:1", http = "127.0.0.1:1" },
  { name = "X", classes = ["XYZ"], fix = "127.0.0.1:1", http = "127.0.0.1:1" },
]

[exchange]
trade_date = 2030-01-02
operator_token = "the-operators-token"

[[venues]]
name = "AWAY1"
broker = "RB1"
orders = "127.0.0.1:1"
quotes = "127.0.0.1:1"
control = "127.0.0.1:1"
"""
SERIES = {"A": "ABC   300118C00045000", "X": "XYZ   300118C00045000"}


def test_units_share_no_identifier_point_to_each_other_and_reconcile_as_one(shell):
    settings = shell.configure(SETTINGS)
    up = shell.start("up").wait_for("to edit")
    http = httpx.Client(trust_env=False, headers={"Authorization": "Bearer the-operators-token"})
    venue, fills = f"http://{settings.venues[0].control}/api", []
    with http:
        for unit, other in (settings.units, settings.units[::-1]):
            wait_until(
                lambda url=f"http://{unit.http}/api/venues": is_routable(http.get(url).json()["items"][0])
            )
            with FixClient(str(unit.fix), "FIRMA") as firm:
                refusal = firm.report(firm.buy(1, SERIES[other.name], "1.00"), "rejected")
                assert f"unit {other.name} at {other.fix}" in refusal.get(58)
                fills.append(firm.fill(firm.buy(1, SERIES[unit.name])))
                http.post(f"{venue}/faults", json={"name": "omit_from_clearing"}).raise_for_status()
                fills.append(firm.fill(firm.buy(2, SERIES[unit.name])))
        (shell.folder / "clearing.csv").write_text(http.get(f"{venue}/clearing").text)
    for tag in (37, 17):
        assert len({fill.get(tag) for fill in fills}) == 4

    assert "rows 2, matched 2, breaks 2, positions booked 2" in shell.run("reconcile clearing.csv --book")
    positions, routes = (
        json.loads(shell.run(f"report {name} --format json")) for name in ("error-positions", "routes")
    )
    assert sorted((each["symbol"], each["cause"], each["quantity"]) for each in positions) == [
        (symbol, "NOT_CLEARED", 2) for symbol in SERIES.values()
    ]
    assert sorted(each["broker"] for each in routes) == ["RB1-A", "RB1-A", "RB1-X", "RB1-X"]
    assert len({each["id"] for each in positions}) == 2 and len({each["id"] for each in routes}) == 4
    assert up.stop(signal.SIGINT) == 0
    assert shell.run("audit --replay").count("ok      replay") == 2


def is_routable(venue):
    return venue["order_line"] == "up" and venue["quotes"]
