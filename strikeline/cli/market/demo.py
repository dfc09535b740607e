"""`strikeline demo`: a route, a timeout, a release and a late fill (Rules 6.47 and 6.37).

It runs real processes on free ports, and every figure it prints is read from their messages.
"""

import re
import socket
import sys
import tempfile
import textwrap
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Final, TypeVar

import typer

from strikeline.cli.client import Client
from strikeline.cli.market.supervisor import Interrupted, Supervisor
from strikeline.cli.mistakes import fail
from strikeline.cli.target import Target
from strikeline.settings import EXAMPLE
from strikeline.testing.client import FixClient, FixError, Message

PATIENCE_S: Final = 30
VENUE: Final = "AWAY1"

_POLL_S: Final = 0.02
_SHOWN_TAGS: Final = (35, 150, 55, 54, 38, 44, 32, 31, 14, 151, 58)

Found = TypeVar("Found")


def demo() -> None:
    """Watch an order be routed, time out, be released, and be filled late."""
    supervisor = Supervisor(lambda part, entry: None)
    try:
        with tempfile.TemporaryDirectory(prefix="strikeline-demo-") as scratch, supervisor.running():
            config = Path(scratch, "demo.toml")
            config.write_text(on_free_ports(EXAMPLE.with_name("demo.toml").read_text("utf-8")))
            print("Starting an exchange and one away venue.", flush=True)
            where = ["--config", config, "--data", scratch]
            supervisor.start({VENUE: ["away", "--name", VENUE, *where], "exchange": ["serve", *where]})
            _Story(Target(config, Path(scratch)), supervisor).tell()
    except Interrupted:
        raise typer.Exit(130) from None
    except (FixError, TimeoutError) as error:
        fail(f"The demo did not go as it should: {error}")


def on_free_ports(settings: str) -> str:
    with ExitStack() as held:  # all at once, so that no two are the same

        def free(_: object) -> str:
            return f"127.0.0.1:{held.enter_context(socket.create_server(('127.0.0.1', 0))).getsockname()[1]}"

        return re.sub(r"127\.0\.0\.1:[0-9]+", free, settings)


class _Story:
    def __init__(self, target: Target, supervisor: Supervisor) -> None:
        self._settings = target.settings
        self._exchange = target.client()
        self._venue = Client([str(self._settings.venue(VENUE).control)], None, whom=VENUE)
        self._supervisor = supervisor
        self._series = (
            f"XYZ{self._settings.classes[0].expirations_on(self._settings.today)[0]:%y%m%d}C00045000"
        )
        self._started_s = 0.0

    def tell(self) -> None:
        address = self._settings.exchange.fix
        with FixClient(address, "MAKER") as maker, FixClient(address, "FIRMA") as firm:
            self._set_the_scene(maker)
            self._started_s = time.monotonic()
            order = firm.buy(10, self._series, "1.05")
            sent = firm.sent[-1]
            self._say(f"FIRMA buys {sent[38]} at {sent[44]}.", sent)
            self._say("The exchange accepts the order.", firm.report(order, "new"))
            routed = self._until("the routed order", self._routed)
            self._say(
                f"{VENUE} has the better price, so the exchange holds the order while its broker "
                f"{routed['comp_id']} sends {VENUE} an ISO to {routed['side']} {routed['quantity']} "
                f"at {routed['price']}. No answer comes."
            )
            released = firm.report(order, "restated", PATIENCE_S)
            self._say(
                f"The response time runs out, and the order is {released.reason} (Rule 6.47(c)).", released
            )
            self._until("the cancel", lambda: self._routed()["cancel_requests"])
            self._say(f"{VENUE} is sent a cancel.{self._booked_short()}")
            position = self._until(
                "the late fill", lambda: list(self._exchange.items("/api/error-positions"))
            )[0]
            self._say(
                f"{VENUE} reports a fill after all. It is not FIRMA's: "
                f"the error account of {position['account']} "
                f"is {'long' if position['side'] == 'buy' else 'short'} {position['quantity']} at "
                f"{position['price']}, as a {position['cause']} (Rule 6.37)."
            )
            fill = firm.fill(order, PATIENCE_S)
            self._say(
                f"{VENUE}'s offer is gone, so FIRMA buys {fill.last_quantity} here at {fill[31]}.", fill
            )
            firm.sync()
            bought = sum(report.last_quantity for report in firm.reports(order) if report.is_fill)
        print(
            f"\nFIRMA ordered {sent[38]} and bought {bought}. Next, `strikeline up` gives you a live market."
        )

    def _set_the_scene(self, maker: FixClient) -> None:
        away = self._venue.request("PUT", f"/api/quotes/{self._series}", {"offer": "1.00", "offer_size": 10})
        late = self._venue.request("POST", "/api/faults", {"name": "delay", "delay_ms": 4000})
        maker.report(maker.sell(10, self._series, "1.05"), "new")
        self._until("the away quote", lambda: self._book()["nbbo"]["offer"] == away["offer"])
        self._until("the order line", self._can_route)
        ours = self._book()["offers"][0]
        print(f"\nIn {self._series}, {VENUE} offers {away['offer_size']} at {away['offer']}", end=" ")
        print(f"and we offer {ours['quantity']} at {ours['price']}.")
        print(f"{VENUE} will take {late['delay_ms'] / 1000:g} s to answer its next order.\n", flush=True)

    def _can_route(self) -> bool:
        return bool(self._venue.get("/api/status")["logged_on"])

    def _booked_short(self) -> str:
        bids = self._book()["bids"]  # on a busy machine the late fill may have come already
        return f" Its offer is still protected, so the order waits at {bids[0]['price']}." if bids else ""

    def _book(self) -> Any:
        return self._exchange.get(f"/api/books/{self._series}")

    def _routed(self) -> Any:
        return next(self._venue.items("/api/orders"), None)

    def _until(self, what: str, look: Callable[[], Found]) -> Found:
        deadline_s = time.monotonic() + PATIENCE_S
        while not (found := look()):
            self._supervisor.check_interrupted()
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"no sign of {what} in {PATIENCE_S} s")
            time.sleep(_POLL_S)
        return found

    def _say(self, text: str, message: Message | None = None) -> None:
        self._supervisor.check_interrupted()
        clock = f"{time.monotonic() - self._started_s:4.1f} s  "
        print(textwrap.fill(text, 100, initial_indent=clock, subsequent_indent=" " * len(clock)))
        if message:
            fields = " " * len(clock) + "|".join(
                f"{tag}={message[tag]}" for tag in _SHOWN_TAGS if tag in message
            )
            typer.secho(fields, dim=True)
        sys.stdout.flush()
