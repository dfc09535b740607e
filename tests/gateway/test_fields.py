"""No term is ever ignored: every stock field has a class, and contradictions are refused."""

import random

import pytest

from gateway.config import Role
from gateway.dialects.standard.fields import TABLES, Use
from gateway.dialects.standard.reader import PURPOSES
from tests.core.rig import CALL
from tests.fixwire.stock import Stock, text_of
from tests.gateway.scene import AUCTIONS, HIGHER, V42, V44, V50, VERTICAL, only, shown, spread

ROUNDS = 8  # of random requests of every type
ROOT = [(55, "XYZ"), (541, "20300118"), (201, 1), (202, 45)]
LATER, EARLIER = "20300107-16:00:00", "20300107-14:00:00"  # the market's clock starts at 15:00


def classed(members, table):
    """Yields each field with its class. The class of a group that we do not read is that of its members."""
    for member in members:
        use = table.use(member.field.tag)
        yield member, use
        if member.group and use in (Use.HONOURED, Use.ECHOED):
            yield from classed(member.group, table)


@pytest.mark.parametrize("version", [V42, V44, V50])
def test_every_stock_field_of_every_request_has_a_class(version):
    stock = Stock(version)
    assert set(TABLES) == set(PURPOSES)
    missing = {
        (kind, member.field.tag, member.field.name)
        for kind, table in TABLES.items()
        if kind in stock.types
        for member, use in classed(stock.layout(kind), table)
        if use is None
    }
    assert sorted(missing) == []


PLAIN = {
    "D": {55: CALL, 54: 1, 38: 10, 40: 2, 44: "1.00"},
    "S": {55: CALL, 132: "0.50", 134: 5},
    "q": {530: 7},
}


@pytest.mark.parametrize("kind", PLAIN)
def test_refused_fields_are_refused_by_name_and_harmless_ones_change_nothing(start, kind):
    """This takes every field that FIX 4.4 has at the top of the request, one at a time."""
    firm = start(role=Role.MARKET_MAKER).member("FIRMA")
    full = Stock(V44).message(kind, random.Random(1), most_entries=1).fields
    lengths = {tag for tag in full if Stock(V44).fields[tag].type == "LENGTH"}
    outcomes, expected = {}, {}
    for tag, value in full.items():
        use = TABLES[kind].use(tag)
        if use in (Use.HARMLESS, Use.REFUSED) and not {tag, tag - 1} & lengths:
            fields = {117 if kind == "S" else 11: f"N{tag}"} | PLAIN[kind] | {tag: value}
            firm.session.send(kind, text_of(fields), firm.rig.now_ns)
            firm.rig.settle()
            answer = only(firm)
            outcomes[tag] = (answer.reason, f"({tag})" in answer.text)
            expected[tag] = ("UNSUPPORTED", True) if use is Use.REFUSED else ("", False)
    assert outcomes == expected and len(set(expected.values())) == 2


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ({168: LATER}, "UNSUPPORTED"),
        ({15: "EUR"}, "UNSUPPORTED"),
        ({231: 10}, "UNSUPPORTED"),
        ({388: 0, 389: "0.05"}, "UNSUPPORTED"),
        ({211: "0.01"}, "UNSUPPORTED"),
        ({1100: 4}, "UNSUPPORTED"),  # a later version's tag asks for just as much
        ({110: 5}, "UNSUPPORTED"),
        ({47: "Q"}, "UNSUPPORTED"),
        ({7692: "X"}, "UNSUPPORTED"),
        ({202: 50}, "UNKNOWN_SERIES"),
        ({201: 0}, "UNKNOWN_SERIES"),
        ({461: "OPXXXX"}, "UNKNOWN_SERIES"),
        ({200: "203002"}, "UNKNOWN_SERIES"),
        ({205: 19}, "UNKNOWN_SERIES"),
        ({541: "20300119"}, "UNKNOWN_SERIES"),
        ({167: "FUT"}, "UNKNOWN_SERIES"),
        ({48: HIGHER}, "UNKNOWN_SERIES"),
        (dict(ROOT) | {200: "203002"}, "UNKNOWN_SERIES"),
        ({111: 2, 210: 3}, "BAD_TERMS"),
        ({111: 2, 1138: 3}, "BAD_TERMS"),
        ({47: "P", 204: 0}, "BAD_TERMS"),
        ({47: "A", 528: "P"}, "BAD_TERMS"),
        ({204: 0, 529: 5}, "BAD_TERMS"),
        ({18: "g h"}, "BAD_TERMS"),
        ({432: "20300110"}, "BAD_TERMS"),
        ({59: 1, 126: LATER}, "BAD_TERMS"),
        ({59: 6, 126: LATER, 432: "20300110"}, "BAD_TERMS"),
        ({59: 6, 126: EARLIER}, "BAD_TERMS"),
        ({59: 6, 126: "99991231-23:59:59"}, "BAD_TERMS"),
        ({59: 6}, "BAD_TERMS"),
    ],
    ids=str,
)
def test_what_we_lack_and_what_contradicts_itself_is_refused(start, tags, reason):
    firm = start(V42 if 47 in tags else V44).member("FIRMA")
    firm.buy(10, "1.00", tags=tags)
    assert shown([answer := only(firm)], 150, 39) == [("8", "8", "8")] and answer.reason == reason


def test_fields_that_agree_or_say_what_we_do_anyway_are_accepted(start, version):
    firm = start(version).member("FIRMA")
    series = {
        48: CALL,
        167: "OPT",
        461: "OCASPS",
        200: "20300118",
        205: 18,
        541: "20300118",
        201: 1,
        202: "45.0",
    }
    usual = {15: "USD", 231: "100.0", 63: 0, 168: EARLIER, 432: "20300107", 111: 2, 210: 2, 9999: "mine"}
    firm.buy(10, "1.00", tags=series | usual)
    firm.buy(10, "1.00", tags={55: "[N/A]", 48: CALL})
    assert shown(firm.take(), 150, 55) == [("8", "0", CALL)] * 2


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ([(566, "0.50")], "UNSUPPORTED"),
        ([(564, "R")], "UNSUPPORTED"),
        ([(687, 4)], "BAD_TERMS"),
        ([(612, 45)], "UNKNOWN_SERIES"),
        ([(687, 3), (612, 50)], ""),
    ],
    ids=str,
)
def test_a_legs_fields_are_held_to_the_same(start, more, reason):
    firm = start().member("FIRMA")
    spread(firm, "S", 1, 3, "0.10", [*VERTICAL, *more])
    assert only(firm).reason == reason


@pytest.mark.parametrize("tag", [111, 210, 1138])
def test_each_tag_for_the_displayed_size_is_honoured(start, version, tag):
    rig = start(version)
    firm = rig.member("FIRMA")
    order = firm.buy(100, "1.00", tags={tag: 5})
    assert rig.market.series(CALL).bids.top().shown == 5
    firm.replace(order, 100, "1.00", {tag: 3})
    assert [each[111] for each in firm.take()] == ["5", "3"] and rig.market.series(CALL).bids.top().shown == 3


@pytest.mark.parametrize(
    ("version", "tags", "origin"),
    [
        (V42, {47: "P"}, "broker_dealer"),
        (V42, {47: "W"}, "broker_dealer"),
        (V42, {47: "A", 204: 0}, "customer"),
        (V42, {47: "I", 204: 8}, "professional"),
        (V50, {1815: 2, 528: "A"}, "professional"),
        (V50, {1815: 7}, "broker_dealer"),
    ],
)
def test_each_tag_for_the_capacity_is_honoured(start, version, tags, origin):
    rig = start(version)
    rig.member("FIRMA").buy(1, "1.00", tags=tags)
    assert rig.market.view.orders[1].origin == origin


@pytest.mark.parametrize(
    "tags",
    [
        *({18: "f"}, {18: 6}, {126: LATER}, {1: "NEW"}, {77: "C"}, {204: 1}, {439: "OTHER"}),
        *({55: "ABC"}, {168: LATER}, {211: "0.01"}),
    ],
    ids=str,
)
def test_a_replace_that_asks_for_more_than_it_can_change_is_refused(start, tags):
    rig = start(V42)
    firm = rig.member("FIRMA")
    order = firm.buy(10, "1.00", tags={439: "CLEAR"})
    rig.venue().quote(offer=("1.05", 10))
    firm.replace(order, 10, "1.05", tags)
    assert shown(firm.take(), 39) == [("8", "0"), ("9", "0")] and rig.venue().take() == []


def test_an_iso_may_shrink_but_not_enter_again_as_one(start):
    firm = start().member("FIRMA")
    smaller = firm.replace(firm.buy(10, "1.00", tags={18: "f"}), 8, "1.00")
    firm.replace(smaller, 8, "1.05")
    assert [(each.type, each.reason) for each in firm.take()] == [("8", ""), ("8", ""), ("9", "BAD_TERMS")]


def test_a_request_that_names_two_orders_is_refused(start):
    firm = start().member("FIRMA")
    first, _ = firm.buy(1, "1.00"), firm.buy(1, "1.00")
    firm.take()
    firm.cancel(first, {37: 2})
    firm.replace(first, 2, "1.00", {37: 2})
    firm.cancel(first, {37: 1})
    assert [each.reason for each in firm.take()] == ["BAD_REQUEST", "BAD_REQUEST", ""]


def test_a_mass_quote_has_default_sizes_and_takes_roots_from_its_sets(start, version):
    rig = start(version)
    entries = [(299, 1), (55, "[N/A]"), *ROOT[1:], (132, "1.00"), (133, "1.20"), (135, 2)]
    entries += [(299, 2), (541, "20300118"), (201, 1), (202, 50), (132, "0.50")]
    maker = rig.member("MM1")
    maker.send("i", [(117, "M"), (293, 7), (294, 9), (296, 1), (302, 1), (311, "XYZ"), (295, 2), *entries])
    assert only(maker).has({35: "b", 297: 0, 296: None})
    sides = [rig.market.series(CALL).bids, rig.market.series(CALL).offers, rig.market.series(HIGHER).bids]
    assert [ladder.top().size for ladder in sides] == [7, 2, 7] and rig.market.series(
        HIGHER
    ).offers.top() is None


def test_valid_fields_that_the_first_release_rejected_are_accepted(start):
    firm = start(V42).member("FIRMA")
    sides = [(54, 1), (11, "b"), (75, "20300107"), (38, 5), (54, 2), (11, "s"), (75, "20300107"), (38, 5)]
    firm.send("s", [(548, "X"), (549, 2), (552, 2), *sides, (55, CALL), (40, 2), (44, "1.00")])
    assert [each[150] for each in firm.take()] == ["0", "0", "2", "2"]
    firm.send("V", [(262, "V"), (263, 0), (264, 0), (267, 1), (269, 2), (146, 1), (55, CALL), (336, "DAY")])
    assert only(firm).has({35: "W", 269: 2, 270: "1.00", 271: 5})


def test_any_valid_request_gets_an_answer_that_is_valid_too_and_no_session_reject(start, version):
    """Most of what the stock dictionary allows is refused, so each request has only a few of its options."""
    rig, stock, chance = (
        start(version, AUCTIONS, role=Role.MARKET_MAKER),
        Stock(version),
        random.Random(version),
    )
    firm, _, _ = rig.member("FIRMA"), rig.member("COPY42"), rig.member("COPY44")
    sound = {55: CALL, 600: HIGHER, 311: "XYZ", 54: "1", 38: "10", 40: "2", 44: "1.00", 41: "first"}
    sound |= {132: "1.00", 134: "5", 301: "2", 530: "7", 585: "7", 263: "0", 97: None}
    firm.buy(10, "1.00", tags={11: "first"})
    outcomes = set()
    for kind in [each for each in TABLES if each in stock.types and each != "AD"] * ROUNDS:
        given = {tag: value for tag, value in sound.items() if chance.random() < 0.9 or tag in (263, 301, 97)}
        share = chance.choice((0, 5, 20)) / len(stock.tags(kind))
        firm.take()
        firm.session.send(kind, stock.message(kind, chance, share, given, True, 1).text, rig.now_ns)
        rig.settle()
        answers = firm.take()
        assert answers and "3" not in [each.type for each in answers], (kind, answers)
        outcomes |= {each.reason for each in answers}
    assert {"", "UNSUPPORTED", "UNKNOWN_SERIES"} <= outcomes
