"""`serve` and `away` as processes, and the commands that talk to them."""

import os
import re
import shutil
import signal
import socket
import sys
from contextlib import closing

import pytest

from strikeline.cli.client import Client
from strikeline.cli.mistakes import CommandError
from strikeline.cli.target import Target
from strikeline.settings import EXAMPLE
from strikeline.testing.client import FixClient
from tests.cli.running import Shell
from tests.settings.samples import self_signed
from tests.support import wait_until

SMALL = EXAMPLE.with_name("demo.toml").read_text()
QUIET = EXAMPLE.read_text().replace("\ncontrol =", '\nquoting = "manual"\ncontrol =')
CALL_45, CALL_50 = "XYZ300118C00045000", "XYZ300118C00050000"


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """The shipped example with only AWAY1 up, and a market maker in two series."""
    with closing(Shell(tmp_path_factory.mktemp("market"))) as shell:
        shell.settings = shell.configure(
            QUIET.replace("[exchange]\n", "[exchange]\ntrade_date = 2030-01-02\n")
        )
        shell.away, shell.exchange = shell.start("away --name AWAY1"), shell.start("serve")
        shell.away.wait_for("listening")
        shell.exchange.wait_for("open_for_members")
        with FixClient(shell.settings.exchange.fix, "MAKER") as maker:
            maker.quote(CALL_45, "4.00", 1000, "4.10", 1000)
            maker.quote(CALL_50, "1.50", 1000, "1.60", 1000)
            maker.sync()
            yield shell


def without_times(said):
    return [re.sub(r"order \d+", "order N", line.partition(" s  ")[2]) for line in said.splitlines()]


def test_series_are_listed_with_their_prices(market):
    assert [line.split() for line in market.run("order series xyz-2030-01-18-45").splitlines()[1:]] == [
        ["XYZ-2030-01-18-45C", CALL_45, "4.00", "4.10"],
        ["XYZ-2030-01-18-45P", "XYZ300118P00045000", "-", "-"],
    ]


def test_a_short_name_means_the_nearest_expiration(market):
    assert without_times(market.run("order sell 3 xyz-45c")) == [
        f"new        order N: sell 3 {CALL_45} at market",
        "fill       3 at 4.00, 0 left",
    ]


def test_a_book_is_found_by_its_short_name_and_no_member_is_logged_on_for_it(market):
    logons = market.exchange.output.count('"TICKET"')
    assert market.run("ctl book XYZ-50C") == market.run(f"ctl book {CALL_50}") != "None.\n"
    assert "did you mean XYZ?" in market.mistake("ctl book XYY-50C")
    assert market.exchange.output.count('"TICKET"') == logons


def test_a_chain_is_kept_out_of_another_markets_folder(shell):
    shell.configure(SMALL)
    (shell.folder / "chain.csv").write_text("symbol,bid,ask\nAAPL140118C00100000,5.0,5.2\n")
    for options in ("", "--chain chain.csv --data new", "--chain chain.csv --data new"):
        assert shell.start(f"serve {options}").wait_for("open_for_members").stop(signal.SIGTERM) == 0
    said = shell.mistake("serve --chain chain.csv")
    assert "without AAPL, and the chain is of 2014-01-1" in said and "--data" in said


def test_a_spread_at_a_credit(market):
    assert without_times(market.run("order spread 2 sell:XYZ-45C buy:XYZ-50C --price -2.40")) == [
        "new        order N: buy 2 spreads at -2.40",
        "fill       2 at -2.40, 0 left",
        f"  leg      sell 2 {CALL_45} at 4.00",
        f"  leg      buy 2 {CALL_50} at 1.60",
    ]


def test_a_price_is_an_argument_or_an_option_and_cancel_takes_a_short_name(market):
    assert "55000 at 0.05" in market.run("order buy 1 XYZ-55C --price 0.05 --wait 0")
    assert market.run("ctl cancel --series XYZ-55C --reason test") == "Cancelled: orders 1, routes 0\n"
    assert "1 spreads at 2.60" in market.run("order spread 1 buy:XYZ-45C sell:XYZ-50C 2.60")
    assert "Give the price once" in market.mistake("order buy 1 XYZ-45C 4.00 --price 4.10")


def test_an_order_that_rests_says_how_to_cancel_it(market):
    said = market.run("order buy 1 XYZ-2030-02-55P 0.05 --wait 0 --member FIRMB")
    command = re.search(r"`strikeline (.*)`", said)[1]
    assert without_times(market.run(command))[-1].startswith("cancelled")


def test_mistakes_in_an_order(market):
    assert "the nearest strikes are 40.00, 45.00, 50.00, 55.00" in market.mistake("order buy 1 XYZ-46C")
    assert re.search("rejected +[A-Z_]+: ", market.run("order buy 1 XYZ-45C 3.01", 1))
    assert "is not a price" in market.mistake("order buy 1 XYZ-45C 1,05")
    assert "refused the logon of MAKER" in market.mistake("order buy 1 XYZ-45C --member MAKER")


def test_a_fault_at_a_venue(market):
    url = str(market.settings.exchange.http)
    said = market.run("fault delay --venue AWAY1 --delay-ms 5000 --symbol XYZ-50C", STRIKELINE_URL=url)
    assert said == "AWAY1: delay orders=1 symbol=XYZ   300118C00050000 delay_ms=5000\n"
    assert market.run("fault clear", 1).startswith("AWAY1: 1 cleared\nstrikeline: Cannot reach AWAY2 at")
    assert "did you mean silence?" in market.mistake("fault silent")


def test_a_fault_at_a_member(market):
    with FixClient(market.settings.exchange.fix, "FIRMA") as firm:
        assert market.run("fault drop --member FIRMA") == "FIRMA: drop\n"
        firm.wait_for_disconnect()
        assert [message.type for message in firm.received] == ["A"]


def test_the_client_finds_the_leader_and_reports_a_wrong_token(market):
    leader = str(market.settings.exchange.http)
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        assert Client([f"127.0.0.1:{dead.getsockname()[1]}", leader], None).url == f"http://{leader}"
    with pytest.raises(CommandError, match="The token was refused"):
        Target(url=leader, token="wrong").client().get("/api/venues")


def test_a_taken_folder_and_a_taken_port(market):
    assert "Another exchange is using the data folder" in market.mistake("serve")
    said = market.mistake("serve --data other")
    assert f"Cannot listen on {market.settings.exchange.fix}: Address already in use" in said
    assert (
        market.run("up --data other", 1)
        .splitlines()[-1]
        .startswith("strikeline: AWAY1 orders: cannot listen on")
    )
    assert market.exchange.process.poll() is None


def test_quickfix_logs_on_with_what_init_writes(market):
    quickfix = pytest.importorskip("quickfix")
    market.run("init mine")
    venue = quickfix.DataDictionary(str(market.folder / "mine/quickfix/venue-FIX44.xml"))
    assert venue.isMsgField("D", 18) and (not venue.hasFieldValue(18) or venue.isFieldValue(18, "f"))
    port = market.settings.exchange.fix.port
    for member in ("FIRMA", "FIRMB"):
        path = market.folder / f"mine/quickfix/{member}.cfg"
        path.write_text(path.read_text().replace("Port=9878", f"Port={port}"))
        market.start(str(path), [sys.executable, __file__.replace("test_serve", "quickfix_buyer")]).wait_for(
            "filled at 4.10"
        )
    assert not market.exchange.events("rejected_by_member")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_logs_members_out(shell, number):
    settings = shell.configure(SMALL)
    away, exchange = shell.start("away --name AWAY1"), shell.start("serve")
    exchange.wait_for("open_for_members")
    away.wait_for("listening")
    with FixClient(settings.exchange.fix, "FIRMA") as firm:
        for part in (exchange, away):
            os.killpg(part.process.pid, number)  # as a terminal does, which reaches the archivist too
            assert part.process.wait(60) == 0
        assert firm.wait_for_disconnect() == "logged out: the exchange is stopping"
    assert "Traceback" not in exchange.output + away.output


def test_a_broken_invariant_is_logged_and_its_batch_never_spoken(shell):
    settings = shell.configure(SMALL)
    (shell.folder / "broken.py").write_text(
        "from strikeline.cli import main\n"
        "from strikeline.journal import FileJournal\n"
        "import os\n"
        "append = FileJournal.append\n"
        "def check(*arguments):\n"
        "    assert not os.path.exists('break'), 'the books do not add up'\n"
        "    return append(*arguments)\n"
        "FileJournal.append = check\n"
        "main()\n"
    )
    exchange = shell.start("broken.py serve", [sys.executable]).wait_for("open_for_members")
    with FixClient(settings.exchange.fix, "FIRMA") as firm:
        (shell.folder / "break").touch()
        firm.buy(1, CALL_45, "1.00")
        firm.wait_for_disconnect()
        assert firm.messages == []
    assert exchange.process.wait(60) == 70
    assert "the books do not add up" in exchange.events("broken_invariant")[0]["detail"]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_and_passwords_on_both_sides(shell):
    self_signed(shell.folder)
    text = SMALL.replace('"FIRMA"', '"FIRMA"\npassword = "pässword"') + (
        '[exchange.tls]\ncertificate = "cert.pem"\nkey = "key.pem"\n'
        '[venues.tls]\nca = "cert.pem"\nsimulator_certificate = "cert.pem"\nsimulator_key = "key.pem"\n'
    )
    shell.configure(text.replace('quoting = "manual"', 'password = "venue-word"'))
    away, exchange = shell.start("away --name AWAY1"), shell.start("serve")
    wait_until(lambda: len(exchange.events("logon")) == 2, "both lines")
    assert re.search(r"fill +1 at \S+ on AWAY1, 0 left", shell.run("order buy 1 XYZ-45C"))
    assert not re.search("ssword|venue-word", exchange.output + away.output)
