"""TLS and passwords on both sides of the exchange, and the lock on its data folder."""

import shutil
import ssl
import subprocess
import sys
import tomllib

import pytest

from strikeline.testing import FixClient, FixError, Market
from strikeline.testing.process import reserve_port
from tests.interop.words import CALL, told

PASSWORDS = {"FIRMA": "pässword-of-a", "FIRMB": "password-of-b", "AWAY1": "password-of-the-broker"}


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if shutil.which("openssl") is None:
        pytest.skip("openssl, which makes the certificate, is not installed")
    path = tmp_path_factory.mktemp("tls") / "both.pem"
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", f"{path}.key"]
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(["openssl", "req", "-x509", *key, *names, "-out", path], check=True, capture_output=True)
    return path


@pytest.fixture(scope="module")
def market(certificate):
    key = f"{certificate}.key"
    away_tls = {"ca": certificate, "simulator_certificate": certificate, "simulator_key": key}
    settings = {
        "exchange": {"tls": {"certificate": certificate, "key": key}},
        "members": [{"comp_id": name, "password": PASSWORDS[name]} for name in ("FIRMA", "FIRMB")],
        "venues": [{"name": "AWAY1", "password": PASSWORDS["AWAY1"], "tls": away_tls}],
    }
    with Market(settings) as market:
        yield market


@pytest.mark.parametrize("name", ["FIRMA", "FIRMB"])
def test_an_order_goes_over_tls_from_the_member_to_the_venue_and_back(market, name):
    market.venue().quote(CALL, offer="1.00")
    with market.client(name) as firm:
        firm.buy(10, CALL, "1.00")
        market.advance(3)
        assert told(firm) == ["new", "filled 10 at 1.00 on AWAY1"]


@pytest.mark.parametrize(("password", "answer"), [("wrong", "LOGON_REFUSED"), (None, "waiting for a Logon")])
def test_a_member_without_its_password_is_refused(market, password, answer):
    with pytest.raises(FixError, match=answer):
        market.client("FIRMA", password=password)


@pytest.mark.parametrize("side", ["members", "orders", "quotes"])
def test_no_port_speaks_without_tls_or_to_a_wrong_password(market, certificate, side):
    [venue] = tomllib.loads((market.folder / "strikeline.toml").read_text("utf-8"))["venues"]
    place = (market.fix, "FIRMA", "STRIKE") if side == "members" else (venue[side], "RB9", "AWAY1")
    password = PASSWORDS["FIRMA" if side == "members" else "AWAY1"]
    tls = ssl.create_default_context(cafile=certificate)
    for options in ({"password": password}, {"password": "wrong", "tls": tls}):
        with pytest.raises(FixError, match="waiting for a Logon"):
            FixClient(*place, **options).logon()
    with pytest.raises(ssl.SSLCertVerificationError):
        FixClient(*place, password=password, tls=ssl.create_default_context()).logon()
    FixClient(*place, password=password, tls=tls).logon().logout()


def test_a_reset_works_over_tls_and_no_password_is_written_down(market):
    with market.client("FIRMA") as first, market.client("FIRMB") as second:
        market.api("POST", "/api/members/FIRMA/reset")
        market.api("POST", "/api/members/FIRMB/reset")
        assert told(first) == told(second) == []
    market.error_positions()  # which brings the records up to date
    files = [path for path in market.folder.rglob("*") if path.is_file() and path.name != "strikeline.toml"]
    assert {"exchange.log", "AWAY1.log", "records.db", "venue.db"} <= {path.name for path in files}
    assert [path.name for path in files if b"ssword-of-" in path.read_bytes()] == []
    assert "ssword-of-" not in market.logs()


def test_a_second_exchange_on_one_data_folder_is_refused_and_the_first_goes_on(market):
    with reserve_port() as fix, reserve_port() as http:
        command = ["serve", "--config", market.folder / "strikeline.toml", "--data", market.folder / "data"]
        for option, holder in (("--fix", fix), ("--http", http)):
            command += [option, f"127.0.0.1:{holder.getsockname()[1]}"]
        second = subprocess.run(
            [sys.executable, "-m", "strikeline", *command], capture_output=True, text=True, timeout=60
        )
    [line] = second.stderr.splitlines()
    assert second.returncode == 1
    assert f"Another exchange is using the data folder {market.folder / 'data'}" in line
    with market.client() as firm:
        firm.buy(1, CALL, "0.10", "ioc")
        assert told(firm) == ["new", "cancelled UNFILLED"]
