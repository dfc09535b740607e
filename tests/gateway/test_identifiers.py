"""Identifiers come back, on the drop copy too, and every fill says what part it played."""

import tomllib
from datetime import timedelta

import pytest
from pydantic import ValidationError

from engine.terms import Phase
from gateway.config import Role
from gateway.directory import MAX_HUBS_SEARCHED
from strikeline.core.commands import NextDay
from strikeline.settings.tables import Member
from tests.core.rig import CALL, TODAY
from tests.gateway.scene import AUCTIONS, HIGHER, V42, V44, V50, cross, only, set_phase, shown

HEADER = [(50, "desk"), (57, "EXCH"), (115, "CLIENT"), (116, "trader"), (142, "NY"), (143, "CHI")]
SWAPPED = {57: "desk", 50: "EXCH", 128: "CLIENT", 129: "trader", 143: "NY", 142: "CHI"}
PARTIES = [(453, 2), (448, "P1"), (447, "D"), (452, 3), (802, 1), (523, "s"), (803, 2), (448, "P2"), (452, 4)]
CLEARING = [(76, "BRKR"), (109, "CUST"), (439, "CLR"), (440, "CLR-1")]


def order(member, name, more=(), header=(), side=1, quantity=10, kind="D"):
    member.send(
        kind, [*header, (11, name), (55, CALL), (54, side), (38, quantity), (40, 2), (44, "1.00"), *more]
    )


def life_of_an_order(rig, more=(), header=()):
    """It is accepted, filled in part, asked about, kept over a restart and cancelled; another is rejected."""
    firm = rig.member("FIRMA")
    order(firm, "a", more, header)
    rig.member("FIRMB").sell(4, "1.00")
    rig.restart()
    firm.send("F", [*header, (11, "b"), (41, "a")])
    order(firm, "c", more, header, quantity=0)
    reports = firm.take()
    assert [each[39] for each in reports] == ["0", "1", "4", "8"]
    return reports


def test_the_header_comes_back_swapped(start, version):
    rig = start(version)
    copies = rig.member("COPY42"), rig.member("COPY44")
    reports = life_of_an_order(rig, header=HEADER) + copies[0].take() + copies[1].take()
    firm = rig.member("FIRMA")
    firm.send("F", [*HEADER, (11, "d"), (41, "unknown")])
    firm.send("H", [*HEADER, (11, "unknown")])
    firm.send("q", [*HEADER, (11, "e"), (530, 7)])
    firm.send("q", [*HEADER, (11, "f"), (530, 3)])
    firm.send("Z", [*HEADER, (298, 4)])
    reports += firm.take()
    assert [each.type for each in reports] == [*"8" * 12, *"98rrb"]
    assert [each for each in reports if not each.has(SWAPPED)] == []


def test_a_fix_42_drop_copy_has_the_clearing_account_that_was_a_party(start):
    rig = start()
    copy = rig.member("COPY42")
    order(rig.member("FIRMA"), "a", [(453, 1), (448, "CLR-1"), (447, "D"), (452, 38)])
    assert shown(copy.take(), 440) == [("8", "CLR-1")]


def test_clearing_tags_come_back_in_fix_42(start):
    rig = start(V42)
    old, new = rig.member("COPY42"), rig.member("COPY44")
    assert all(each.has(dict(CLEARING)) for each in life_of_an_order(rig, CLEARING))
    assert set(shown(old.take(), 109, 116, 76, 439, 440)) == {("8", "FIRMA", "CUST", "BRKR", "CLR", "CLR-1")}
    assert {tuple(zip(each.all(448), each.all(452), strict=True)) for each in new.take()} == {
        (("FIRMA", "1"), ("BRKR", "1"), ("CUST", "3"), ("CLR", "4"), ("CLR-1", "38"))
    }


@pytest.mark.parametrize("version", [V44, V50])
def test_parties_and_the_second_id_come_back(start, version):
    rig = start(version)
    old, new = rig.member("COPY42"), rig.member("COPY44")
    written = "".join(f"{tag}={value}|" for tag, value in PARTIES)
    assert all(
        written in str(each) and each[526] == "2nd"
        for each in life_of_an_order(rig, [(526, "2nd"), *PARTIES])
    )
    assert {(each[526], *each.all(448)) for each in new.take()} == {("2nd", "FIRMA", "P1", "P2")}
    assert set(shown(old.take(), 109, 116, 439, 526, 453)) == {("8", "FIRMA", "P1", "P2", None, None)}


def test_a_drop_copy_is_spared_the_codes_of_a_later_version(start):
    rig = start(V50)
    copy = rig.member("COPY44")
    order(rig.member("FIRMA"), "a", [(453, 1), (448, "P"), (447, "N"), (452, 83)])
    assert only(rig.member("FIRMA")).has({447: "N", 452: 83})
    assert [(report := only(copy)).all(448), report.all(452)] == [["FIRMA", "P"], ["1"]]


@pytest.mark.parametrize("version", [V42, V44])
def test_with_extensions_either_version_gets_the_others_tags(start, version):
    reports = life_of_an_order(start(version, extensions=True), [(526, "2nd"), *PARTIES, *CLEARING])
    assert all(each.has(dict(CLEARING) | {526: "2nd"}) and each.all(448) == ["P1", "P2"] for each in reports)


@pytest.mark.parametrize("strict", [False, True])
def test_the_members_echo_tags_come_back(start, version, strict):
    rig = start(version, echo_tags=(9324, 5001), strict_tags=strict)
    copy = rig.member("COPY42")
    reports = life_of_an_order(rig, [(9324, "a=b"), *([] if strict else [(5002, "not asked for")])])
    assert set(shown(reports + copy.take(), 9324, 5001, 5002)) == {("8", "a=b", None, None)}


def test_a_replace_renews_the_second_id_and_the_echoed_tags_once_it_takes_effect(start):
    rig = start(echo_tags=(5001, 5002))
    firm, away = rig.member("FIRMA"), rig.venue()
    away.quote(offer=("1.00", 4))
    order(firm, "a", [(526, "one"), (5001, "x"), (5002, "y")])
    order(firm, "b", [(41, "a"), (526, "two"), (5001, "z")], kind="G")
    rig.restart()
    away.fill(away.take()[0])
    assert shown(firm.take(), 150, 526, 5001, 5002) == [
        *[("8", kind, "one", "x", "y") for kind in "0EF"],
        ("8", "5", "two", "z", "y"),
    ]


def test_orders_that_differ_only_in_which_tag_has_a_value_are_told_apart(start):
    firm = start(V42).member("FIRMA")
    for number, tag in enumerate((1, 109, 1)):
        order(firm, number, [(tag, "SAME")])
    assert shown(firm.take(), 1, 109) == [("8", "SAME", None), ("8", None, "SAME"), ("8", "SAME", None)]


@pytest.mark.parametrize(
    "more",
    [[(109, "x" * 65)], [(453, 21), *[(448, "P")] * 21], [(453, 1), (448, "x" * 65)]],
    ids=["name", "many", "party"],
)
def test_identifiers_have_limits(start, more):
    firm = start().member("FIRMA")
    order(firm, "a", more, HEADER)
    assert (answer := only(firm)).reason == "BAD_REQUEST" and answer.has(SWAPPED)


@pytest.mark.parametrize("version", [V44, V50])
def test_a_legs_fill_has_its_reference_and_its_position_effect(start, version):
    rig = start(version)
    copy, firm = rig.member("COPY44"), rig.member("FIRMA")
    rig.member("MM1").quote(CALL, offer=("2.00", 5))
    rig.member("MM1").quote(HIGHER, bid=("1.00", 5))
    legs = [(600, HIGHER), (623, 1), (624, 2), (564, "C"), (654, "short"), (600, CALL), (623, 1), (624, 1)]
    firm.send("AB", [(11, "S"), (54, 1), (38, 1), (40, 2), (44, "1.00"), (77, "O"), (555, 2), *legs])
    for member in (firm, copy):
        assert shown(member.take()[2:], 55, 654, 564, 77, 851) == [
            ("8", CALL, None, None, "O", "2"),
            ("8", HIGHER, "short", "C", "C", "2"),
        ]


def test_a_quotes_fills_have_its_identifiers(start):
    rig = start(role=Role.MARKET_MAKER)
    firm = rig.member("FIRMA")
    firm.send("S", [*HEADER, (117, "Q"), *PARTIES, (1, "ACC"), (55, CALL), (132, "1.00"), (134, 5)])
    rig.member("FIRMB").sell(1, "1.00")
    answer, fill = firm.take()
    assert answer.has(SWAPPED) and fill.has(SWAPPED | {1: "ACC", 851: 1}) and fill.all(448) == ["P1", "P2"]


def test_each_firm_behind_a_hub_has_its_own_client_order_ids(start):
    rig = start()
    firm = rig.member("FIRMA")
    for hub in ("A", "B", "A", None):
        order(firm, "same", header=[(115, hub)])
    assert shown(firm.take(), 128, 150, 37) == [
        *[("8", "A", "0", "1"), ("8", "B", "0", "2")],
        *[("8", "A", "8", "1"), ("8", None, "0", "3")],
    ]
    rig.restart()
    firm.send("F", [(115, "A"), (11, "c"), (37, 2)])
    firm.send("F", [(115, "B"), (11, "c"), (41, "same")])
    firm.send("F", [(115, "A"), (11, "c"), (41, "same")])
    assert shown(firm.take(), 128, 39, 37) == [
        ("9", "A", "8", "NONE"),
        ("8", "B", "4", "2"),
        ("8", "A", "4", "1"),
    ]


def test_a_cancel_without_the_hubs_client_finds_an_order_only_if_one_fits(start):
    rig = start()
    firm = rig.member("FIRMA")
    for name, hub in (("both", "A"), ("both", "B"), ("one", "B")):
        order(firm, name, header=[(115, hub)])
    firm.take()
    firm.send("F", {11: "c", 41: "both"})
    firm.send("F", {11: "d", 41: "one"})
    assert shown(firm.take(), 39) == [("9", "8"), ("8", "4")]
    rig.execute(NextDay("operator", "a test", TODAY + timedelta(days=1)))
    assert rig.market.member("FIRMA").by_client_id.hubs == {}
    assert rig.market.member("FIRMA").by_client_id.count == 0


@pytest.mark.parametrize("firms", [2, MAX_HUBS_SEARCHED + 1])
def test_the_order_id_tells_apart_the_orders_of_a_hub_that_share_a_name(start, firms):
    rig = start()
    firm, copy = rig.member("FIRMA"), rig.member("COPY44")
    for number in range(firms):
        order(firm, "same", header=[(115, f"F{number}")])
    firm.take()
    copy.take()
    copy.send("H", {11: "same", 37: 1})
    assert shown(copy.take(), 37, 39) == [("8", "1", "0")]
    firm.send("F", {11: "c", 41: "other", 37: 2})
    firm.send("F", {11: "d", 41: "same", 37: 2})
    assert shown(firm.take(), 37, 39) == [("9", "NONE", "8"), ("8", "2", "4")]


def test_a_cancel_that_fits_several_orders_of_a_hub_is_told_so(start):
    firm = start().member("FIRMA")
    for hub in "AB":
        order(firm, "same", header=[(115, hub)])
    firm.take()
    firm.send("F", {11: "c", 41: "same"})
    assert shown(firm.take(), 58) == [
        ("9", "UNKNOWN_ORDER: several firms have an order same: give its 115 or its OrderID (37) too")
    ]


def liquidity(member):
    return [each.get(851) for each in member.take() if each.is_fill]


@pytest.mark.parametrize(
    ("version", "extensions", "codes"),
    [
        (V42, False, [None] * 3),
        (V42, True, list("321")),
        (V44, False, list("321")),
        (V50, False, list("321")),
    ],
)
def test_a_fill_says_whether_it_was_routed_removed_or_added(start, version, extensions, codes):
    rig = start(version, extensions=extensions)
    firm, other, away = rig.member("FIRMA"), rig.member("FIRMB"), rig.venue()
    away.quote(offer=("1.00", 1))
    firm.buy(1, "1.00")
    away.fill(away.take()[0])
    away.quote()
    other.sell(1, "1.00")
    firm.buy(2, "1.00")
    other.sell(1, "1.00")
    assert liquidity(firm) == codes


@pytest.mark.parametrize(("version", "taker", "giver"), [(V44, "2", "1"), (V50, "4", "4")])
def test_fills_in_auctions_and_at_the_opening(start, version, taker, giver):
    rig = start(version, AUCTIONS)
    firm, maker = rig.member("FIRMA"), rig.member("MM1")
    cross(firm, 2, "1.00")
    assert liquidity(firm) == [taker, giver]
    rig.venue().quote(offer=("1.00", 5))
    firm.buy(5, "1.00")
    maker.sell(5, "1.00", tags={117: only(maker)[131]})
    rig.advance(1000)
    assert (liquidity(firm), liquidity(maker)) == ([taker], [giver])
    set_phase(rig, Phase.HALTED)
    maker.quote(HIGHER, ("0.90", 5), ("1.00", 5))
    firm.buy(5, "1.00", HIGHER)
    set_phase(rig, Phase.ROTATION)
    rig.advance(5000)
    assert (liquidity(firm), liquidity(maker)) == ([taker], [giver])


@pytest.mark.parametrize(
    ("tags", "why"),
    [
        ("[1]", "reports have anyway"),
        ("[9730]", "reports have anyway"),
        ("[38]", "harmless fields"),
        ("[49]", "harmless fields"),
        ("[355]", "a data field"),
        ('["9324"]', "list of up to 50 tag numbers"),
        ("9324", "list of up to 50 tag numbers"),
    ],
)
def test_the_settings_refuse_an_echo_tag_that_would_spoil_a_report(tags, why):
    with pytest.raises(ValidationError, match=why):
        Member(comp_id="A", **tomllib.loads(f"echo_tags = {tags}"))


def test_the_settings_take_tags_of_ones_own_and_harmless_ones():
    assert Member(comp_id="A", echo_tags=[9324, 376, 9324]).echo_tags == (9324, 376)
