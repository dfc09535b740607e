"""The series that a row trades, and the exchange's configuration for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property

from bench.member import EXCHANGE_ID

TOKEN = "bench"
MAKER = "MAKER"

_EXCHANGE = """
[exchange]
comp_id = "{comp_id}"
fix = "127.0.0.1:{fix_port}"
http = "127.0.0.1:{http_port}"
operator_token = "{token}"
durability = "{durability}"
start_phase = "open"

[routing]
response_timeout_ms = 3000

[[brokers]]
name = "RB1"

[[venues]]
name = "AWAY1"
broker = "RB1"
orders = "127.0.0.1:{orders_port}"
quotes = "127.0.0.1:{quotes_port}"
"""

_MEMBER = """
[[members]]
comp_id = "{name}"
fix_version = "FIX.4.4"
role = "{role}"
auctions = {auctions}
"""

_CLASS = """
[[classes]]
symbol = "{root}"
expirations = [{expirations}]
strikes = {strikes}
increments = "penny"
{parameters}
"""

# Optional mechanisms are off until named, and the benchmark is meant to pay for them.
_EVERY_MECHANISM = """
allocation = "price_time"
width_for_market = true
width_for_limit = true
tick_distance = 25
limit_price_ticks = 100

[classes.exposure]
period_ms = 150

[classes.complex]
auction_ms = 100
checks = ["market_width", "credit_to_debit", "same_expiration", "buy_buy"]
percent_distance = 5

[classes.paired]
auction_ms = 100
"""


@dataclass(frozen=True)
class Listing:
    """How many of each; every strike has a call and a put."""

    classes: int = 1
    expirations: int = 1
    strikes: int = 25
    parameters: str = _EVERY_MECHANISM

    @cached_property
    def roots(self) -> list[str]:
        return [f"X{number}" for number in range(self.classes)]

    @cached_property
    def dates(self) -> list[date]:
        today = datetime.now(UTC).date()
        return [today + timedelta(weeks=4 + number) for number in range(self.expirations)]

    @cached_property
    def strike_prices(self) -> list[int]:
        return list(range(50, 50 + self.strikes))

    @cached_property
    def symbols(self) -> list[str]:
        return [
            f"{root:6}{day}{right}{strike * 1000:08}"
            for root in self.roots
            for day in [f"{expiration:%y%m%d}" for expiration in self.dates]
            for strike in self.strike_prices
            for right in "CP"
        ]


def configuration(
    listing: Listing, members: Sequence[str], durability: str, nats: Sequence[str], **ports: int
) -> str:
    parts = [_EXCHANGE.format(comp_id=EXCHANGE_ID, token=TOKEN, durability=durability, **ports)]
    if nats:
        parts.append(f"[journal]\nnats = {list(nats)}\n")
    for name in members:
        role, auctions = ("market_maker", "true") if name == MAKER else ("broker", "false")
        parts.append(_MEMBER.format(name=name, role=role, auctions=auctions))
    expirations = ", ".join(map(str, listing.dates))
    for root in listing.roots:
        parts.append(
            _CLASS.format(
                root=root,
                expirations=expirations,
                strikes=listing.strike_prices,
                parameters=listing.parameters,
            )
        )
    return "".join(parts)
