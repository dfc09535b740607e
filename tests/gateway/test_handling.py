"""Post only, minimum quantity and expiry by time, as members ask for them."""

import pytest

from gateway.config import Role
from tests.core.rig import CALL
from tests.gateway.scene import HIGHER, only, shown

SOON, LATER = "20300107-15:00:01.000", "20300107-15:00:02.000"


def test_post_only_rests_or_is_rejected(start, version):
    rig = start(version)
    firm = rig.member("FIRMA")
    rig.member("FIRMB").sell(5, "1.05")
    resting = firm.buy(5, "1.00", tags={18: 6})
    firm.buy(5, "1.05", tags={18: 6})
    firm.replace(resting, 5, "1.05")
    assert [(each.type, each.reason) for each in firm.take()] == [
        ("8", ""),
        ("8", "POST_ONLY"),
        ("9", "POST_ONLY"),
    ]


@pytest.mark.parametrize(("least", "filled"), [(5, "5"), (6, "0")])
def test_at_least_the_minimum_trades_or_nothing_does(start, version, least, filled):
    rig = start(version)
    rig.member("FIRMB").sell(5, "1.00")
    rig.member("FIRMA").buy(10, "1.00", tags={59: 3, 110: least})
    assert rig.member("FIRMA").take()[-1].has({150: 4, 14: filled, 110: least})


@pytest.mark.parametrize("time_in_force", [6, 0])
def test_an_order_expires_at_its_time(start, version, time_in_force):
    rig = start(version)
    firm = rig.member("FIRMA")
    firm.replace(firm.buy(5, "1.00", tags={59: time_in_force, 126: SOON}), 6, "1.00")
    rig.advance(999)
    assert shown(firm.take(), 150, 126) == [("8", "0", SOON), ("8", "5", SOON)]
    rig.advance(1)
    assert only(firm).has({150: "C", 39: "C", 151: 0})


def test_a_quote_expires_at_its_own_time_or_its_sets(start, version):
    rig = start(version)
    maker, bids = rig.member("MM1"), rig.market.member("MM1").bids
    entries = [
        (299, 1),
        (55, CALL),
        (132, "1.00"),
        (134, 5),
        (62, SOON),
        (299, 2),
        (55, HIGHER),
        (132, "0.50"),
        (134, 5),
    ]
    maker.send("i", [(117, "M"), (296, 1), (302, 1), (367, LATER), (295, 2), *entries])
    rig.advance(1000)
    assert list(bids) == [HIGHER]
    maker.send("S", {117: "Q", 55: CALL, 132: "1.00", 134: 5, 62: LATER})
    rig.advance(1000)
    assert list(bids) == [] and [each[11] for each in maker.take() if each.get(150) == "C"] == ["M", "M", "Q"]


def test_cancels_are_never_refused_for_the_rate(start):
    rig = start(role=Role.MARKET_MAKER, max_messages_per_s=2)
    firm = rig.member("FIRMA")
    first, _, _ = [firm.buy(1, "1.00") for _ in range(3)]
    assert firm.take()[-1].reason == "MESSAGE_RATE"
    firm.cancel(first)
    firm.send("q", {11: "M", 530: 7})
    firm.send("Z", {298: 4})
    assert shown(firm.take(), 39, 533, 297) == [
        *[("8", "4", None, None), ("r", None, "1", None)],
        *[("8", "4", None, None), ("b", None, None, "4")],
    ]
