"""A report shows its order as it stood then, whatever has happened since in the same batch."""

from engine.terms import SelfTrade
from gateway.config import Role
from tests.core.rig import CALL
from tests.gateway.scene import shown


def test_a_pending_cancel_shows_on_every_fill_until_the_cancel(start, version):
    rig = start(version)
    firm, away = rig.member("FIRMA"), rig.venue()
    away.quote(offer=("1.00", 5))
    firm.buy(20, "1.00", tags={11: "a"})
    [route] = away.take()
    firm.send("F", {11: "b", 41: "a"})
    away.fill(route, 2)
    away.fill(route, 3)
    assert [(each[39], each[14]) for each in firm.take()] == [
        *[("0", "0"), ("6", "0")],
        *[("6", "2"), ("6", "5"), ("4", "5")],
    ]


def test_an_acknowledgement_does_not_show_the_cancel_that_follows_it(start, version):
    rig = start(version, self_trade=SelfTrade.CANCEL_NEWEST)
    firm, away = rig.member("FIRMA"), rig.venue()
    firm.sell(5, "1.05")
    away.quote(offer=("1.00", 5))
    firm.take()
    firm.buy(10, "1.05")
    assert shown(firm.take(), 150, 39) == [("8", "0", "0"), ("8", "6", "6")]


def test_a_fill_shows_the_old_displayed_size_while_a_replace_is_pending(start, version):
    rig = start(version)
    firm, away = rig.member("FIRMA"), rig.venue()
    away.quote(offer=("1.00", 5))
    firm.buy(20, "1.00", tags={11: "a", 111: 4})
    firm.send("G", {11: "b", 41: "a", 38: 20, 111: 9})
    firm.take()
    away.fill(away.take()[0])
    assert [(each[11], each[39], each[111]) for each in firm.take()] == [("a", "E", "4"), ("b", "1", "9")]


def test_a_quote_that_trades_and_is_renewed_in_one_message_is_reported_as_it_was_named(start):
    rig = start(role=Role.MARKET_MAKER)
    firm, compact = rig.member("FIRMA"), CALL.replace(" ", "")
    rig.member("FIRMB").sell(2, "1.00")
    entries = [
        (299, 1),
        (55, CALL),
        (132, "1.00"),
        (134, 5),
        (299, 2),
        (55, compact),
        (132, "1.00"),
        (134, 1),
    ]
    firm.send("i", [(117, "Q"), (301, 0), (296, 1), (302, 1), (295, 2), *entries])
    assert shown(firm.take(), 55, 32) == [("8", CALL, "2")]
