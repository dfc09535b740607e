import time
from datetime import date

from maker import Maker

from strikeline.testing import Market

CALL = "XYZ   300118C00050000"
SETTINGS = """
simulation = { traders = true, orders_per_s = 0 }
members = [{ comp_id = "TAKER", simulated = true }]
venues = [{ name = "AWAY1", quoting = "moving" }]
firms = [{ name = "MAKER", risk = { window_ms = 1000, contracts = 30 } }]
"""


def wait_until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_it_is_swept_in_a_jump_trips_its_risk_limit_and_comes_back():
    with Market(SETTINGS) as market:

        def book():
            found = market.api("GET", f"/api/books/{CALL.replace(' ', '')}")
            return [level["price"] for level in found["bids"] + found["offers"]]

        maker = Maker(market.client("MAKER"), "XYZ", today=date(2030, 1, 2))
        maker.handle_next()
        assert (maker.underlying, book()) == (50, ["1.10", "1.50"])

        # The underlying jumps, and the maker is too slow: it reads nothing until the damage is done.
        market.move_underlying("XYZ", 56)
        wait_until(lambda: len(market.trades()) == 3)
        assert book() == []  # the third fill of ten reached the limit, so every other quote was pulled

        while not maker.trips:
            maker.handle_next()
        assert sum(map(abs, maker.position.values())) == 30
        assert (maker.underlying, book()) == (56, ["6.00", "6.40"])
        assert len(market.trades()) == 3
