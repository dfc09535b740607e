"""Rules 6.36, 6.47 and 6.81, as they bear on an order. A offers 1.00×10, and we offer 1.05×10."""

import pytest

from engine.prices import BUY
from engine.reasons import Reason, RefusedError
from engine.terms import Return
from tests.engine.sides import both_sides

pytestmark = both_sides


def routed(new_pit, quantity=10, limit="1.05", **rules):
    pit = new_pit(**rules)
    pit.away("A", None, "1.00x10")
    pit.sell("s", 10, "1.05")
    assert pit.buy("b", quantity, limit) == ["b accepted", "b routed 10 to A at 1.00"]
    return pit


def test_better_prices_are_swept_and_ours_goes_first_at_an_equal_one(new_pit):
    pit = new_pit()
    for venue, offer in (("A", "1.00x10"), ("B", "1.01x5"), ("C", "1.02x50")):
        pit.away(venue, None, offer)
    pit.sell("s", 20, "1.02")
    assert pit.buy("b", 30, "1.02") == [
        "b accepted",
        "b routed 10 to A at 1.00",
        "b routed 5 to B at 1.01",
        "trade b/s 15 at 1.02 (swept)",
    ]


def test_routed_size_is_gone_until_the_venues_next_quote(new_pit):
    pit = routed(new_pit)
    assert pit.buy("b2", 4, "1.05") == ["b2 accepted", "trade b2/s 4 at 1.05 (swept)"]
    pit.away("A", None, "1.00x10")
    assert pit.buy("b3", 4, "1.05") == ["b3 accepted", "b3 routed 4 to A at 1.00"]


def test_a_release_is_not_self_help(new_pit):
    pit = routed(new_pit)
    assert pit.away_returns("A", how=Return.RELEASED) == ["b restated RELEASED", "b booked_short"]
    assert pit.depth(BUY) == ["b 0.99x10"]
    assert pit.self_help("A") == ["trade b/s 10 at 1.05 (self_help)"]


def test_a_quote_that_comes_back_pushes_back_what_was_booked_through_it(new_pit):
    pit = routed(new_pit, 15, "1.02")
    pit.buy("other", 3, "1.01", do_not_route=True)
    assert pit.away_returns("A", how=Return.RELEASED) == [
        "b restated RELEASED",
        "b booked_short",
        "other booked_short",
    ]
    assert pit.depth(BUY) == ["b 0.99x15", "other 0.99x3"]


def test_a_released_order_goes_to_the_venue_again_only_once_it_has_answered(new_pit):
    pit = routed(new_pit)
    pit.away_returns("A", how=Return.RELEASED)
    assert pit.away("A", None, "1.00x20") == []
    pit.market.clear_debt(pit.hold("A"))
    assert pit.done() == ["b routed 10 to A at 1.00"]


def test_a_market_crossed_by_an_away_quote_is_an_exception(new_pit):
    pit = new_pit()
    pit.buy("b", 10, "1.02")
    assert pit.away("A", None, "1.00x10") == []
    assert pit.sell("s", 10, "1.02") == ["s accepted", "trade b/s 10 at 1.02 (crossed_market)"]


def test_a_venue_that_cannot_be_reached_keeps_its_protection(new_pit):
    pit = new_pit()
    pit.away("A", None, "1.00x10", routable=False)
    pit.sell("s", 10, "1.05")
    assert pit.buy("m", 10) == ["m accepted", "m cancelled TRADE_THROUGH"]
    assert pit.buy("b", 10, "1.05") == ["b accepted", "b booked_short"]
    pit.market.set_routable(pit.market.venue("A"), True)
    assert pit.done() == ["b routed 10 to A at 1.00"]


def test_a_venue_whose_feed_is_down_has_no_protection(new_pit):
    pit = routed(new_pit)
    pit.away_returns("A", how=Return.REJECTED)
    pit.market.drop_quotes(pit.market.venue("A"), pit.market.floor.last_serial)
    assert pit.done() == ["trade b/s 10 at 1.05"]


def test_a_class_may_pass_the_venues_cancellation_on(new_pit):
    assert routed(new_pit, cancel_on_return=True).away_returns("A") == [
        "b returned",
        "b cancelled AWAY_CANCELLED",
    ]


@pytest.mark.parametrize(
    ("how", "news"), [(Return.NOTHING_DONE, "c returned"), (Return.RELEASED, "b restated RELEASED")]
)
def test_a_cancel_waits_for_the_held_quantity_but_the_balance_leaves_the_book(new_pit, how, news):
    pit = routed(new_pit, 15, "1.02")
    assert pit.cancel("b", "c") == ["c pending_cancel"]
    assert pit.depth(BUY) == []
    with pytest.raises(RefusedError, match="ALREADY_PENDING"):
        pit.cancel("b", "again")
    assert pit.away_returns("A", how=how) == [news, "c cancelled"]


def test_a_cancel_is_too_late_if_the_venue_fills_it_all(new_pit):
    pit = routed(new_pit)
    pit.cancel("b", "c")
    assert pit.away_fills("A") == ["trade b/away 10 at 1.00", "c cancel_refused TOO_LATE"]


def test_a_replace_waits_and_counts_what_was_filled_meanwhile(new_pit):
    pit = routed(new_pit)
    assert pit.replace("b", "b2", 12, "0.95") == ["b2 pending_replace"]
    pit.away_fills("A", 4)
    assert pit.away_returns("A", 6) == ["b2 returned", "b2 replaced"]
    assert pit.depth(BUY) == ["b2 0.95x8"]


def test_a_replace_down_to_what_has_since_been_filled_ends_the_order(new_pit):
    pit = routed(new_pit, 15, "1.02")
    pit.replace("b", "b2", 8, "1.02")
    assert pit.away_fills("A") == ["trade b2/away 10 at 1.00", "b2 replaced"]
    assert (pit.events[-1].status, pit.events[-1].quantity, pit.depth(BUY)) == ("filled", 10, [])


@pytest.mark.parametrize("quantity", [7, 3])
def test_a_replace_down_to_the_filled_quantity_or_below_leaves_nothing_to_work(new_pit, quantity):
    pit = new_pit()
    pit.buy("b", 10, "1.00")
    pit.sell("s", 7, "1.00")
    assert pit.replace("b", "b2", quantity, "1.00") == ["b2 replaced"]
    report = pit.events[-1]
    assert (report.status, report.quantity, report.filled, pit.depth(BUY)) == ("filled", 7, 7, [])


def test_a_cancel_overtakes_a_waiting_replace(new_pit):
    pit = routed(new_pit)
    pit.replace("b", "b2", 12, "0.95")
    assert pit.cancel("b", "c") == ["b2 replace_refused TOO_LATE", "c pending_cancel"]


def test_the_exchanges_cancel_in_a_systems_issue_does_not_wait(new_pit):
    pit = routed(new_pit)
    pit.cancel("b", "c")
    pit.market.cancel_now(pit.find("b"), Reason.SYSTEM_ISSUE, "a fault")
    assert pit.done() == ["b cancelled SYSTEM_ISSUE", "c cancel_refused TOO_LATE"]
