"""Single orders: what goes in, and the reports that come back."""

from datetime import date

import pytest
from msgspec.structs import replace

from engine.terms import Origin, SelfTrade
from gateway.dialects import values
from strikeline.core.commands import NextDay
from tests.core.rig import CALL
from tests.gateway.scene import HIGHER, V42, V44, no_fill, only, shown

ROOT_42 = {55: "XYZ", 200: "203001", 205: "18", 201: "1", 202: "45"}
ROOT_44 = {55: "XYZ", 541: "20300118", 461: "OCASPS", 202: "45.000"}
SERIES_TAGS = (55, 200, 205, 541, 201, 461, 202)


def test_an_order_is_acknowledged_filled_replaced_and_cancelled(start, version):
    rig = start(version)
    firm, other = rig.member("FIRMA"), rig.member("FIRMB")
    order = firm.buy(10, "1.05", tags={1: "ACC", 77: "O"})
    other.sell(4, "1.00")
    second = firm.replace(order, 8, "1.04")
    third = firm.cancel(second)
    reports = firm.take()
    assert shown(reports, 11, 41, 150, 39, 38, 44, 32, 31, 14, 151, 6) == [
        ("8", order, None, "0", "0", "10", "1.05", *no_fill(version), "0", "10", "0"),
        ("8", order, None, "1" if version == V42 else "F", "1", "10", "1.05", "4", "1.05", "4", "6", "1.05"),
        ("8", second, order, "5", "1", "8", "1.04", *no_fill(version), "4", "4", "1.05"),
        ("8", third, second, "4", "4", "8", "1.04", *no_fill(version), "4", "0", "1.05"),
    ]
    assert set(shown(reports, 37, 55, 54, 1, 77)) == {("8", "1", CALL, "1", "ACC", "O")}
    assert len({report[17] for report in reports}) == 4
    assert shown(other.take(), 150, 39)[1] == ("8", "2" if version == V42 else "F", "2")


@pytest.mark.parametrize(
    ("version", "form", "answer"),
    [
        (V44, {55: "XYZ300118C00045000"}, ("XYZ300118C00045000", None, None, None, None, None, None)),
        (V42, ROOT_42, ("XYZ", "203001", "18", None, "1", None, "45.00")),
        (V42, ROOT_44, ("XYZ", "203001", "18", None, "1", None, "45.00")),
        (V44, ROOT_44, ("XYZ", "203001", None, "20300118", None, "OCXXXX", "45.00")),
        (V44, ROOT_42, ("XYZ", "203001", None, "20300118", "1", "OCXXXX", "45.00")),
        (V42, ROOT_42 | {200: "20300118", 205: None}, ("XYZ", "203001", "18", None, "1", None, "45.00")),
    ],
)
def test_reports_name_the_series_as_the_order_did_even_after_a_restart(start, version, form, answer):
    rig = start(version)
    firm = rig.member("FIRMA")
    firm.buy(1, "1.00", tags=form)
    rig.restart()
    rig.member("FIRMB").sell(1, "1.00")
    assert shown(firm.take(), *SERIES_TAGS) == [("8", *answer)] * 2


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ({55: "XYZ300118C00046000"}, "UNKNOWN_SERIES"),
        ({55: "XYZ"}, "UNKNOWN_SERIES"),
        ({55: "XYZ" + " " * 30 + "300118C00045000"}, "UNKNOWN_SERIES"),
        (ROOT_44 | {541: "20300231"}, "UNKNOWN_SERIES"),
        (ROOT_44 | {201: 0}, "UNKNOWN_SERIES"),
        ({55: "ABC   300118C00045000"}, "WRONG_UNIT: ABC trades on unit two at 10.0.0.2:9878"),
        (ROOT_42 | {55: "ABC"}, "WRONG_UNIT"),
        ({44: None}, "BAD_PRICE: Price (44) is missing"),
        ({44: "1.00001"}, "BAD_PRICE"),
        ({44: "1.005"}, "BAD_INCREMENT"),
        ({40: 1}, "BAD_TERMS"),
        ({99: "1.00"}, "BAD_TERMS"),
        ({40: 4}, "BAD_PRICE: StopPx (99) is missing"),
        ({38: 0}, "BAD_QUANTITY"),
        ({38: 101}, "ORDER_SIZE"),
        ({59: 6}, "BAD_TERMS"),
        ({54: "G"}, "UNSUPPORTED"),
        ({40: "M"}, "UNSUPPORTED"),
        ({59: 7}, "UNSUPPORTED"),
        ({18: "f G"}, "UNSUPPORTED"),
        ({110: 5}, "UNSUPPORTED"),
        ({77: "R"}, "UNSUPPORTED"),
        ({204: 5}, "UNSUPPORTED"),
        ({204: 0, 528: "P"}, "BAD_TERMS"),
        ({529: 5}, "NOT_PERMITTED"),
        ({11: "n" * 65}, "BAD_REQUEST"),
        ({1: "n" * 65}, "BAD_REQUEST"),
        ({117: "12345"}, "UNKNOWN_AUCTION"),
        ({117: "soon"}, "UNKNOWN_AUCTION"),
    ],
)
def test_a_bad_order_is_rejected_with_its_reason(start, version, tags, reason):
    rig = start(version, max_order_size=100)
    firm = rig.member("FIRMA")
    name = firm.buy(10, "1.00", tags=tags)
    report = only(firm)
    assert report.has({11: name, 150: 8, 39: 8, 151: 0}) and report.text.startswith(reason)
    assert not rig.market.floor.orders


@pytest.mark.parametrize(
    ("member", "tags", "origin"),
    [
        ("FIRMB", {}, Origin.BROKER_DEALER),
        ("FIRMB", {204: 0}, Origin.CUSTOMER),
        ("FIRMB", {528: "A"}, Origin.CUSTOMER),
        ("FIRMA", {204: 1}, Origin.BROKER_DEALER),
        ("FIRMA", {528: "P"}, Origin.BROKER_DEALER),
        ("FIRMA", {528: "A", 204: 8}, Origin.PROFESSIONAL),
        ("MM1", {528: "P", 529: "1 5"}, Origin.MARKET_MAKER),
    ],
)
def test_origin(start, version, member, tags, origin):
    rig = start(version)
    rig.member(member).buy(1, "1.00", tags=tags)
    assert rig.market.floor.orders[1].origin is origin


def test_handling_terms_reach_the_engine(start, version):
    rig = start(version)
    firm = rig.member("FIRMA")
    firm.buy("100.00", ".25", tags={18: "h f", 111: 10, 59: 6, 432: "20300110"})
    firm.buy(1, "2.", tags={40: 4, 99: "1.90"})
    reserve, stop = rig.market.floor.orders.values()
    assert (reserve.iso, reserve.do_not_route, reserve.expire_date) == (True, True, date(2030, 1, 10))
    assert stop.dormant
    assert shown(firm.take(), 38, 40, 44, 99, 111, 59, 432, 18) == [
        ("8", "100", "2", "0.25", None, "10", "6", "20300110", None),
        ("8", "1", "4", "2.00", "1.90", None, "0", None, None),
    ]


def test_a_client_order_id_is_used_once_a_day_across_restarts(start, version):
    rig = start(version, reset_on_logon=True)
    firm = rig.member("FIRMA")
    cancel = firm.cancel(firm.buy(1, "1.00", tags={11: "A"}))
    live = firm.buy(1, "1.00")
    rig.restart()
    firm.take()
    firm.buy(1, "1.00", tags={11: "A"})
    firm.buy(1, "1.00", tags={11: cancel})
    firm.cancel(live, tags={11: "A"})
    answers = firm.take()
    assert [answer.reason for answer in answers] == ["DUPLICATE_ORDER"] * 3
    assert shown(answers, 103, 102) == [("8", "6", None)] * 2 + [("9", None, "2" if version == V42 else "6")]
    rig.execute(NextDay("operator", "a test", date(2030, 1, 8)))
    firm.take()
    firm.buy(1, "1.00", tags={11: "A"})
    assert only(firm)[150] == "0"


def test_a_possible_resend_gets_the_status_if_we_have_had_it(start):
    rig = start()
    firm = rig.member("FIRMA")
    order = [(97, "Y"), (11, "A"), (55, CALL), (54, 1), (38, 5), (40, 2), (44, "1.00")]
    cancel = [(97, "Y"), (11, "B"), (41, "A")]
    for kind, fields in [("D", order), ("D", order), ("F", cancel), ("F", cancel)]:
        firm.send(kind, fields)
    assert shown(firm.take(), 150, 39) == [("8", "0", "0"), ("8", "I", "0"), ("8", "4", "4"), ("8", "I", "4")]
    assert len(rig.market.floor.orders) == 1


def test_status_has_the_average_price(start, version):
    rig = start(version)
    firm, other = rig.member("FIRMA"), rig.member("FIRMB")
    other.sell(1, "1.00")
    other.sell(2, "1.01")
    order = firm.buy(5, "1.01")
    firm.take()
    firm.send("H", {11: order, 790: "S1"})
    firm.send("H", {37: 3})
    kind = ("3", "1") if version == V42 else (None, "I")
    assert (
        shown(firm.take(), 20, 150, 17, 39, 14, 151, 6) == [("8", *kind, "0", "1", "3", "2", "1.006667")] * 2
    )


def test_another_members_order_looks_like_no_order(start, version):
    rig = start(version)
    firm, other = rig.member("FIRMA"), rig.member("FIRMB")
    order = firm.buy(1, "1.00")
    for name in ({41: order}, {37: 1}):
        other.send("F", {11: "C"} | name)
        other.send("G", {11: "C", 38: 2} | name)
    other.send("H", {11: order})
    other.send("H", {37: 1})
    answers = other.take()
    assert {answer.reason for answer in answers} == {"UNKNOWN_ORDER"}
    assert shown(answers, 37, 39, 44) == [("9", "NONE", "8", None)] * 4 + [("8", "NONE", "8", None)] * 2
    assert shown(firm.take(), 150) == [("8", "0")]


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ({38: 0}, "BAD_QUANTITY"),
        ({54: 2}, "BAD_TERMS"),
        ({55: HIGHER}, "BAD_TERMS"),
        ({40: 1}, "BAD_TERMS"),
        ({59: 1}, "BAD_TERMS"),
        ({18: "h"}, "BAD_TERMS"),
        ({99: "1.00"}, "BAD_TERMS"),
        ({44: "1.001"}, "BAD_INCREMENT"),
    ],
)
def test_a_bad_replace_leaves_the_order_alone(start, tags, reason):
    rig = start()
    firm = rig.member("FIRMA")
    order = firm.buy(10, "1.00")
    firm.replace(order, 5, "1.00", tags)
    refusal = firm.take()[1]
    assert refusal.has({35: 9, 41: order, 39: 0, 434: 2}) and refusal.reason == reason
    assert rig.market.floor.orders[1].leaves == 10


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ({18: "G"}, "UNSUPPORTED"),
        ({110: 5}, "UNSUPPORTED"),
        ({1: "B"}, "BAD_TERMS"),
        ({77: "C"}, "BAD_TERMS"),
    ],
)
def test_a_replace_is_not_confirmed_with_a_term_that_it_would_ignore(start, version, tags, reason):
    firm = start(version).member("FIRMA")
    order = firm.buy(10, "1.00", tags={1: "A", 77: "O", 18: "h"})
    firm.replace(order, 5, "1.00", tags)
    firm.replace(order, 6, "1.00", {1: None, 77: None})
    _, refusal, replaced = firm.take()
    assert refusal.has({35: 9, 434: 2}) and refusal.reason == reason
    assert replaced.has({150: 5, 41: order, 38: 6, 1: "A", 77: "O"})


@pytest.mark.parametrize("tag", [1, 11, 55])
def test_the_rejection_of_a_huge_name_does_not_cut_off_a_drop_copy(start, tag):
    rig = start()
    firm, copy = rig.member("FIRMA"), rig.member("COPY44")
    firm.buy(1, "1.00", tags={tag: "n" * (rig.exchange.hub.limits.message_bytes - 220)})
    assert shown(copy.take(), 150, tag) == shown(firm.take(), 150, tag) == [("8", "8", "n" * 300)]


def test_a_replace_keeps_the_price_and_reserve_that_it_leaves_out(start):
    firm = start().member("FIRMA")
    order = firm.buy(100, "1.00", tags={111: 10})
    firm.send("G", {11: "B", 41: order, 38: 50})
    assert firm.take()[1].has({150: 5, 38: 50, 44: "1.00", 111: 10})


def test_a_routed_order_shows_pending_cancel_then_the_away_fill(start, version):
    rig = start(version)
    firm, away = rig.member("FIRMA"), rig.venue()
    away.quote(offer=("1.00", 10))
    order = firm.buy(10, "1.05")
    [route] = away.take()
    cancel = firm.cancel(order)
    firm.cancel(order)
    away.fill(route, 4)
    away.fill(route, 6)
    assert shown(firm.take(), 11, 39, 30, 102)[1:] == [
        ("8", cancel, "6", None, None),
        ("9", "FIRMA-3", "6", None, "3"),
        ("8", order, "6", "AWAY1", None),
        ("8", order, "2", "AWAY1", None),
        ("9", cancel, "2", None, "0"),
    ]


def test_the_rate_limit_costs_others_nothing_and_ends_with_the_second(start, version):
    rig = start(version, max_messages_per_s=2)
    firm, other = rig.member("FIRMA"), rig.member("FIRMB")
    orders = [firm.buy(1, "1.00") for _ in range(3)]
    firm.replace(orders[0], 2, "1.00")
    firm.send("H", {11: orders[0]})
    other.buy(1, "1.00")
    rig.advance(1000)
    firm.cancel(orders[0])
    refused = [(kind, "MESSAGE_RATE") for kind in "89j"]
    assert [(each.type, each.reason) for each in firm.take()] == [("8", ""), ("8", ""), *refused, ("8", "")]
    assert only(other)[150] == "0"


def test_a_members_settings_reach_the_engine(start):
    firm = start(max_open_orders=2, self_trade=SelfTrade.CANCEL_NEWEST).member("FIRMA")
    firm.buy(1, "1.00")
    firm.sell(1, "1.00")
    firm.buy(1, "1.00")
    firm.buy(1, "1.00")
    assert [report.reason for report in firm.take()] == ["", "", "SELF_TRADE", "", "OPEN_ORDERS"]


def test_extra_tags_are_ignored_unless_the_member_is_strict(start):
    rig = start(strict_tags=True)
    for name, answer in (("FIRMA", "3"), ("FIRMB", "8")):
        rig.member(name).buy(1, "1.00", tags={9999: "x"})
        assert only(rig.member(name)).type == answer


def test_drop_copies_get_one_members_reports_in_their_own_version(start, version):
    rig = start(version)
    firm, old, new = rig.member("FIRMA"), rig.member("COPY42"), rig.member("COPY44")
    firm.buy(1, "1.00", tags=ROOT_44 | {528: "A"})
    rig.member("FIRMB").sell(1, "1.00")
    firm.buy(0, "1.00")
    exec_ids = [report[17] for report in firm.take()]
    assert shown(old.take(), 17, 150, 109) == [
        ("8", *each, "FIRMA") for each in zip(exec_ids, "028", strict=True)
    ]
    assert shown(new.take(), 17, 150, 448) == [
        ("8", *each, "FIRMA") for each in zip(exec_ids, "0F8", strict=True)
    ]
    new.buy(1, "1.00")
    assert only(new).reason == "NOT_PERMITTED"


def test_a_fill_made_offline_arrives_at_the_next_logon_even_after_a_reset(start):
    rig = start(reset_on_logon=True)
    firm = rig.member("FIRMA")
    firm.buy(1, "1.00")
    firm.disconnect()
    rig.member("FIRMB").sell(1, "1.00")
    firm.connect()
    assert firm.take()[-1].has({150: "F", 97: "Y"})


def test_a_member_dropped_from_the_settings_trades_no_more(start):
    rig = start()
    firm, copy = rig.member("FIRMA"), rig.member("COPY44")
    firm.buy(1, "1.00")
    firm.disconnect()
    gateway = replace(rig.config.gateway, members=rig.config.gateway.members[1:])
    rig.restart(exchange_config=replace(rig.config, gateway=gateway))
    rig.member("FIRMB").sell(1, "1.00")
    assert shown(copy.take(), 150) == [("8", "0"), ("8", "4")]
    assert shown(rig.member("FIRMB").take(), 150) == [("8", "0")]


def test_a_reject_is_logged_and_never_answered(start):
    rig = start()
    firm = rig.member("FIRMA")
    firm.send("3", {45: 1, 58: "no"})
    firm.send("j", {45: 1, 372: 8, 380: 0})
    firm.send("B", {148: "Hello"})
    assert shown(firm.take(), 372, 380) == [("j", "B", "3")]
    assert [notice.event for notice in rig.notices].count("rejected_by_member") == 2


def test_the_price_caches_are_bounded():
    for price in range(values.MAX_CACHED_PRICES + 10):
        assert values.read_price(values.price_text(price), "a price") == price
    assert max(len(values._prices), len(values._price_texts)) <= values.MAX_CACHED_PRICES
