"""What these tests say of a running market."""

from strikeline.testing.process import wait_until

CALL = "XYZ300118C00045000"
_NEWS = {"0": "new", "4": "cancelled", "5": "replaced", "8": "rejected", "C": "expired", "D": "restated"}


def words(report):
    if report.is_fill:
        venue = report.get(30) or ""
        return f"filled {report[32]} at {report[31]}" + (f" on {venue}" if venue.startswith("AWAY") else "")
    return f"{_NEWS[report[150]]} {report.reason}".strip()


def told(client):
    return [words(message) for message in client.drain() if message.type == "8"]


def positions(market, symbol=CALL):
    return [
        "{account} {cause} {side} {quantity} at {price}".format(**each)
        for each in market.error_positions()
        if each["symbol"].replace(" ", "") == symbol
    ]


def routed_to(venue, symbol=CALL):
    orders = venue.api("GET", "/api/orders")["items"]
    return [each for each in orders if each["symbol"].replace(" ", "") == symbol]


def await_route(venue, symbol=CALL):
    wait_until(lambda: routed_to(venue, symbol), "the routed order to reach the venue")


def member(market, name="FIRMA"):
    return next(each for each in market.api("GET", "/api/members")["items"] if each["comp_id"] == name)


def await_logged_off(market, name="FIRMA"):
    wait_until(lambda: not member(market, name)["logged_on"], f"the exchange to see {name} leave")
