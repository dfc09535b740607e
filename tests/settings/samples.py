"""Settings to build tests on."""

import subprocess

from strikeline.settings import load
from strikeline.settings.service import service_options

BASE = """
[exchange]
comp_id = "STRIKE"
fix = "127.0.0.1:9878"
http = "127.0.0.1:8080"
operator_token = "change-me"
durability = "disk"
start_phase = "open"

[routing]
response_timeout_ms = 3000

[[members]]
comp_id = "FIRMA"
fix_version = "FIX.4.4"
role = "broker"
origin = "customer"
auctions = true
reset_on_logon = false

[[brokers]]
name = "RB1"

[[venues]]
name = "AWAY1"
broker = "RB1"
orders = "127.0.0.1:9901"
quotes = "127.0.0.1:9902"

[[classes]]
symbol = "XYZ"
expirations = [2030-01-18]
strikes = [40, 45, 50, 55]
increments = "penny"
allocation = "price_time"
rotation_ms = 500

[classes.exposure]
period_ms = 150

[classes.complex]
auction_ms = 100
checks = ["market_width", "credit_to_debit", "same_expiration", "buy_buy"]
percent_distance = 5
"""

UNIT_X = '[[units]]\nname = "X"\nclasses = ["XYZ"]\nfix = "127.0.0.1:9001"\nhttp = "127.0.0.1:8001"\n'
UNIT_S = '[[units]]\nname = "S"\nclasses = ["SPX"]\nfix = "127.0.0.1:9002"\nhttp = "127.0.0.1:8002"\n'
UNDIVIDED = BASE.replace('fix = "127.0.0.1:9878"\nhttp = "127.0.0.1:8080"\n', "") + (
    '[[classes]]\nsymbol = "SPX"\nroots = ["SPX", "SPXW"]\nexpirations = ["+1w"]\nstrikes = [5000]\n'
)


def after(line, *more, text=BASE):
    """`text` with more lines after the first that starts with `line`."""
    start = text.index("\n", text.index(line)) + 1
    return text[:start] + "".join(f"{each}\n" for each in more) + text[start:]


def read(folder, text):
    path = folder / "market.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load(path)


def options(folder, text, unit=None, **overrides):
    settings = read(folder, text)
    return service_options(settings, settings.unit(unit), folder / "data", **overrides)


def self_signed(folder):
    """Writes cert.pem and key.pem for 127.0.0.1."""
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test"
    )
    names = "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run([*command.split(), *names.split()], cwd=folder, check=True, capture_output=True)
