"""A whole market for one test: the exchange and its away venues, each a real process on ports of its own."""

import secrets
import shutil
import socket
import ssl
import tempfile
from contextlib import suppress
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, Final, Literal, Self
from urllib.parse import quote

from strikeline.testing.client import FixClient, Price
from strikeline.testing.http import ApiError, call
from strikeline.testing.process import LOOPBACK, Child, MarketError, reserve_port, wait_until
from strikeline.testing.settings import Changes, as_toml, merge, starting_settings

Json = dict[str, Any]
MemberFault = Literal["drop", "freeze", "delay", "skip", "duplicate", "demand_resend", "clear"]

LOG_LINES: Final = 40  # shown of each process and client
MAX_SETTLING_ROUNDS: Final = 20  # a market that somebody keeps busy never falls quiet
_LINE_FAULTS: Final = {
    "order_line": {"drop_orders", "freeze_orders"},
    "quote_feed": {"drop_quotes", "freeze_quotes", "stale_quotes"},
}


class Part:
    """The exchange or a venue, as a process."""

    def __init__(self, market: "Market", name: str, command: list[str], http: tuple[str, int]) -> None:
        self.name = name
        self._market = market
        self._http = http
        places = ["--config", str(market.folder / "strikeline.toml"), "--data", str(market.folder / "data")]
        self._child = Child(name, command + places, market.folder)

    @property
    def pid(self) -> int | None:
        """None unless it is running."""
        return self._child.pid

    def kill(self) -> None:
        """kill -9."""
        self._child.kill()
        self._market._await_lines()

    def stop(self) -> None:
        """SIGTERM, on which it logs everybody out."""
        self._child.stop()
        self._market._await_lines()

    def start(self) -> None:
        """Start again on the same ports and data, and wait until exchange and venues are connected."""
        self._market._start([self])

    def _call(self, method: str, path: str, body: object = None) -> Any:
        self._child.check_running()
        return call(self._http, self._market.token, method, path, body)

    def _is_healthy(self) -> bool:
        try:
            return bool(self._call("GET", "/health"))
        except (ConnectionError, ApiError):
            return False


class Venue(Part):
    """A simulated away venue. It shows only the quotes that a test sets."""

    def quote(
        self,
        symbol: str,
        bid: Price | None = None,
        offer: Price | None = None,
        *,
        bid_size: int = 10,
        offer_size: int = 10,
    ) -> None:
        """Replace the quote in a series. The exchange has it on return, unless the feed is out of order."""
        body = {"bid": bid, "offer": offer}
        body = {side: None if price is None else str(price) for side, price in body.items()}
        self.api("PUT", f"/api/quotes/{symbol}", body | {"bid_size": bid_size, "offer_size": offer_size})
        wait_until(lambda: self._has_reached_exchange(symbol), f"the exchange to get {self.name}'s quote")

    def fault(self, name: str, **parameters: object) -> None:
        """Misbehave, by default on the next order. docs/simulators.md lists faults, parameters and scopes."""
        self.api("POST", "/api/faults", {"name": name} | parameters)
        self._market._await_lines()

    def clear_faults(self) -> None:
        self.api("DELETE", "/api/faults")
        self._market._await_lines()

    def answer_now(self) -> None:
        """Give every answer that a fault has delayed or silenced."""
        self.api("POST", "/api/answer-now")

    def api(self, method: str, path: str, body: object = None) -> Any:
        """Call any control route."""
        return self._market._in_order(self, method, path, body)

    def _hindered_lines(self) -> dict[str, str]:
        faults = {each["name"] for each in self._call("GET", "/api/faults")["items"]}
        return {line: min(faults & names) for line, names in _LINE_FAULTS.items() if faults & names}

    def _has_lines_as_expected(self, seen: Json) -> bool:
        if self.pid is None:
            return all(seen[line] == "down" for line in _LINE_FAULTS)
        hindered = self._hindered_lines()
        return all(seen[line] == "up" for line in _LINE_FAULTS if line not in hindered)

    def _has_reached_exchange(self, symbol: str) -> bool:
        exchange = self._market.exchange
        if exchange.pid is None or "quote_feed" in self._hindered_lines():
            return True
        shown = self._call("GET", f"/api/quotes/{symbol}")  # asked again, as it may have traded at once
        sides = {"buy": (shown["bid"], shown["bid_size"]), "sell": (shown["offer"], shown["offer_size"])}
        known = exchange._call("GET", f"/api/books/{symbol}?depth=1")["away"]
        return {side: (Decimal(price), size) for side, (price, size) in sides.items() if size} == {
            each["side"]: (Decimal(each["price"]), each["quantity"])
            for each in known
            if each["venue"] == self.name
        }


class Market:
    """A context manager. `settings`, as TOML text or a mapping, is merged into the defaults.

    Without a `folder`, the data and the logs go into a temporary one that is removed at the end.
    """

    fix: tuple[str, int]
    url: str
    token: str
    folder: Path
    exchange: Part

    def __init__(
        self,
        settings: Changes = None,
        *,
        venues: int = 1,
        clock: Literal["manual", "real"] = "manual",
        folder: str | PathLike[str] | None = None,
    ) -> None:
        self._settings = starting_settings(settings, venues, clock)
        self._given_folder = folder
        self._parts: list[Part] = []
        self._venues: dict[str, Venue] = {}
        self._clients: list[FixClient] = []
        self._ports: list[socket.socket] = []

    def __enter__(self) -> Self:
        if self._parts:
            raise MarketError("A Market runs once: make a new one")
        self.folder = Path(self._given_folder or tempfile.mkdtemp(prefix="strikeline-")).absolute()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self.fix, http, self.token = self._free_address(), self._free_address(), secrets.token_hex(16)
            self.url = f"http://{_text(http)}"
            self._settings["exchange"] |= {
                "fix": _text(self.fix),
                "http": _text(http),
                "operator_token": self.token,
            }
            self.exchange = Part(self, "exchange", ["serve"], http)
            self._parts.append(self.exchange)
            self._start([*self._write_settings(), self.exchange])
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, Exception):
            error.add_note(self.logs())
        for part in self._parts:
            part._child.kill()
        for client in self._clients:
            client.disconnect()
        for holder in self._ports:
            holder.close()
        if self._given_folder is None:
            shutil.rmtree(self.folder, ignore_errors=True)

    def venue(self, name: str = "AWAY1") -> Venue:
        if name not in self._venues:
            known = ", ".join(self._venues) or "none"
            raise MarketError(f"There is no simulated venue {name!r}, only {known}: `venues=N` starts more")
        return self._venues[name]

    def client(self, member: str = "FIRMA", **options: Any) -> FixClient:
        """The bundled client, logged on with the member's own version and password. See `FixClient`."""
        exchange = self._settings["exchange"]
        found: Json = next((each for each in self._settings["members"] if each["comp_id"] == member), {})
        options.setdefault("fix_version", found.get("fix_version") or "FIX.4.4")
        if isinstance(found.get("password"), str):
            options.setdefault("password", found["password"])
        if (tls := exchange.get("tls")) and "tls" not in options:
            options["tls"] = ssl.create_default_context(cafile=tls.get("ca") or tls["certificate"])
        self._clients.append(FixClient(self.fix, member, exchange["comp_id"], **options))
        return self._clients[-1].logon()

    def advance(self, seconds: float) -> None:
        """Move the manual clock. Timers ring on the way, each at its own time."""
        self.api("POST", "/api/clock/advance", {"ms": round(seconds * 1000)})

    def next_day(self) -> None:
        """Close the day and begin the next in pre-open. Sequence numbers start again."""
        self.api("POST", "/api/day/next")

    def open(self) -> None:
        """Take every class that is not open through its opening rotation."""
        rotation_ms = 0
        for each in self._items("/api/classes?"):
            if each["phase"] != "open":
                rotation_ms = max(rotation_ms, each["parameters"]["rotation_ms"])
            if each["phase"] not in ("open", "rotation"):
                self.api("PUT", f"/api/classes/{each['symbol']}/phase", {"phase": "rotation"})
        if self._settings["exchange"].get("clock") == "manual":
            self.advance(rotation_ms / 1000)
        wait_until(
            lambda: all(each["phase"] != "rotation" for each in self._items("/api/classes?")), "the opening"
        )

    def fault(
        self,
        member: str,
        name: MemberFault,
        *,
        duration_ms: int | None = None,
        delay_ms: int | None = None,
        count: int = 1,
    ) -> None:
        """Aim a fault at a member's own connection."""
        body = {"name": name, "duration_ms": duration_ms, "delay_ms": delay_ms, "count": count}
        self.api("POST", f"/api/members/{quote(member)}/faults", body)

    def error_positions(self) -> list[Json]:
        """Open and liquidated ones, oldest first."""
        return self._items("/api/error-positions?wait_ms=30000")

    def api(self, method: str, path: str, body: object = None) -> Any:
        """Call any operator route. A body of text or bytes is sent as CSV, and anything else as JSON."""
        return self._in_order(self.exchange, method, path, body)

    def configure(self, settings: Changes) -> None:
        """Merge in more settings, and restart the exchange and the venues that they name, data intact."""
        named = {each.get("name") for each in merge({}, settings).get("venues") or ()}
        stopped = [self.exchange, *(venue for name, venue in self._venues.items() if name in named)]
        self._settings = merge(self._settings, settings)
        for part in stopped:
            part._child.stop()
        self._start([*self._write_settings(), *stopped])

    def logs(self) -> str:
        """The latest lines of each process's log, and the latest messages of each bundled client."""
        shown = [f"--- {part._child.log}\n{part._child.tail(LOG_LINES)}" for part in self._parts]
        for client in self._clients:
            for verb, messages in (("sent", client.sent), ("received", client.received)):
                shown += [f"--- {client.comp_id} {verb}", *map(repr, messages[-LOG_LINES:])]
        return "\n".join(shown)

    def _items(self, path_and_query: str) -> list[Json]:
        items: list[Json] = []
        cursor: str | None = ""
        while cursor is not None:
            page = self.api("GET", path_and_query + cursor)
            if page.get("behind"):
                raise MarketError("The exchange's records have not caught up with its journal")
            items += page["items"]
            cursor = page["next"] and f"&cursor={page['next']}"
        return items

    def _free_address(self) -> tuple[str, int]:
        self._ports.append(reserve_port())
        return LOOPBACK, self._ports[-1].getsockname()[1]

    def _write_settings(self) -> list[Venue]:
        """Returns the simulated venues that are new, having given each its ports."""
        new = []
        for venue in self._settings.get("venues") or ():
            name = str(venue.get("name"))
            venue.setdefault("broker", "RB1")
            if "orders" not in venue:  # or it has its ports already, or is the test's own acceptor
                orders, quotes, control = (self._free_address() for _ in range(3))
                venue |= {"orders": _text(orders), "quotes": _text(quotes), "control": _text(control)}
                venue["control_token"] = self.token
                venue.setdefault("quoting", "manual")
                self._venues[name] = Venue(self, name, ["away", "--name", name], control)
                new.append(self._venues[name])
        self._parts += new
        (self.folder / "strikeline.toml").write_text(as_toml(self._settings), "utf-8")
        return new

    def _start(self, parts: list[Part]) -> None:
        for part in parts:
            part._child.spawn()
        for part in parts:
            wait_until(part._is_healthy, f"{part.name} to start")
        self._await_lines()

    def _await_lines(self) -> None:
        def are_as_expected() -> bool:
            seen = {each["name"]: each for each in self.exchange._call("GET", "/api/venues")["items"]}
            return all(venue._has_lines_as_expected(seen[name]) for name, venue in self._venues.items())

        if self.exchange.pid is not None:
            wait_until(are_as_expected, "the exchange to connect to its venues")
            self._settle()

    def _in_order(self, part: Part, method: str, path: str, body: object) -> Any:
        """So that a test's steps take effect in the order written, whichever sockets they take."""
        self._settle()
        answer = part._call(method, path, body)
        if method != "GET":
            self._settle()
        return answer

    def _settle(self) -> None:
        """Let messages in flight land.

        A process reads its FIX sockets before it answers an HTTP request that came later. So a round of
        requests that leaves the journal where it was has found nothing under way.
        """
        last = None
        for _ in range(MAX_SETTLING_ROUNDS):
            if self.exchange.pid is None:
                return
            record = self.exchange._call("GET", "/api/status")["journal_record"]
            if record == last:
                return
            last = record
            for venue in self._venues.values():
                if venue.pid is not None:
                    with suppress(ConnectionError):
                        venue._call("GET", "/health")


def _text(address: tuple[str, int]) -> str:
    return f"{address[0]}:{address[1]}"
