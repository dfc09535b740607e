"""examples/two_exchanges, as its README runs it: each exchange is the other's away venue."""

import re
from contextlib import ExitStack, closing
from datetime import date
from pathlib import Path

import httpx
import pytest

from strikeline.testing.client import FixClient
from tests.cli.running import Shell
from tests.docs import pages
from tests.support import HOST, free_ports, wait_until

EXAMPLE = Path(__file__).parents[2] / "examples" / "two_exchanges"
README = pages.blocks((EXAMPLE / "README.md").read_text(), "sh")


class Exchange:
    def __init__(self, shell, name, fix, http):
        token = (shell.folder / name.lower() / "operator-token").read_text().strip()
        headers = {"Authorization": f"Bearer {token}"}
        self.http = httpx.Client(base_url=f"http://{HOST}:{http}/api", headers=headers, trust_env=False)
        self.firm = FixClient((HOST, fix), "FIRMA", name).logon()

    def call(self, method, path, body=None):
        return self.http.request(method, path, json=body, timeout=60).raise_for_status().json()

    @property
    def venue(self):
        return self.call("GET", "/venues")["items"][0]

    def await_lines(self):
        wait_until(lambda: (self.venue["order_line"], self.venue["quote_feed"]) == ("up", "up"), "both lines")

    def await_away(self, symbol, *prices):
        def away():
            return [each["price"] for each in self.call("GET", f"/books/{symbol}")["away"]]

        wait_until(lambda: away() == list(prices), f"the away quotes {prices}")

    def close(self):
        self.firm.disconnect()
        self.http.close()


@pytest.fixture
def pair(tmp_path):
    ports = dict(zip(("9871", "9872", "8071", "8072"), free_ports(4), strict=True))
    for name in ("east.toml", "west.toml"):
        text = re.sub(r"(?<=:)\d{4}", lambda match: str(ports[match[0]]), (EXAMPLE / name).read_text())
        (tmp_path / name).write_text(text)
    with ExitStack() as stack:
        shell = stack.enter_context(closing(Shell(tmp_path)))
        for started in [shell.start(line.removeprefix("strikeline ")) for line in README[0].splitlines()]:
            started.wait_for("open_for_members")
        east = stack.enter_context(closing(Exchange(shell, "EAST", ports["9871"], ports["8071"])))
        west = stack.enter_context(closing(Exchange(shell, "WEST", ports["9872"], ports["8072"])))
        yield shell, east, west


def test_each_routes_to_the_other_and_nothing_goes_round(pair):
    shell, east, west = pair
    for each in (east, west):
        each.await_lines()
    expiration = date.fromisoformat(east.call("GET", "/classes/XYZ/chain")["expiration"])
    call, put = (f"XYZ{expiration:%y%m%d}{right}00045000" for right in "CP")

    offer, buy = (line.removeprefix("strikeline ") for line in README[1].splitlines())
    shell.run(offer)
    east.await_away(call, "1.00")
    assert "WEST" in shell.run(buy)

    # Both ways at once, each for more than the other shows. What is left rests where it was entered.
    west.firm.sell(5, call, "1.00")
    east.firm.sell(5, put, "2.00")
    east.await_away(call, "1.00")
    west.await_away(put, "2.00")
    orders = east.firm.buy(8, call, "1.00"), west.firm.buy(8, put, "2.00")
    fills = east.firm.fill(orders[0]), west.firm.fill(orders[1])
    assert [(each[32], each[31], each[30]) for each in fills] == [
        ("5", "1.00", "WEST"),
        ("5", "2.00", "EAST"),
    ]
    west.await_away(call, "1.00")
    east.await_away(put, "2.00")
    assert [east.venue["routed"], west.venue["routed"]] == [2, 1]

    # A halted exchange's quotes are not protected, and each exchange changes its day when it likes.
    west.call("PUT", "/classes/XYZ/phase", {"phase": "halted"})
    east.await_away(put)
    for each in (east, west):
        each.call("POST", "/day/next")
    for each in (east, west):
        each.call("PUT", "/classes/XYZ/phase", {"phase": "rotation"})
    west.firm.sell(1, call, "1.10")
    east.await_lines()
    east.await_away(call, "1.10")
    assert east.firm.fill(east.firm.buy(1, call, "1.10"))[30] == "WEST"
    for each in (east, west):
        assert each.call("GET", "/alerts")["items"] == each.call("GET", "/error-positions")["items"] == []
