"""Rules 6.36 and 6.81: order protection and routing."""

from engine.prices import BUY
from engine.terms import Return
from tests.engine.pit import Pit


def test_better_away_prices_are_routed_and_the_balance_trades_here():
    pit = Pit()
    pit.away("A", None, "1.00x10")
    pit.away("B", None, "1.01x5")
    pit.sell("s", 20, "1.02")
    assert pit.buy("b", 30, "1.02") == [
        "b accepted",
        "b routed 10 to A at 1.00",
        "b routed 5 to B at 1.01",
        "trade b/s 15 45C at 1.02 (swept)",
        "b filled 15 at 1.02",
        "s filled 15 at 1.02",
    ]
    assert pit.away_fills("A") == ["trade b/away 10 45C at 1.00", "b filled 10 at 1.00 on A"]


def test_a_released_order_is_booked_short_until_the_silent_venues_offer_goes():
    pit = Pit()
    pit.away("A", None, "1.00x10")
    pit.sell("s", 10, "1.05")
    assert pit.buy("b", 10, "1.05") == ["b accepted", "b routed 10 to A at 1.00"]
    assert pit.away_returns("A", how=Return.RELEASED) == ["b restated RELEASED", "b booked_short"]
    assert pit.depth(BUY) == ["b 0.99x10"]
    assert pit.away("A", None, None) == [
        "trade b/s 10 45C at 1.05",
        "b filled 10 at 1.05",
        "s filled 10 at 1.05",
    ]
