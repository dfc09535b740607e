"""`strikeline serve` and one simulated venue as real processes, on free ports and a manual clock."""

import subprocess
import sys
from contextlib import ExitStack, suppress

import httpx

from strikeline.testing.client import FixClient
from tests.records.story import run
from tests.support import free_ports, wait_until

OPERATOR, LIQUIDATOR = "operator-secret", "liquidator-secret"
STRIKES = range(10, 70)
SETTINGS = """
members = [
    {{comp_id = "FIRMA", auctions = true}},
    {{comp_id = "FIRMB"}},
    {{comp_id = "MAKER", role = "market_maker"}},
]
brokers = [{{name = "RB1"}}]
{units}

[exchange]
{addresses}
operator_token = "{operator}"
liquidator_token = "{liquidator}"
durability = "process"
clock = "manual"
clock_start = 2030-01-07T15:00:00Z
trade_date = 2030-01-07
member_faults = true

[[classes]]
symbol = "XYZ"
expirations = [2030-01-18, 2030-02-15]
strikes = {strikes}
opening_needs_quote = false
complex = {{}}

[[classes]]
symbol = "ABC"
expirations = [2030-01-18]
strikes = {strikes}
exposure = {{}}

[[venues]]
name = "AWAY1"
broker = "RB1"
orders = "127.0.0.1:{2}"
quotes = "127.0.0.1:{3}"
control = "127.0.0.1:{4}"
control_token = "{operator}"
quoting = "manual"
"""
ADDRESSES = 'fix = "127.0.0.1:{0}"\nhttp = "127.0.0.1:{1}"'
UNITS = """units = [
    {{name = "east", classes = ["XYZ"], fix = "127.0.0.1:{0}", http = "127.0.0.1:{1}"}},
    {{name = "west", classes = ["ABC"], fix = "127.0.0.1:{5}", http = "127.0.0.1:{6}"}},
]"""


class Web:
    def __init__(self, port, token):
        headers = {"Authorization": f"Bearer {token}"}
        self.http = httpx.Client(
            base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False, timeout=60
        )

    def call(self, method, path, body=None, **params):
        answer = self.http.request(method, f"/api/{path}", json=body, params=params)
        assert answer.is_success, answer.text
        return answer.json() if "json" in answer.headers["content-type"] else answer.text

    def get(self, path, **params):
        while "behind" in (answer := self.call("GET", path, **params)) and "wait_ms" not in params:
            pass  # on a busy machine the archivist may need longer than a read waits
        return answer

    def items(self, path, fields, **params):
        page = self.get(path, **params)
        return [" ".join(str(item[name]) for name in fields.split()) for item in page["items"]]

    def refusal(self, method, path, body=None, **options):
        answer = self.http.request(method, f"/api/{path}", json=body, **options)
        return f"{answer.status_code} {answer.json()['code']}: {answer.json()['detail']}"

    def is_up(self):
        with suppress(httpx.TransportError):
            return self.http.get("/health").status_code != httpx.codes.SERVICE_UNAVAILABLE


class Market(Web):
    """Tests share one, so each takes its own series."""

    def __init__(self, folder, divided=False):
        self.ports = free_ports(7)
        super().__init__(self.ports[1], OPERATOR)
        self.config, self.data = folder / "strikeline.toml", folder / "data"
        terms = {"operator": OPERATOR, "liquidator": LIQUIDATOR, "strikes": list(STRIKES)}
        units = UNITS.format(*self.ports) if divided else ""
        addresses = "" if divided else ADDRESSES.format(*self.ports)
        self.config.write_text(SETTINGS.format(*self.ports, units=units, addresses=addresses, **terms))
        self.liquidator = Web(self.ports[1], LIQUIDATOR)
        self.away = Web(self.ports[4], OPERATOR)
        self.units = {"XYZ": self, "ABC": Web(self.ports[6], OPERATOR) if divided else self}
        self._fix_ports = {"XYZ": self.ports[0], "ABC": self.ports[5 if divided else 0]}
        self._strikes = iter(STRIKES)
        self._members = {}
        self.processes = [self._start("away", "--name", "AWAY1")]
        self.processes += [
            self._start("serve", *unit)
            for unit in ([("--unit", "east"), ("--unit", "west")] if divided else [()])
        ]

    def __enter__(self):
        with ExitStack() as stack:
            stack.push(self)
            for unit in self.units.values():
                wait_until(lambda unit=unit: self._is_running() and unit.is_up())
                wait_until(lambda unit=unit: unit.items("venues", "order_line quote_feed") == ["up up"])
                unit.get("actions", wait_ms=30_000)  # so the archivist has started
            stack.pop_all()
        return self

    def __exit__(self, *_):
        for member in self._members.values():
            member.disconnect()
        for process in self.processes:
            process.stdin.close()
        for process in self.processes:
            process.wait()
        for web in (self, self.liquidator, self.away, self.units["ABC"]):
            web.http.close()

    def member(self, name="FIRMA", root="XYZ"):
        key = name, self._fix_ports[root]
        if key not in self._members or not self._members[key].logged_on:
            self._members[key] = FixClient(("127.0.0.1", key[1]), name, timeout_s=60).logon()
        return self._members[key]

    def series(self, root="XYZ"):
        return f"{root}300118C{next(self._strikes):05}000"

    def rest(self, side, quantity, symbol, price, name="FIRMA"):
        """Returns the order's id."""
        member = self.member(name, symbol[:3])
        return int(member.report(member.order(side, quantity, symbol, price), "new")[37])

    def offer_away(self, symbol, fault=None, **terms):
        self.away.call("PUT", f"quotes/{symbol}", {"offer": "1.00", "offer_size": 10})
        if fault:
            self.away.call("POST", "faults", {"name": fault, "symbol": symbol, **terms})
        wait_until(lambda: self.units[symbol[:3]].get(f"books/{symbol}")["nbbo"]["offer"] == "1.00")

    def route(self, symbol, fault="delay"):
        """An order for 10 that has reached the venue. A delayed answer waits for `late_answers`."""
        self.offer_away(symbol, fault, **{"delay_ms": 600_000} if fault == "delay" else {})
        order_id = self.rest("buy", 10, symbol, "1.00")
        if symbol.startswith("ABC"):
            self.units["ABC"].call("POST", "clock/advance", {"ms": 150})
        wait_until(lambda: any(symbol[3:] in each for each in self.away.items("orders", "symbol")))
        return order_id

    def late_fill(self, symbol):
        """Returns the error position."""
        unit = self.units[symbol[:3]]
        order_id = self.route(symbol)
        unit.call("POST", "orders/cancel", {"order": order_id, "reason": "test"})
        self.away.call("POST", "answer-now")
        return wait_until(lambda: unit.get("error-positions", order=order_id)["items"])[0]

    def run(self, *words, **options):
        return run(*words, "--config", self.config, "--data", self.data, **options)

    def _start(self, *words):
        where = ["--config", self.config, "--data", self.data, "--log-level", "error", "--until-stdin-closes"]
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "strikeline", *words, *where], stdin=subprocess.PIPE
        )

    def _is_running(self):
        assert all(process.poll() is None for process in self.processes)
        return True
