"""Self-trade prevention, where the order that makes the match is not simply the one that has just come."""

import pytest

from engine.rules import ExposureRules
from engine.terms import SelfTrade
from tests.engine.sides import both_sides

pytestmark = [
    both_sides,
    pytest.mark.parametrize(
        ("mode", "victims"),
        [
            (SelfTrade.CANCEL_NEWEST, ["new"]),
            (SelfTrade.CANCEL_OLDEST, ["old"]),
            (SelfTrade.CANCEL_BOTH, ["old", "new"]),
        ],
    ),
]


def preventing(new_pit, mode, **rules):
    pit = new_pit(**rules)
    pit.market.member("me").self_trade = mode
    pit.away("A", None, "1.00x10")
    return pit


def cancelled(victims):
    return [f"{name} cancelled SELF_TRADE" for name in victims]


def test_an_order_booked_short_is_older_than_the_offer_that_comes_to_it(new_pit, mode, victims):
    pit = preventing(new_pit, mode)
    pit.buy("old", 5, "1.00", member="me", do_not_route=True)
    assert pit.sell("new", 5, "1.00", member="me") == ["new accepted", *cancelled(victims)]


def test_an_order_that_comes_back_is_older_than_what_came_meanwhile(new_pit, mode, victims):
    pit = preventing(new_pit, mode)
    pit.buy("old", 5, "1.00", member="me")
    pit.sell("new", 5, "1.00", member="me")
    assert pit.away_returns("A") == ["old returned", *cancelled(victims)]


def test_an_exposed_order_is_older_than_a_response(new_pit, mode, victims):
    pit = preventing(new_pit, mode, exposure=ExposureRules())
    pit.buy("old", 15, "1.05", member="me")
    pit.respond("new", -1, 5, "1.05", member="me")
    lines = pit.wait(150)
    assert lines[:2] == ["old auction ended", "old routed 10 to A at 1.00"]
    if "old" in victims:
        ending = "SELF_TRADE" if "new" in victims else "AUCTION_ENDED"
        assert lines[2:] == ["old pending_cancel SELF_TRADE", f"new cancelled {ending}"]
    else:
        assert lines[2:] == cancelled(victims)


def test_a_stop_is_new_when_it_is_elected(new_pit, mode, victims):
    pit = preventing(new_pit, mode)
    pit.buy("new", 5, "0.99", stop="0.95", member="me")
    pit.sell("old", 5, "0.99", member="me")
    pit.sell("s", 1, "0.95")
    assert pit.buy("b", 1, "0.95") == [
        "b accepted",
        "trade b/s 1 at 0.95",
        "new elected",
        *cancelled(victims),
    ]


def test_an_order_is_newer_than_the_reserve_shown_by_the_exposure_that_it_ends(new_pit, mode, victims):
    pit = preventing(new_pit, mode, exposure=ExposureRules())
    pit.buy("b", 12, "1.05")
    pit.sell("old", 10, "1.05", member="me", display=2)
    assert pit.buy("new", 5, "1.05", member="me") == [
        *("new accepted", "b auction ended", "b routed 10 to A at 1.00", "trade b/old 2 at 1.05 (swept)"),
        *cancelled(victims),
    ]
