"""A real exchange, with default settings, under the names that the scripts use."""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.support import free_ports

START_S = 60
CONFIG = """
[exchange]
comp_id = "ISLD"
fix = "127.0.0.1:{fix_port}"
http = "127.0.0.1:{http_port}"

[[members]]
comp_id = "TW44"
fix_version = "FIX.4.4"
reset_on_logon = true

[[members]]
comp_id = "TW50SP2"
fix_version = "FIX.5.0SP2"
reset_on_logon = true

[[classes]]
symbol = "XYZ"
expirations = [2099-01-16]
strikes = [50]
"""


def _is_healthy(http_port):
    try:
        return httpx.get(f"http://127.0.0.1:{http_port}/health", trust_env=False).status_code == 200
    except httpx.TransportError:
        return False


@contextmanager
def exchange():
    """Yields the FIX port of a fresh `strikeline serve`."""
    fix_port, http_port = free_ports(2)
    with tempfile.TemporaryDirectory() as name:
        config, data, log = (Path(name, part) for part in ("exchange.toml", "data", "log"))
        config.write_text(CONFIG.format(fix_port=fix_port, http_port=http_port))
        command = [Path(sys.executable).with_name("strikeline"), "serve", "--config", config, "--data", data]
        with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
            try:
                deadline_s = time.monotonic() + START_S
                while not _is_healthy(http_port):
                    if process.poll() is not None or time.monotonic() > deadline_s:
                        raise SystemExit(f"The exchange did not start:\n{log.read_text()}")
                    time.sleep(0.05)
                yield fix_port
                if process.poll() is not None:
                    raise SystemExit(f"The exchange stopped:\n{log.read_text()}")
            finally:
                process.kill()
