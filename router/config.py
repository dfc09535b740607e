"""What the router is told of the settings. It is journalled, so it holds no address and no secret."""

from typing import Final

from msgspec import Struct

MIN_RESPONSE_TIMEOUT_MS: Final = 3_000  # Rule 6.47(c)
EXCHANGE_ACCOUNT: Final = "EXCHANGE"
EVERY_SERIES: Final = "*"  # stands where the name of a class could


class BrokerConfig(Struct, frozen=True):
    name: str


class VenueConfig(Struct, frozen=True):
    name: str
    broker: str
    fix_version: str = "FIX.4.4"
    send_iso_flag: bool = True  # 18=f, which the stock FIX 4.4 dictionary lacks
    sender_sub_id: str = ""
    target_sub_id: str = ""
    symbology: str = "osi"  # or "root": how we name a series. Both forms are read
    subscribe: str = "all"  # or "classes"
    order_tags: tuple[tuple[int, str], ...] = ()  # go on every routed order
    reset_on_logon: bool = False  # of the order line; a feed always starts afresh


class RoutingConfig(Struct, frozen=True):
    """Raises ValueError for settings that break the rules or contradict each other."""

    comp_id: str = "STRIKE"
    response_timeout_ms: int = MIN_RESPONSE_TIMEOUT_MS
    brokers: tuple[BrokerConfig, ...] = ()
    venues: tuple[VenueConfig, ...] = ()
    alert_timeouts: int = 3  # this many timeouts at one venue within the window raise an alert
    alert_window_ms: int = 60_000
    reconcile_days: int = 5  # earlier trading days that stay in memory, to be reconciled
    other_units_roots: tuple[str, ...] = ()  # their rows in a clearing file are left to those units

    def __post_init__(self) -> None:
        if self.response_timeout_ms < MIN_RESPONSE_TIMEOUT_MS:
            raise ValueError(f"response_timeout_ms must be at least {MIN_RESPONSE_TIMEOUT_MS} (Rule 6.47(c))")
        if min(self.alert_timeouts, self.alert_window_ms, self.reconcile_days) < 1:
            raise ValueError("alert_timeouts, alert_window_ms and reconcile_days must be at least 1")
        brokers = [broker.name for broker in self.brokers]
        if EXCHANGE_ACCOUNT in brokers:
            raise ValueError(f"{EXCHANGE_ACCOUNT} names the exchange's own error account: rename the broker")
        for venue in self.venues:
            if venue.broker not in brokers:
                raise ValueError(f"venue {venue.name} uses the broker {venue.broker}, which is not defined")
