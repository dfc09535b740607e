"""No container runs here. Each service's own command and settings run as a process, moved to loopback."""

import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from strikeline.testing import Market
from tests.support import free_ports, wait_until

ROOT = Path(__file__).parents[2]
DEFAULT = ["away1", "away2", "away3", "exchange", "traders", "liquidator"]
HOST_AND_PORT = re.compile(r"\b(0\.0\.0\.0|127\.0\.0\.1|exchange|leader|standby|away\d|nats\d):(\d{4})")


def tool(name):
    return shutil.which(name, path=Path(sys.executable).parent) or pytest.skip(f"needs {name}")


def compose_command():
    """Version 1 cannot print the resolved file as JSON."""
    for command in (["docker-compose"], ["docker", "compose"]):
        if shutil.which(command[0]):
            version = subprocess.run([*command, "version", "--short"], capture_output=True, text=True)
            if version.returncode == 0 and not version.stdout.startswith("1."):
                return command
    pytest.skip("needs Docker Compose 2 or later")


class Compose:
    def __init__(self, shell, *options):
        command = [*compose_command(), *options, "config", "--format", "json"]
        resolved = subprocess.run(command, cwd=ROOT, env=shell.environment, capture_output=True, check=True)
        assert resolved.stderr == b""
        self.services = json.loads(resolved.stdout)["services"]
        self._shell = shell
        self._free = free_ports(40)
        self._ports = {}

    def start(self, name):
        service, variables = self.services[name], self._enter(name)
        line = self._moved(name, " ".join(service["command"]))
        if "build" in service:
            return self._shell.start(line, **variables)
        monitor = self._moved(name, "127.0.0.1:8222").partition(":")[2]
        line = line.replace("8222", monitor) + " --addr 127.0.0.1"
        return self._shell.start(line, [tool("nats-server")], **variables)

    def execute(self, name, line):
        return self._shell.run(line, **self._enter(name))

    def is_healthy(self, name):
        kind, program, *arguments = self.services[name]["healthcheck"]["test"]
        assert (kind, program) == ("CMD", "python")
        command = [sys.executable, "-S", *(self._moved(name, each) for each in arguments)]
        return subprocess.run(command, capture_output=True).returncode == 0

    def _enter(self, name):
        """Mounts the settings as this service sees them, and returns its environment."""
        settings = self._shell.folder / name / "etc"
        if not settings.exists():
            settings.mkdir(parents=True)
            volumes = {each["target"]: each["source"] for each in self.services[name].get("volumes", ())}
            for path in Path(volumes["/etc/strikeline"]).glob("*.*") if volumes else ():
                text = path.read_text()
                (settings / path.name).write_text(self._moved(name, text) if "compose" in path.name else text)
        return {key: self._moved(name, value) for key, value in self.services[name]["environment"].items()}

    def _moved(self, name, text):
        def address(found):
            key = (name if found[1][0].isdigit() else found[1], found[2])
            if key not in self._ports:
                self._ports[key] = self._free.pop()
            return f"127.0.0.1:{self._ports[key]}"

        home = self._shell.folder / name
        folders = {"/data": f"{home}/data", "/etc/strikeline": f"{home}/etc"}
        return HOST_AND_PORT.sub(address, re.sub("|".join(folders), lambda found: folders[found[0]], text))


def test_ports_are_on_loopback_and_the_image_drops_root(shell):
    services = Compose(shell, "--profile", "standby", "--profile", "sandbox").services.values()
    published = [(port["host_ip"], port["published"]) for each in services for port in each.get("ports", [])]
    assert {host for host, _ in published} == {"127.0.0.1"} and len(set(published)) == len(published)
    assert re.findall(r"^USER (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["strikeline"]


def test_the_default_services_make_a_market_that_outlives_a_venue(shell):
    compose = Compose(shell)
    assert sorted(compose.services) == sorted(DEFAULT)
    running = {name: compose.start(name) for name in DEFAULT}
    exchange = running["exchange"]

    def logons():
        return [entry["session"] for entry in exchange.events("logon")]

    wait_until(lambda: len(logons()) == 9, "three traders, and two lines to each venue")
    wait_until(lambda: len(running["away1"].events("logon")) == 4, "the liquidator")
    assert all(map(compose.is_healthy, DEFAULT[:4]))
    assert compose.execute("exchange", "fault list").count("no faults") == 3
    running["away1"].stop(signal.SIGKILL)
    assert not compose.is_healthy("away1")
    running["away1"] = compose.start("away1")
    assert ", 0 left" in compose.execute("exchange", "order buy 10 XYZ-45C")
    wait_until(lambda: len(logons()) == 12, "AWAY1's lines again")
    compose.execute("exchange", "ctl underlying XYZ 90")
    book = json.loads(compose.execute("exchange", "ctl book XYZ-40C --format json"))
    assert {row["where"] for row in book if float(row["price"]) > 49} >= {"AWAY1", "AWAY2", "AWAY3"}
    assert not [
        each for each in running["liquidator"].events("exchange_unreachable") if "401" in each["detail"]
    ]
    assert [running[name].stop(signal.SIGTERM) for name in reversed(DEFAULT)] == [0] * 6


def test_the_standby_of_the_profile_takes_over(shell):
    pytest.importorskip("nats")
    compose = Compose(shell, "--profile", "standby")
    for name in ("nats1", "nats2", "nats3"):
        compose.start(name)
    leader = compose.start("leader").wait_for("open_for_members")
    standby, _ = compose.start("standby"), compose.start("standby-traders")
    placed = compose.execute("standby-traders", "order buy 1 XYZ-40C 0.05 --wait 0")
    wait_until(lambda: compose.is_healthy("standby"))
    assert not standby.events("open_for_members")
    leader.stop(signal.SIGKILL)
    standby.wait_for("SIM-FLOW")
    assert "cancelled" in compose.execute("standby-traders", re.search(r"`strikeline (.*)`", placed)[1])


def test_the_sandbox_service_serves_the_test_kit(shell):
    compose = Compose(shell, "--profile", "sandbox")
    sandbox = compose.start("sandbox").wait_for("open_for_members")
    assert compose.is_healthy("sandbox")
    with Market(url=json.loads(sandbox.output.splitlines()[0])["http"], token="change-me-sandbox") as market:
        firm = market.client()
        firm.report(firm.buy(1, "XYZ300118C00045000", "1.00"), "new")
    assert sandbox.stop(signal.SIGTERM) == 0
