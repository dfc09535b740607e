"""Rule 6.17: the acceptable range may be set for a single series."""

from engine.prices import parse_price
from engine.terms import Phase
from tests.engine.pit import SERIES, Pit
from tests.engine.sides import both_sides
from tests.rules.complex.desk import any_spread


def own_range(series, width="0.50"):
    return {SERIES[series].symbol: (parse_price(width), 6000, 7500, 12_000, 15_000)}


@both_sides
def test_a_series_own_range_takes_the_place_of_the_classs_whether_wider_or_narrower(new_pit):
    pit = new_pit(width_for_market=True, series_widths=own_range("45C"))
    pit.quote("mm", "0.75x10", "1.25x10")
    assert pit.buy("b", 1) == ["b accepted", "trade b/mm 1 at 1.25"]
    pit.change_rules(widths=(20_000,) * 5, series_widths=own_range("45C", "0.49"))
    assert pit.buy("c", 1) == ["c accepted", "c cancelled MARKET_WIDTH"]


def test_it_holds_at_the_opening_and_for_no_other_series():
    pit = Pit(Phase.PREOPEN, listed=[SERIES["45C"], SERIES["50C"]], series_widths=own_range("45C"))
    for series in ("45C", "50C"):
        pit.quote("mm", "0.95x1", "1.15x1", series)
        pit.buy(f"b{series}", 5, series=series)
        pit.sell(f"s{series}", 5, "1.65", series=series)
    lines = pit.open()
    assert (lines[0], lines[-1]) == ("45C opened at 1.65", "50C OPENING_RANGE")


@any_spread
def test_widening_one_leg_frees_the_spread_that_it_held(desk):
    pit = desk(market_width=True).quoted()
    pit.quote("mm", "1.60x10", "2.10x10", pit.long)
    assert pit.buy("b", 5, "1.20") == ["b held_for_width"]
    assert pit.change_rules(series_widths=own_range(pit.short))[1:] == []
    assert pit.change_rules(series_widths=own_range(pit.long))[1:] == ["b filled 5 at 1.20"]
