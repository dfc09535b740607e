"""Rule 6.11: the opening rotation, and halts."""

import random

import pytest

from engine.day.opening import expected_opening
from engine.prices import BUY, CENT, SELL, format_price, parse_price
from engine.reasons import RefusedError
from engine.rules import ExposureRules
from engine.terms import Phase, SelfTrade
from tests.engine.sides import BuySide, both_sides


def preopen(new_pit, **rules):
    pit = new_pit(Phase.PREOPEN, **rules)
    pit.quote("mm", "0.95x10", "1.15x10")
    return pit


def test_a_series_opens_at_one_price_after_the_rotations_time_with_market_orders_first():
    pit = preopen(BuySide)
    for name, quantity, price in (("b110", 10, "1.10"), ("b105", 10, "1.05"), ("market", 10, None)):
        pit.buy(name, quantity, price)
    assert pit.sell("s100", 5, "1.00") + pit.sell("s105", 20, "1.05") == ["s100 accepted", "s105 accepted"]
    assert expected_opening(pit.book()) == (parse_price("1.05"), 25)
    assert pit.phase("rotation") == ["XYZ rotation, limit state none"]
    assert pit.wait(499) == []
    assert pit.wait(1) == [
        "XYZ open, limit state none",
        "45C opened at 1.05",
        "trade market/s100 5 at 1.05 (opening)",
        "trade market/s105 5 at 1.05 (opening)",
        "trade b110/s105 10 at 1.05 (opening)",
        "trade b105/s105 5 at 1.05 (opening)",
    ]
    assert (pit.depth(BUY), pit.depth(SELL)) == (["b105 1.05x5", "mm 0.95x10"], ["mm 1.15x10"])


@pytest.mark.parametrize("increments", ["standard", "penny", "penny_all"])
@pytest.mark.parametrize("centre", [10, 300])
def test_the_opening_price_is_the_one_that_trying_every_price_finds(increments, centre):
    rng = random.Random(f"{increments} {centre}")
    for _ in range(100):
        pit = BuySide(Phase.PREOPEN, restarts=False, increments=increments)
        ticks = [price for price in range(CENT, 400 * CENT, CENT) if pit.xyz.increments.allows(price)]
        near = [price for price in ticks if abs(price - centre * CENT) <= 15 * CENT]
        bid, offer = sorted(rng.sample(near, 2))
        pit.quote("mm", f"{format_price(bid)}x5", f"{format_price(offer)}x5")
        orders = [(BUY, 5, bid), (SELL, 5, offer)]
        for number in range(rng.randint(0, 8)):
            side, size, limit = rng.choice([BUY, SELL]), rng.choice([5, 10]), rng.choice([None, *near])
            pit.order(f"o{number}", side, size, limit and format_price(limit))
            orders.append((side, size, limit))
        if rng.random() < 0.5:
            low, high = sorted(rng.sample(range(near[0], near[-1], CENT), 2))
            pit.away("A", f"{format_price(low)}x5", f"{format_price(high)}x5")
            ticks = [price for price in ticks if low <= price <= high]
        price, size = best_by_search(orders, ticks, bid + offer)
        assert expected_opening(pit.book()) == (price, size), orders
        trades = [line.split() for line in pit.open() if line.endswith("(opening)")]
        assert sum(int(words[2]) for words in trades) == size
        assert {words[4] for words in trades} <= {format_price(price)}
        assert pit.book().bids.best < pit.book().offers.best


def best_by_search(orders, ticks, doubled_midpoint):
    def interest(side, price):
        return sum(
            size for each, size, limit in orders if each == side and side * (limit or price) >= side * price
        )

    ranks = []
    for price in ticks:
        buying, selling = interest(BUY, price), interest(SELL, price)
        ranks.append((-min(buying, selling), abs(buying - selling), abs(2 * price - doubled_midpoint), price))
    most, _, _, price = min(ranks, default=(0, 0, 0, 0))
    return (price, -most) if most else (0, 0)


@both_sides
def test_the_marginal_price_is_shared_by_the_classes_algorithm_and_reserve_takes_part(new_pit):
    pit = preopen(new_pit, pro_rata=True)
    pit.buy("b1", 10, "1.05")
    pit.buy("b2", 30, "1.05")
    pit.sell("s", 20, "1.05", display=2)
    assert pit.open() == [
        "45C opened at 1.05",
        "trade b1/s 5 at 1.05 (opening)",
        "trade b2/s 15 at 1.05 (opening)",
    ]


@both_sides
def test_self_trade_prevention_does_not_apply_to_the_opening_trade(new_pit):
    pit = preopen(new_pit)
    pit.market.member("b").self_trade = SelfTrade.CANCEL_BOTH
    pit.buy("b", 5, "1.05")
    pit.sell("s", 5, "1.05", member="b")
    assert pit.open() == ["45C opened at 1.05", "trade b/s 5 at 1.05 (opening)"]


def test_a_series_waits_for_a_market_makers_quote_and_says_so_once():
    pit = BuySide(Phase.PREOPEN)
    pit.buy("b", 5, "1.05")
    assert pit.open() == ["45C NO_QUOTE"]
    assert pit.sell("s", 5, "1.05", origin="market_maker") == ["s accepted"]
    assert pit.quote("mm", "0.95x10", "1.15x10") == ["45C opened at 1.05", "trade b/s 5 at 1.05 (opening)"]


def test_a_class_may_open_without_a_quote_near_the_away_midpoint():
    pit = BuySide(Phase.PREOPEN, opening_needs_quote=False)
    pit.away("A", "1.00x10", "1.06x10")
    pit.buy("b", 5, "1.10")
    pit.sell("s", 5, "0.90")
    assert pit.open() == ["45C opened at 1.03", "trade b/s 5 at 1.03 (opening)"]


@both_sides
def test_a_series_waits_while_its_price_is_outside_the_acceptable_range(new_pit):
    pit = preopen(new_pit)
    pit.buy("b", 15)
    pit.sell("far", 5, "1.53")
    assert pit.open() == ["45C OPENING_RANGE"]
    assert pit.replace("far", "near", 5, "1.52") == [
        "near replaced",
        "45C opened at 1.52",
        "trade b/mm 10 at 1.52 (opening)",
        "trade b/near 5 at 1.52 (opening)",
    ]


@both_sides
@pytest.mark.parametrize("limit", [None, "1.15"])
def test_it_pairs_what_it_can_and_routes_the_rest(new_pit, limit):
    pit = preopen(new_pit)
    pit.away("A", None, "1.10x50")
    pit.sell("s", 10, "1.10")
    pit.buy("b", 25, limit)
    assert pit.open() == ["45C opened at 1.10", "trade b/s 10 at 1.10 (opening)", "b routed 15 to A at 1.10"]


@both_sides
@pytest.mark.parametrize("offers", [{}, {"near": (2, "1.10"), "far": (50, "1.90")}])
def test_it_neither_opens_through_a_better_away_price_nor_waits(new_pit, offers):
    pit = new_pit(Phase.PREOPEN)
    pit.quote("mm", "0.90x10", "1.10x2" if offers else "1.90x10")
    for name, terms in offers.items():
        pit.sell(name, *terms)
    pit.away("A", None, "1.00x20")
    pit.buy("b", 10)
    assert expected_opening(pit.book()) == (0, 0)
    assert pit.open() == ["b routed 10 to A at 1.00"]


@both_sides
def test_orders_that_cross_beyond_the_away_price_trade_once_it_is_swept(new_pit):
    pit = preopen(new_pit)
    pit.away("A", None, "1.00x4")
    pit.buy("b", 10, "1.15")
    assert pit.open() == ["b routed 4 to A at 1.00", "trade b/mm 6 at 1.15 (swept)"]


@both_sides
def test_a_price_that_an_away_quote_sets_is_not_held_to_our_range(new_pit):
    pit = preopen(new_pit)
    pit.away("A", "1.60x10", "1.70x10")
    pit.buy("b", 10)
    assert pit.open() == ["45C opened at 1.60", "trade b/mm 10 at 1.60 (opening)"]


@both_sides
def test_an_away_quote_that_is_better_opens_a_series_that_was_waiting(new_pit):
    pit = preopen(new_pit)
    pit.buy("b", 15)
    pit.sell("far", 5, "1.60")
    assert pit.open() == ["45C OPENING_RANGE"]
    assert pit.away("A", None, "1.70x10") == []
    assert pit.away("A", None, "1.15x10") == [
        "45C opened at 1.15",
        "trade b/mm 10 at 1.15 (opening)",
        "b routed 5 to A at 1.15",
    ]


@both_sides
@pytest.mark.parametrize("unprotected", ["crossed", "self-help"])
def test_away_quotes_that_cross_each_other_or_are_not_protected_do_not_bound_it(new_pit, unprotected):
    pit = preopen(new_pit)
    pit.away("A", None, "1.00x20")
    pit.away("B", "1.02x20", None) if unprotected == "crossed" else pit.self_help("A")
    pit.buy("b", 10)
    assert pit.open() == ["45C opened at 1.15", "trade b/mm 10 at 1.15 (opening)"]


@both_sides
def test_the_balance_is_exposed_first_where_the_class_has_exposure(new_pit):
    pit = preopen(new_pit, exposure=ExposureRules())
    pit.away("A", None, "1.15x50")
    pit.buy("b", 25)
    assert pit.open() == [
        "45C opened at 1.15",
        "trade b/mm 10 at 1.15 (opening)",
        "b exposure: buy 15 at 1.15",
    ]
    assert pit.wait(150) == ["b auction ended", "b routed 15 to A at 1.15"]


@both_sides
def test_we_do_not_open_locking_an_away_quote(new_pit):
    pit = preopen(new_pit)
    pit.away("A", None, "0.95x50")
    assert pit.open() == ["mm booked_short"]
    assert pit.depth(BUY) == ["mm 0.94x10"]


@both_sides
def test_an_at_the_opening_order_does_not_outlast_it_and_the_opening_trade_elects_stops(new_pit):
    pit = preopen(new_pit)
    pit.buy("b", 8, "1.05", time_in_force="opening")
    pit.sell("s", 5, "1.05")
    pit.buy("stop", 2, stop="1.05")
    assert pit.open() == [
        "45C opened at 1.05",
        "trade b/s 5 at 1.05 (opening)",
        "b cancelled UNFILLED",
        "stop elected",
        "trade stop/mm 2 at 1.15",
    ]


@pytest.mark.parametrize("terms", [{"time_in_force": "ioc"}, {"time_in_force": "fok"}, {"iso": True}])
def test_orders_that_cannot_wait_are_refused_before_the_opening(terms):
    with pytest.raises(RefusedError, match="NOT_OPEN"):
        preopen(BuySide).buy("b", 1, "1.00", **terms)


def test_a_closed_class_takes_no_orders_and_opens_only_through_a_rotation():
    pit = BuySide(Phase.CLOSED)
    with pytest.raises(RefusedError, match="NOT_OPEN"):
        pit.buy("b", 1, "1.00")
    with pytest.raises(RefusedError, match="through a rotation"):
        pit.phase("open")


@both_sides
def test_a_halt_keeps_the_book_queues_new_orders_and_ends_in_a_rotation(new_pit):
    pit = preopen(new_pit)
    pit.open()
    assert pit.phase("halted") == ["XYZ halted, limit state none"]
    assert pit.buy("b", 4, "1.15") == ["b accepted"]
    assert pit.open() == ["45C opened at 1.15", "trade b/mm 4 at 1.15 (opening)"]


def test_a_halt_during_the_rotation_calls_it_off():
    pit = preopen(BuySide)
    pit.phase("rotation")
    pit.wait(400)
    pit.phase("halted")
    pit.phase("rotation")
    assert pit.wait(499) == []
    assert pit.wait(1) == ["XYZ open, limit state none"]


@both_sides
def test_a_halt_ends_an_exposure_without_a_trade_and_the_order_is_exposed_anew_after_it(new_pit):
    pit = preopen(new_pit, exposure=ExposureRules())
    pit.open()
    pit.away("A", None, "1.00x50")
    pit.buy("b", 5, "1.05")
    pit.respond("r", SELL, 5, "1.05")
    assert pit.phase("halted")[1:] == ["b auction ended", "r cancelled AUCTION_ENDED"]
    assert pit.wait(150) == []
    assert pit.open() == ["b exposure: buy 5 at 1.00"]


@both_sides
def test_in_a_halt_an_away_fill_is_passed_on_and_a_return_waits_for_the_opening(new_pit):
    pit = preopen(new_pit)
    pit.open()
    pit.away("A", None, "1.00x50")
    pit.buy("b", 9, "1.15")
    pit.phase("halted")
    assert pit.away_fills("A", 4) == ["trade b/away 4 at 1.00"]
    assert pit.away_returns("A", 5) == ["b returned"]
    assert pit.open() == ["45C opened at 1.15", "trade b/mm 5 at 1.15 (opening)"]


@both_sides
def test_an_order_booked_short_takes_part_in_a_reopening_at_its_limit(new_pit):
    pit = preopen(new_pit)
    pit.open()
    pit.away("A", None, "1.00x50")
    pit.buy("b", 5, "1.15", do_not_route=True)
    pit.phase("halted")
    assert pit.depth(BUY) == ["b 1.15x5", "mm 0.95x10"]
