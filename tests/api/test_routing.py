import json
import subprocess
import sys
from io import StringIO

import pytest

from strikeline.cli.mistakes import CommandError
from tests.api.market import Market
from tests.support import wait_until


def test_from_a_silent_venue_to_a_flat_error_account(market):
    series = market.series()
    order_id = market.route(series)
    market.call("POST", "clock/advance", {"ms": 1000})
    fields = "order_id member venue held remaining_ms"
    assert market.items("routes/outstanding", fields) == [f"{order_id} FIRMA AWAY1 10 2000"]
    market.call("POST", "clock/advance", {"ms": 2000})
    assert market.items("routes", "status timed_out", order=order_id) == ["released True"]
    market.away.call("POST", "answer-now")
    [position] = wait_until(lambda: market.get("error-positions", order=order_id)["items"])
    terms = "account cause side quantity price venue status"
    assert [position[name] for name in terms.split()] == [
        "RB1",
        "LATE_FILL",
        "buy",
        10,
        "1.00",
        "AWAY1",
        "open",
    ]

    seen = {
        "id": position["id"],
        "account": "RB1",
        "symbol": position["symbol"],
        "side": "buy",
        "quantity": 10,
    }
    assert seen in market.liquidator.get("liquidation/positions")["items"]
    trade = {
        "position_id": position["id"],
        "venue": "ELSEWHERE",
        "exec_id": series,
        "trade_date": "2030-01-07",
    }
    trade |= {"symbol": series, "side": "sell", "quantity": 10, "price": "0.95"}
    profit = market.items("error-accounts", "profit")[0]
    for _ in range(2):
        assert market.liquidator.call("POST", "liquidation/trades", trade) == seen | {"quantity": 0}
    assert market.liquidator.refusal("POST", "liquidation/trades", trade | {"price": "1"}).startswith(
        "409 DUP"
    )
    assert market.liquidator.refusal("POST", "liquidation/trades", trade | {"price": "x"}).startswith(
        "422 BAD_P"
    )
    assert str(position["id"]) not in market.liquidator.items("liquidation/positions", "id")
    assert float(market.items("error-accounts", "profit")[0]) == float(profit) - 50

    steps = [step["step"] for step in market.get(f"orders/{order_id}")["timeline"]]
    story = ["received", "routed", "released", "late_fill", "liquidated"]
    assert [step for step in steps if step in story] == story
    assert market.items("determinations", "kind", order=order_id) == [
        "release",
        "error_position",
        "liquidation",
    ]

    assert market.liquidator.call("POST", "liquidation/trades", trade | {"busted": True}) == seen
    assert market.items("liquidations", "side profit busted", position=position["id"]) == [
        "sell -50.00 False",
        "buy 50.00 True",
    ]
    later = market.get(f"orders/{order_id}")["timeline"][len(steps) :]
    assert [step["step"] for step in later] == ["position_changed", "error_position"]


@pytest.mark.parametrize("action", ["cancel", "release"])
@pytest.mark.parametrize("scope", ["order", "member", "series", "class", "venue", "broker", "all"])
def test_cancel_and_release_in_every_scope(market, action, scope):
    series = market.series()
    order_id = market.route(series, "ack_only")
    names = {
        "order": order_id,
        "member": "FIRMA",
        "series": series,
        "class": "XYZ",
        "venue": "AWAY1",
        "broker": "RB1",
    }
    words = [f"--{scope}", names[scope]] if scope in names else ["--all"]
    output = market.run("ctl", action, *words, "--reason", "line trouble", "--who", "pat")
    assert output.endswith(": orders 1, routes 1\n")
    assert market.items("determinations", "kind who reason", order=order_id) == [f"{action} pat line trouble"]
    assert market.member().wait_for("8", where=lambda m: m[37] == str(order_id) and "line trouble" in m.text)
    market.away.call("DELETE", f"quotes/{series}")


def test_self_help_lifts_protection_until_it_ends(market):
    series = market.series()
    market.offer_away(series)
    assert (
        market.run("ctl", "self-help", "AWAY1", "--reason", "silent")
        == "Self-help against AWAY1 is declared\n"
    )
    assert market.get(f"books/{series}")["nbbo"]["offer"] is None
    assert market.items("venues", "name", self_help=True) == ["AWAY1"]
    assert market.call("DELETE", "venues/AWAY1/self-help", reason="it is back")["self_help"] is False
    market.run("ctl", "self-help", "AWAY1", "--end", "--reason", "twice")
    assert market.get(f"books/{series}")["nbbo"]["offer"] == "1.00"
    assert market.items("determinations", "reason", kind="self_help") == ["silent", "it is back"]


def test_a_position_moves_only_when_the_rule_allows(market):
    position = market.late_fill(market.series())
    path = f"error-positions/{position['id']}/move"
    assert market.refusal("POST", path, {"reason": "r"}).startswith("409 NOT_PERMITTED: RB1 can use its own")
    market.run("ctl", "broker-account", "RB1", "--unusable", "--reason", "frozen")
    moved = market.call("POST", path, {"reason": "r"})
    market.run("ctl", "broker-account", "RB1", "--usable", "--reason", "thawed")
    assert (
        [moved]
        == market.get("error-positions", id=position["id"])["items"]
        == [position | {"account": "EXCHANGE"}]
    )
    assert market.run("ctl", "move-position", position["id"], "--reason", "r").endswith("is in EXCHANGE\n")


def test_standing_instructions_reach_the_broker_and_the_liquidator(market):
    market.run("ctl", "instruct-liquidator", "EXCHANGE", "by the close", "--reason", "policy")
    assert market.liquidator.get("liquidation/instructions")["items"] == [
        {"account": "EXCHANGE", "text": "by the close"}
    ]
    for choice, expected in (("--cancel-on-disconnect", "True"), ("--keep-on-disconnect", "False")):
        market.run("ctl", "instruct-broker", "RB1", choice, "--reason", "policy")
        assert market.items("brokers", "cancel_on_disconnect") == [expected]


def test_repeated_timeouts_raise_an_alert_to_acknowledge(market):
    for _ in range(3):
        market.route(market.series(), "ack_only")
    market.call("POST", "clock/advance", {"ms": 3000})
    [alert] = json.loads(market.run("ctl", "alerts", "--format", "json"))
    assert alert["kind"] == "REPEATED_TIMEOUTS"
    market.run("ctl", "acknowledge", alert["id"], "--reason", "called them")
    assert market.run("ctl", "alerts") == "None.\n"


def test_every_status_list_prints(market):
    series = market.series()
    market.late_fill(market.series())
    market.route(series, "ack_only")
    for words in (
        "status",
        "classes",
        "members",
        "venues",
        "brokers",
        "routes",
        "error-accounts",
        "error-positions",
    ):
        header, first, *_ = market.run("ctl", words).splitlines()
        assert header.isupper() and "  -  " not in first, words
    assert market.run("ctl", "book", series).splitlines()[1].split() == [
        "AWAY1",
        "sell",
        "1.00",
        "10",
        "false",
    ]


def test_a_mistake_on_the_command_line_is_one_line(market):
    words = ["ctl", "self-help", "AWAY9", "--reason", "r", "--config", market.config]
    done = subprocess.run([sys.executable, "-P", "-m", "strikeline", *words], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (1, "", "strikeline: 'AWAY9' is not a venue\n")
    with pytest.raises(CommandError, match="Name one of --order"):
        market.run("ctl", "cancel", "--reason", "r")
    with pytest.raises(CommandError, match="Cannot read none"):
        market.run("reconcile", "none")


def test_two_units_reconcile_one_file_on_the_next_day(tmp_path):
    with Market(tmp_path, divided=True) as market:
        for root, fault in (("XYZ", "omit_from_clearing"), ("ABC", "clear_without_reporting")):
            market.route(market.series(root), fault)
        wait_until(lambda: market.get("trades")["items"])
        assert market.run("ctl", "release", "--class", "ABC", "--reason", "r") == (
            "Unit west: Released: orders 1, routes 1\n"
        )
        file = tmp_path / "away1.csv"
        file.write_text(market.away.get("clearing"))
        assert market.run("ctl", "next-day").splitlines() == [
            f"Unit {name}: The trade date is 2030-01-08, in pre-open" for name in ("east", "west")
        ]
        assert market.run("ctl", "reset-venue", "AWAY1").count("starts again at 1") == 2

        bad = tmp_path / "bad.csv"
        bad.write_text(file.read_text() + "2030-01-07,AWAY1,RB1,E9,R9,XYZ300118C00045000,buy,ten,1.00\n")
        with pytest.raises(CommandError, match="line 3, quantity"):
            market.run("reconcile", bad, "--book")
        shown = market.run("reconcile", file).splitlines()
        assert [line.split()[0] for line in shown[1:3]] == ["NOT_CLEARED", "UNREPORTED"]
        assert shown[3].endswith("rows 1, matched 0, breaks 2, nothing booked (--book books them)")
        assert market.run("ctl", "error-positions") == "None.\n"
        assert market.run("reconcile", file, "--book").endswith("positions booked 2\n")
        assert market.run("reconcile", file, "--book").endswith("matched 1, breaks 0, positions booked 0\n")
        positions = json.loads(market.run("ctl", "error-positions", "--format", "json"))
        assert [(each["unit"], each["side"]) for each in positions] == [("east", "sell"), ("west", "buy")]

        market.processes[1].kill()
        market.processes[1].wait()
        output = StringIO()
        with pytest.raises(CommandError, match="unit east: Cannot reach"):
            market.run("ctl", "cancel", "--all", "--reason", "r", output=output)
        assert output.getvalue().startswith("Unit west: Cancelled")
