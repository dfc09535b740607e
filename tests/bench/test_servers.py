"""The benchmark can start the exchange, which gives the fills that the flow expects."""

import os
import sys
from pathlib import Path

from bench.measure import Options
from bench.member import send_all
from bench.servers import SMALL, Echo, Exchange
from bench.workload import Flow, check_reports


def test_the_exchange_gives_the_expected_fills(tmp_path):
    flow = Flow(SMALL.symbols)
    with Exchange(Options(Path(sys.executable).with_name("strikeline"), tmp_path, 1, 1)) as exchange:
        member = exchange.log_on()
        send_all(member, flow.take(2000))
    assert len(flow.fills) > 500
    check_reports(member.reports(), flow.fills)


def test_servers_share_our_session_so_that_niceness_counts_between_them(tmp_path):
    with Echo(Options(Path(sys.executable).with_name("strikeline"), tmp_path, 1, 1)) as echo:
        pid = echo._process.pid
        assert (os.getsid(pid), os.getpgid(pid)) == (os.getsid(0), pid)
