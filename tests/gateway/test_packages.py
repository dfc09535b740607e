"""Complex orders, auctions and crosses over FIX."""

import pytest

from engine.rules import ClassRules, ComplexRules, PairedRules
from engine.terms import AuctionKind
from tests.core.rig import CALL
from tests.gateway.scene import AUCTIONS, HIGHER, MIRROR, V42, VERTICAL, cross, no_fill, only, shown, spread


def quote_legs(rig):
    maker = rig.member("MM1")
    maker.quote(CALL, ("2.00", 10), ("2.20", 10))
    maker.quote(HIGHER, ("1.00", 10), ("1.20", 10))
    maker.take()
    return maker


def test_a_package_gets_one_report_and_each_leg_another(start, version):
    rig = start(version)
    quote_legs(rig)
    rig.member("FIRMB").sell(2, "2.20")
    firm = rig.member("FIRMA")
    rig.member("MM1").quote(HIGHER, ("1.00", 20), ("1.20", 10))
    spread(firm, "S", 1, 15, "1.20", more=[(1, "ACC")])
    reports = firm.take()
    assert shown(reports, 442, 55, 54, 38, 32, 31, 14, 151) == [
        ("8", "3", "XYZ", "1", "15", *no_fill(version), "0", "15"),
        ("8", "3", "XYZ", "1", "15", "12", "1.20", "12", "3"),
        ("8", "2", CALL, "1", "15", "10", "2.20", "10", "5"),
        ("8", "2", CALL, "1", "15", "2", "2.20", "12", "3"),
        ("8", "2", HIGHER, "2", "15", "12", "1.00", "12", "3"),
    ]
    assert {report[1] for report in reports} == {"ACC"}
    assert reports[0].all(600) == ([] if version == V42 else [CALL, HIGHER])


def test_with_extensions_a_fix42_report_lists_the_legs(start):
    firm = start(V42, extensions=True).member("FIRMA")
    spread(firm, "S", 1, 1, "1.00")
    assert only(firm).all(600) == [CALL, HIGHER]


def test_a_mirror_image_is_priced_replaced_and_reported_as_written(start):
    rig = start()
    quote_legs(rig)
    firm = rig.member("FIRMA")
    by_terms = [(600, "XYZ"), (608, "OC"), (611, "20300118"), (612, "50"), (623, 1), (624, 1)]
    legs = [(555, 2), *by_terms, (600, "XYZ300118C00045000"), (623, 1), (624, 2)]
    spread(firm, "S", 1, 2, "-0.90", legs)
    spread(firm, "T", 1, 2, "-0.85", VERTICAL, [(41, "S")], "AC")
    spread(firm, "U", 1, 2, "-0.80", MIRROR, [(41, "S")], "AC")
    assert shown(firm.take(), 150, 55, 202, 54, 44, 31, 6) == [
        ("8", "0", "XYZ", None, "1", "-0.90", None, "0"),
        ("9", None, None, None, None, None, None, None),
        ("8", "5", "XYZ", None, "1", "-0.80", None, "0"),
        ("8", "F", "XYZ", None, "1", "-0.80", "-0.80", "-0.80"),
        ("8", "F", "XYZ300118C00045000", None, "2", None, "2.00", "2.00"),
        ("8", "F", "XYZ", "50.00", "1", None, "1.20", "1.20"),
    ]


@pytest.mark.parametrize(
    ("legs", "reason"),
    [
        ([(555, 0)], "BAD_STRATEGY"),
        ([(555, 1), *VERTICAL[1:4]], "BAD_STRATEGY"),
        ([*VERTICAL[:6], (624, 5)], "BAD_STRATEGY"),
        ([*VERTICAL[:5], (624, 2)], "BAD_STRATEGY"),
        ([*VERTICAL[:4], (600, "XYZ"), (623, 1), (624, 2)], "UNKNOWN_SERIES"),
        ([*VERTICAL[:4], (600, "ABC300118C00045000"), (623, 1), (624, 2)], "WRONG_UNIT"),
    ],
)
def test_a_malformed_strategy_is_rejected(start, version, legs, reason):
    firm = start(version).member("FIRMA")
    spread(firm, "S", 1, 1, "1.00", legs)
    report = only(firm)
    assert (report[150], report[442], report.reason) == ("8", "3", reason)


def test_an_exposure_is_announced_to_those_who_asked_and_answered_by_its_number(start, version):
    rig = start(version, AUCTIONS)
    maker, firm, other = quote_legs(rig), rig.member("FIRMA"), rig.member("FIRMB")
    rig.venue().quote(offer=("2.10", 10))
    firm.buy(5, "2.20")
    notice = only(maker)
    assert notice.has(
        {35: "R", 55: CALL, 54: 1, 38: 5, 44: "2.10", 58: "exposure", 126: "20300107-15:00:00.150"}
    )
    assert other.take() == []
    response = maker.sell(5, "2.15", tags={117: notice[131]})
    maker.replace(response, 5, "2.10")
    assert shown(maker.take(), 39)[-1] == ("8", "2")
    assert firm.take()[-1].has({39: 2, 31: "2.10"})


def test_a_complex_auction_is_answered_with_the_notices_legs(start, version):
    rig = start(version, AUCTIONS)
    maker, firm = quote_legs(rig), rig.member("FIRMA")
    spread(firm, "S", 1, 3, "-0.80", MIRROR)
    notice = only(maker)
    assert (notice.all(600), notice.all(624), notice[54], notice[44]) == (
        [CALL, HIGHER],
        ["1", "2"],
        "2",
        "0.80",
    )
    spread(maker, "R", 1, 3, "0.95", more=[(117, notice[131])])
    rig.advance(100)
    assert firm.take()[1].has({442: 3, 32: 3, 31: "-0.95"})


def test_a_customer_cross_trades_at_once(start, version):
    rig = start(version)
    quote_legs(rig)
    firm = rig.member("FIRMA")
    cross(firm, 2, "2.10")
    reports = firm.take()
    assert sorted(shown(reports[2:], 11, 39, 31)) == [
        ("8", "X-buy", "2", "2.10"),
        ("8", "X-sell", "2", "2.10"),
    ]
    assert {report.get(548) for report in reports} == {None if version == V42 else "X"}


@pytest.mark.parametrize(
    ("kind", "more", "expected"),
    [
        (1, [], (AuctionKind.SOLICITATION, "X-buy", False)),
        (4, [(550, 2)], (AuctionKind.IMPROVEMENT, "X-sell", False)),
        (3, [(550, 1), (388, 0)], (AuctionKind.IMPROVEMENT, "X-buy", True)),
    ],
)
def test_a_cross_names_its_auction_its_agency_side_and_auto_match(start, kind, more, expected):
    rig = start()
    quote_legs(rig)
    cross(rig.member("FIRMA"), kind, "2.10", 500, more)
    [auction] = rig.market.floor.auctions.values()
    assert (auction.kind, auction.order.client_id, auction.auto_match) == expected


@pytest.mark.parametrize(
    ("kind", "price", "more", "reason"),
    [(9, "2.10", [], "UNSUPPORTED"), (4, "2.50", [], "OUTSIDE_NBBO"), (2, "2.10", [(388, 0)], "BAD_TERMS")],
)
def test_a_refused_cross_rejects_both_sides(start, version, kind, price, more, reason):
    rig = start(version)
    quote_legs(rig)
    firm = rig.member("FIRMA")
    cross(firm, kind, price, more=more)
    assert [(each[11], each[150], each.reason) for each in firm.take()] == [
        ("X-buy", "8", reason),
        ("X-sell", "8", reason),
    ]


@pytest.mark.parametrize(("kind", "agency"), [(3, "0"), (4, "8")])
def test_the_agency_order_goes_on_unpaired_only_if_its_firm_chose_so(start, kind, agency):
    rig = start(rules=ClassRules(complex=ComplexRules(buy_buy=True), paired=PairedRules()))
    quote_legs(rig)
    firm = rig.member("FIRMA")
    sides = [(552, 2), (54, 1), (11, "A"), (38, 1), (54, 2), (11, "C"), (38, 1)]
    both_bought = [*VERTICAL[:6], (624, 1)]
    firm.send("s", [(548, "X"), (549, kind), *sides, (55, "XYZ"), *both_bought, (40, 1), (44, "0.01")])
    first = {report[11]: report for report in reversed(firm.take())}
    assert (first["A"][150], first["C"][150], first["C"].reason) == (agency, "8", "SELL_SELL")


@pytest.mark.parametrize(("response", "matched"), [("-1.02", True), ("-1.03", False)])
def test_auto_match_goes_as_far_as_its_offset(start, response, matched):
    rig = start()
    maker, firm = quote_legs(rig), rig.member("FIRMA")
    cross(firm, 4, "-1.00", more=[(388, 0), (389, "0.02")], instrument=[(55, "XYZ"), *MIRROR])
    spread(maker, "R", 2, 2, response, MIRROR, [(117, only(maker)[131])])
    rig.advance(100)
    fills = [each for each in firm.take() if each.is_fill and each.has({11: "X-sell", 442: 3})]
    assert shown(fills, 32, 31) == (
        [("8", "2", response), ("8", "6", "-1.00")] if matched else [("8", "8", "-1.00")]
    )
