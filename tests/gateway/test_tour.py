"""Every kind of message we send, and whatever mangled requests provoke, passes QuickFIX's validation."""

import random

import pytest

from engine.terms import Phase
from fixwire import builtin_dictionary
from gateway.dialects.standard.reader import PURPOSES
from strikeline.core.commands import ChangeRules
from tests.core.rig import CALL
from tests.gateway.scene import AUCTIONS, HIGHER, RULES, V42, VERTICAL, cross, set_phase, spread, subscribe
from tests.gateway.tag_page import toured

TERMS = [(55, "XYZ"), (461, "OC"), (200, "203001"), (541, "20300118"), (205, 18), (201, 1), (202, 45)]
ORDER = [
    (54, 1),
    (38, 5),
    (40, 2),
    (44, "1.00"),
    (59, 0),
    (1, "ACC"),
    (77, "O"),
    (528, "A"),
    (204, 0),
    (18, "h"),
]
PRICES = [(132, "0.90"), (133, "1.30"), (134, 5), (135, 5)]
SIDES = [(552, 2), (54, 1), (11, "?"), (38, 5), (54, 2), (11, "?"), (38, 5)]
REQUESTS = [
    ("D", [(11, "?"), (55, CALL), *ORDER, (111, 2), (432, "20300110"), (99, 0), (110, 1)]),
    ("D", [(11, "?"), *TERMS, (54, 2), *ORDER[1:]]),
    ("D", [(11, "?"), (55, CALL), *ORDER, (117, "last")]),
    ("F", [(11, "?"), (41, "last"), (37, 1)]),
    ("G", [(11, "?"), (41, "last"), (55, CALL), *ORDER, (111, 1)]),
    ("H", [(11, "last"), (37, 1), (790, "S"), *TERMS, (54, 1)]),
    ("q", [(11, "?"), (530, 1), (55, CALL), (311, "XYZ"), (54, 1)]),
    ("AD", [(568, "?"), (569, 0), (55, CALL), (54, 1), (580, 1), (75, "20300107")]),
    ("AF", [(584, "?"), (585, 2), (311, "XYZ"), (54, 1), (1, "ACC")]),
    (
        "D",
        [
            (11, "?"),
            (55, CALL),
            *ORDER[:4],
            (59, 6),
            (126, "20300108-15:00:00"),
            (18, 6),
            (210, 2),
            (7692, "S"),
        ],
    ),
    ("AB", [(11, "?"), (55, "XYZ"), *ORDER, *VERTICAL, (564, "O"), (654, "L")]),
    ("AC", [(11, "?"), (41, "last"), *ORDER, *VERTICAL]),
    (
        "s",
        [(548, "X"), (549, 4), (550, 1), *SIDES, (55, CALL), (40, 2), (44, "1.10"), (388, 0), (389, "0.05")],
    ),
    ("s", [(548, "X"), (549, 2), *SIDES, (55, "XYZ"), *VERTICAL, (40, 2), (44, "0.10")]),
    ("S", [(117, "?"), (301, 2), (1, "ACC"), *TERMS, *PRICES]),
    ("i", [(117, "?"), (296, 1), (302, 1), (295, 1), (299, 1), (55, HIGHER), *PRICES]),
    ("Z", [(117, "?"), (298, 1), (295, 1), (55, CALL)]),
    ("V", [(262, "?"), (263, 0), (264, 1), (265, 1), (267, 1), (269, 0), (146, 1), *TERMS, (207, "NBBO")]),
    ("x", [(320, "?"), (559, 0), (55, "XYZ")]),
    ("e", [(324, "?"), *TERMS, (263, 0)]),
    ("g", [(335, "?"), (263, 1)]),
]
ODD_VALUES = [
    *"0123456789ABCGMRY",
    *[
        "-1",
        "00",
        "1.",
        ".5",
        "-.0",
        "1.00001",
        "9" * 18,
        "-" + "9" * 18,
        "1e2",
        "20300231",
        "00000101",
        "203001w3",
    ],
    *["XYZ", "ABC", "OP", CALL, "[N/A]", " ", "a b", "=", "55=1", "\n", "é", "²", "x" * 70, "%s{0}"],
]


def test_the_tour(start, judges, version):
    rig = start(version, AUCTIONS)
    firm, other, maker = rig.member("FIRMA"), rig.member("FIRMB"), rig.member("MM1")
    members = [firm, other, maker, rig.member("COPY42"), rig.member("COPY44")]
    away = rig.venue()
    subscribe(other, "books", [(55, "XYZ")], "0124")
    subscribe(other, "books")
    other.send("x", {320: "list"})
    other.send("e", {324: "class", 55: "XYZ", 263: 1})
    other.send("g", {335: "market", 263: 1})
    maker.quote(CALL, ("2.00", 50), ("2.20", 50))
    maker.send("i", [(117, "M"), (296, 1), (302, 1), (295, 1), (299, 1), (55, HIGHER), *PRICES])
    spread(firm, "spread", 1, 1, "1.30")
    cross(firm, 4, "2.10")
    rig.advance(100)

    away.quote(offer=("2.10", 10))
    routed = firm.buy(10, "2.10", tags=TERMS)
    rig.advance(150)
    away.fill(away.take()[0], 4)
    firm.cancel(firm.replace(routed, 8, "2.05"))
    rig.advance(3000)
    firm.buy(10, "2.10")
    rig.venue("AWAY2").quote(offer=("2.10", 10))
    rig.advance(4000)
    firm.send("H", {11: firm.replace(firm.buy(1, "0.50"), 2, "0.50")})
    firm.buy(0, "1.00")
    firm.buy("many", "1.00")
    firm.send("B", {148: "Hello"})
    firm.send("q", {11: "M", 530: 7})
    firm.buy(1, "0.50")
    rig.execute(ChangeRules("operator", "a test", "XYZ", RULES))
    set_phase(rig, Phase.CLOSED)

    firm.send("1", {112: "ping"})
    firm.session.skip_numbers(1)
    firm.send("0")
    firm.links[1].request_resend(1, 0, rig.now_ns)
    rig.settle()
    firm.buy(1, "0.50")
    rig.advance(rig.exchange.hub.limits.probe_interval_ms)
    firm.links[1].logout("", rig.now_ns)
    rig.settle()

    outgoing = set(builtin_dictionary(version).messages) - set(PURPOSES)
    seen = set().union(*(judges.check(member) for member in members))
    seen |= judges.check(toured()[version, False]) & {"AQ", "AE"}  # these take records, which that tour has
    assert seen == outgoing - ({"AI"} if version == V42 else set())
    fills = {"1", "2"} if version == V42 else {"F", "I"}
    assert {each[150] for each in firm.take() if each.type == "8"} == {*"04568CDE", *fills}


def test_the_mangled_requests_are_of_every_type():
    assert {kind for kind, _ in REQUESTS} == set(PURPOSES)


@pytest.mark.parametrize("seed", [1, 2])
def test_mangled_requests_never_break_the_exchange_or_what_it_sends(start, version, seed):
    rig, chance = start(version, AUCTIONS), random.Random(seed)
    maker = rig.member("MM1")
    subscribe(rig.member("FIRMB"), "books", [(55, "XYZ")])
    rig.member("COPY42"), rig.member("COPY44")
    last = "none"
    for number in range(600):
        kind, template = chance.choice(REQUESTS)
        fields = [
            (tag, {"?": f"{number}.{place}", "last": last}.get(value, value))
            for place, (tag, value) in enumerate(template)
        ]
        for _ in range(chance.choice((0, 1, 1, 2, 3))):
            place = chance.randrange(len(fields))
            fields[place] = (fields[place][0], None if chance.random() < 0.3 else chance.choice(ODD_VALUES))
        (maker if kind in "SiZ" else rig.member("FIRMA")).send(kind, fields)
        if kind in ("D", "AB"):
            last = f"{number}.0"
        rig.advance(10)
    answers = rig.member("FIRMA").take()
    assert rig.member("FIRMA").logged_on and maker.logged_on
    assert any(each.is_fill for each in answers) and len({each.reason for each in answers}) > 12
