"""Firms, post only, minimum quantity, expiry by time and lockouts, as members ask for them."""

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


def test_an_order_that_has_expired_already_is_told_the_markets_time(start):
    firm = start().member("FIRMA")
    firm.buy(5, "1.00", tags={59: 6, 126: "20200107-15:00:00"})
    assert only(firm)[58].endswith("has passed: the market's clock says 20300107-15:00:00 UTC")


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


@pytest.fixture
def siblings(start, version):
    """FIRMA and MM1 are of one firm."""
    rig = start(version, firm="ACME", others={"MM1": {"firm": "ACME"}})
    return rig, rig.member("FIRMA"), rig.member("MM1")


def test_a_sibling_cancels_by_order_id_and_both_are_told(siblings):
    rig, firm, sibling = siblings
    copy, stranger = rig.member("COPY44"), rig.member("FIRMB")
    firm.buy(5, "1.00", tags={11: "a"})
    sibling.buy(5, "1.00", tags={11: "a"})
    firm.take(), sibling.take(), copy.take()
    assert rig.market.view.orders[1].terms.firm == "ACME"
    stranger.send("F", {11: "c", 41: "a", 37: 1})
    sibling.send("G", {11: "c", 37: 1, 38: 9})
    assert only(stranger).reason == only(sibling).reason == "UNKNOWN_ORDER"
    sibling.send("F", {11: "c", 41: "a", 37: 1})
    assert only(sibling).has({150: 4, 37: 1, 11: "c", 41: "a"})
    assert shown(firm.take() + copy.take(), 150, 37, 11, 41) == [("8", "4", "1", "a", None)] * 2
    sibling.send("F", {11: "d", 37: 1})
    assert only(sibling).has({35: 9, 37: 1, 39: 4, 102: 0}) and firm.take() == []


def test_a_siblings_cancel_of_a_held_order_is_pending_and_can_come_too_late(siblings):
    rig, firm, sibling = siblings
    rig.venue().quote(offer=("1.00", 5))
    firm.buy(5, "1.00", tags={11: "a"})
    sibling.send("F", {11: "c", 37: 1})
    rig.venue().fill(rig.venue().take()[0])
    assert shown(sibling.take(), 11, 41, 39) == [("8", "c", "a", "6"), ("9", "c", "a", "2")]
    assert shown(firm.take(), 11, 39) == [("8", "a", "0"), ("8", "a", "6"), ("8", "a", "2")]


@pytest.mark.parametrize(("scope", "letter"), [({530: 7}, "F"), ({530: 7}, "S"), ({530: 2, 311: "XYZ"}, "S")])
def test_a_lockout_cancels_all_of_the_firms_and_lasts_until_an_order_resets_it(siblings, scope, letter):
    rig, firm, sibling = siblings
    firm.buy(5, "1.00")
    sibling.quote(CALL, ("0.90", 5), ("1.20", 5))
    firm.take(), sibling.take()
    firm.send("q", {11: "K", 7700: "FML"} | scope)
    assert [each[533] for each in firm.take() if each.type == "r"] == ["3"]
    assert [each.reason for each in sibling.take() if each.type == "8"] == ["LOCKED_OUT"] * 2
    rig.restart()
    sibling.quote(CALL, ("0.90", 5))
    firm.buy(5, "1.00")
    assert only(sibling).reason == only(firm).reason == "LOCKED_OUT"
    firm.buy(5, "1.00", tags={7692: letter})
    assert [each[150] for each in firm.take() if each.type == "8"] == ["0"]


@pytest.mark.parametrize("kind", ["S", "i"])
def test_a_quote_resets_a_lockout_too(siblings, kind):
    rig, _, maker = siblings
    maker.send("q", {11: "K", 530: 7, 7700: "FML"})
    quote = [(55, CALL), (132, "1.00"), (134, 5)]
    sets = [(296, 1), (302, 1), (295, 2), (299, 1), *quote, (299, 2), (55, HIGHER), *quote[1:]]
    maker.send(kind, [(117, "Q"), (7692, "F"), *(quote if kind == "S" else sets)])
    assert len(rig.market.member("MM1").bids) == (1 if kind == "S" else 2)
