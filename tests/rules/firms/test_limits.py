"""A firm's risk limits: what is counted, and that nothing trades past a trip."""

import pytest

from engine import events as e
from engine.model.handling import RESET_CLASS
from engine.prices import DOLLAR, SELL
from engine.reasons import RefusedError
from engine.rules import ExposureRules
from engine.terms import Phase
from tests.engine.pit import Pit
from tests.engine.sides import BuySide, both_sides

EIGHT = [f"{strike}{right}" for strike in (40, 45, 50, 55) for right in "CP"]


def laddered(new_pit, phase=Phase.OPEN, rules=None, **limits):
    """The firm offers 10 at each of 1.00, 1.00 and 1.01, and another member 10 at 1.02."""
    pit = new_pit(phase, **rules or {})
    pit.firm("ACME", "one", "two", **limits)
    pit.sell("s1", 10, "1.00", member="one")
    pit.sell("s2", 10, "1.00", member="two")
    pit.sell("s3", 10, "1.01", member="one")
    pit.sell("other", 10, "1.02")
    return pit


def test_of_eight_buys_against_a_maker_in_eight_series_two_trade():
    pit = Pit()
    pit.firm("ACME", "mm", contracts=150)
    for series in EIGHT:
        pit.quote("mm", None, "1.00x100", series)
    lines = [pit.buy(f"b{each}", 100, "1.00", series=each, time_in_force="ioc")[1:] for each in EIGHT]
    assert lines[1] == [
        *("trade b40P/mm 100 40P at 1.00", "b40P filled 100 at 1.00", "mm filled 100 at 1.00"),
        *("ACME tripped in XYZ", *["mm cancelled RISK_LIMIT"] * 6),
    ]
    assert lines[2:] == [[f"b{each} cancelled UNFILLED"] for each in EIGHT[2:]]
    [trip] = [each for each in pit.events if isinstance(each, e.FirmStatus)]
    assert (trip.counter, trip.text) == (
        "contracts",
        "ACME has traded 200 contracts in XYZ within 1000 ms, limit 150",
    )


@both_sides
@pytest.mark.parametrize(
    "limit", [{"contracts": 10}, {"executions": 1}, {"notional": 1000 * DOLLAR}, {"percent": 100}]
)
def test_the_execution_that_reaches_a_limit_stands_and_the_sweep_finds_no_more(new_pit, limit):
    assert laddered(new_pit, **limit).buy("b", 25, "1.02") == [
        *("b accepted", "trade b/s1 10 at 1.00", "ACME tripped in XYZ"),
        *("s2 cancelled RISK_LIMIT", "s3 cancelled RISK_LIMIT", "trade b/other 10 at 1.02"),
    ]


@pytest.mark.parametrize(
    "limit", [{"contracts": 11}, {"executions": 2}, {"notional": 1000 * DOLLAR + 1}, {"percent": 101}]
)
def test_just_short_of_a_limit_nothing_happens(limit):
    pit = laddered(BuySide, **limit)
    assert pit.buy("b", 10, "1.00") == ["b accepted", "trade b/s1 10 at 1.00"]
    assert "ACME tripped in XYZ" in pit.buy("c", 1, "1.00")


def test_three_thirds_are_a_hundred_percent():
    pit = BuySide()
    pit.firm("ACME", "s", percent=100)
    pit.sell("s", 3, "1.00")
    assert ["ACME tripped in XYZ" in pit.buy(name, 1, "1.00") for name in "abc"] == [False, False, True]


@pytest.mark.parametrize(("gap_ms", "trips"), [(399, True), (400, False)])
def test_the_window_rolls(gap_ms, trips):
    pit = laddered(BuySide, contracts=9, window_ms=1000)
    pit.buy("a", 4, "1.00")
    pit.wait(600)
    pit.buy("b", 4, "1.00")
    pit.wait(gap_ms)
    assert ("ACME tripped in XYZ" in pit.buy("c", 4, "1.00")) is trips


def test_a_window_holds_a_bounded_number_of_entries():
    pit = BuySide(restarts=False)
    pit.firm("ACME", "s", contracts=10**6, window_ms=10_000)
    pit.sell("s", 5000, "1.00")
    for number in range(1500):
        pit.buy(f"b{number}", 1, "1.00")
        pit.wait(7)
    assert 500 < len(pit.tables["risk_fills"]) <= 1001
    pit.restart()


@both_sides
def test_the_firms_own_sweep_stops_at_its_trip(new_pit):
    pit = new_pit()
    pit.firm("ACME", "b", contracts=5)
    pit.sell("s1", 5, "1.00")
    pit.sell("s2", 5, "1.00")
    assert pit.buy("b", 10)[1:] == ["trade b/s1 5 at 1.00", "ACME tripped in XYZ", "b cancelled RISK_LIMIT"]


def test_a_quote_whose_bid_trips_its_firm_shows_no_offer():
    pit = BuySide()
    pit.firm("ACME", "mm", contracts=5)
    pit.sell("s", 5, "1.00")
    assert pit.quote("mm", "1.00x5", "1.10x5") == [
        *("trade mm/s 5 at 1.00", "ACME tripped in XYZ", "mm cancelled RISK_LIMIT")
    ]
    assert pit.depth(SELL) == []


@both_sides
def test_a_stop_that_the_same_trade_elects_is_pulled_too(new_pit):
    pit = laddered(new_pit, executions=2)
    pit.buy("first", 15, stop="1.00")
    pit.buy("mine", 5, stop="1.00", member="two")
    lines = pit.buy("b", 1, "1.00")
    assert [line for line in lines if "mine" in line] == ["mine cancelled RISK_LIMIT"]
    assert lines[-2:] == ["mine cancelled RISK_LIMIT", "trade first/other 6 at 1.02"]


@both_sides
def test_an_away_fill_counts_and_what_is_still_held_waits_for_its_answer(new_pit):
    pit = new_pit()
    pit.firm("ACME", "b", contracts=4)
    pit.away("A", None, "1.00x10")
    pit.buy("b", 15, "1.00")
    assert pit.away_fills("A", 4)[1:] == ["ACME tripped in XYZ", "b pending_cancel RISK_LIMIT"]
    assert pit.away_fills("A", 6) == ["trade b/away 6 at 1.00", "b cancelled RISK_LIMIT"]


@both_sides
def test_a_trip_at_the_end_of_an_exposure_pulls_the_firms_other_responses(new_pit):
    pit = new_pit(exposure=ExposureRules())
    pit.firm("ACME", "mm", contracts=2)
    pit.away("A", None, "1.00x1")
    pit.buy("b", 9, "1.05")
    pit.respond("r1", SELL, 2, "1.02", member="mm")
    pit.respond("r2", SELL, 2, "1.02", member="mm")
    pit.respond("r3", SELL, 2, "1.03")
    assert pit.wait(150)[2:] == [
        *("trade b/r1 2 at 1.02 (swept)", "ACME tripped in XYZ", "r2 cancelled RISK_LIMIT"),
        "trade b/r3 2 at 1.03 (swept)",
    ]


@both_sides
def test_the_opening_goes_on_at_its_price_without_the_firm_and_leaves_no_crossed_book(new_pit):
    pit = laddered(new_pit, Phase.PREOPEN, contracts=10)
    pit.quote("mm", "0.90x10", "1.10x10")
    pit.sell("joins", 3, "1.00")
    pit.buy("b", 23, "1.02")
    assert pit.open() == [
        *("45C opened at 1.00", "trade b/s1 10 at 1.00 (opening)", "ACME tripped in XYZ"),
        *("s2 cancelled RISK_LIMIT", "s3 cancelled RISK_LIMIT"),
        *("trade b/joins 3 at 1.00 (opening)", "trade b/other 10 at 1.02"),
    ]


def test_a_trip_at_one_series_opening_pulls_the_quotes_before_the_next_opens():
    pit = Pit(Phase.PREOPEN)
    pit.firm("ACME", "mm", contracts=10)
    for series in ("40C", "45C"):
        pit.quote("mm", None, "1.00x10", series)
        pit.buy(f"b{series}", 10, "1.00", series=series)
    lines = pit.open()
    assert [line for line in lines if line.startswith("trade")] == ["trade b40C/mm 10 40C at 1.00 (opening)"]
    assert "45C NO_QUOTE" in lines


@both_sides
@pytest.mark.parametrize(("quantity", "filled"), [(10, 10), (20, 20), (21, 0)])
@pytest.mark.parametrize("whole", ["fok", "minimum"])
def test_all_or_none_counts_only_what_a_trip_would_leave(new_pit, quantity, filled, whole):
    pit = laddered(new_pit, contracts=5)
    terms = {"time_in_force": "fok"} if whole == "fok" else {"time_in_force": "ioc", "min_quantity": quantity}
    pit.buy("b", quantity, "1.02", **terms)
    assert pit.find("b").filled == filled


@both_sides
@pytest.mark.parametrize(("quantity", "filled"), [(10, 10), (11, 0)])
def test_a_fill_or_kill_order_does_not_begin_what_its_own_firms_trip_would_stop(new_pit, quantity, filled):
    pit = laddered(new_pit)
    pit.firm("BUYER", "b", contracts=5)
    pit.buy("b", quantity, "1.02", time_in_force="fok")
    assert pit.find("b").filled == filled


def tripped():
    pit = laddered(BuySide, contracts=10)
    pit.buy("b", 10, "1.00")
    return pit


def test_new_orders_and_quotes_are_refused_until_a_reset_which_clears_the_counters():
    pit = tripped()
    pit.wait(5000)
    with pytest.raises(RefusedError, match=r"RISK_LIMIT.*contracts"):
        pit.sell("s4", 1, "1.00", member="two")
    with pytest.raises(RefusedError, match="RISK_LIMIT"):
        pit.quote("one", None, "1.00x5")
    assert pit.quote("one", None, None) == []
    assert pit.sell("s4", 20, "1.00", member="two", reset=RESET_CLASS) == ["ACME reset in XYZ", "s4 accepted"]
    assert pit.buy("c", 9, "1.00") == ["c accepted", "trade c/s4 9 at 1.00"]


def test_a_reset_on_an_order_that_is_refused_does_nothing():
    pit = tripped()
    with pytest.raises(RefusedError, match="DUPLICATE_ORDER"):
        pit.sell("s1", 1, "1.00", member="one", reset=RESET_CLASS)
    with pytest.raises(RefusedError, match="RISK_LIMIT"):
        pit.sell("s4", 1, "1.00", member="one")


def test_a_new_day_clears_counters_and_trips():
    pit = tripped()
    pit.next_day()
    assert pit.sell("s4", 1, "1.00", member="one") == ["s4 accepted"]
    assert not pit.tables["risk_fills"] and not pit.tables["meters"]
