"""Both sides of the comparison start, and give the fills that the flow expects."""

import sys
from pathlib import Path

import pytest

from bench.measure import Options
from bench.member import send_all
from bench.servers import SMALL, Baseline, Exchange
from bench.workload import Flow, check_reports

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the benchmark reads /proc")


@pytest.fixture
def options(tmp_path):
    return Options(Path(sys.executable).with_name("strikeline"), tmp_path, runs=1, scale=1)


def trade(member):
    flow = Flow(SMALL.symbols)
    send_all(member, flow.take(2000))
    assert len(flow.fills) > 500
    check_reports(member.reports(), flow.fills)


def test_the_exchange_gives_the_expected_fills(options):
    with Exchange(options) as exchange:
        trade(exchange.log_on())


@pytest.mark.skipif(not Path("/usr/include/quickfix").is_dir(), reason="libquickfix-dev is not installed")
def test_the_baseline_gives_them_too_and_listens_on_loopback_only(options):
    with Baseline(options) as baseline:
        member = baseline.log_on()
        trade(member)
        port = f"{member.socket.getpeername()[1]:04X}"
        sockets = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
        listening = [fields[1] for fields in sockets if fields[3] == "0A" and fields[1].endswith(port)]
        assert listening == [f"0100007F:{port}"]
