"""Trade dates that disagree, busted liquidations, and answers that never come."""

from datetime import timedelta

import pytest

from engine.prices import SELL, parse_price
from engine.reasons import Reason, RefusedError
from engine.rules import ClassRules
from engine.terms import Phase
from router import views
from router.commands import RecordLiquidation
from router.events import Liquidation
from strikeline.core.commands import SetPhase
from tests.core.rig import CALL, TODAY, config
from tests.router.story import PUT, Story, row

TOMORROW = TODAY + timedelta(1)
STRANGER = {11: "NOT-OURS", 55: CALL, 54: 1, 38: 10, 44: "1.00"}


@pytest.fixture
def story():
    story = Story(config(ClassRules(opening_needs_quote=False)))
    yield story
    story.audit()


def open_next_day(story):
    story.next_day()
    story.execute(SetPhase("ops", "open", "XYZ", Phase.ROTATION))
    story.advance(500)
    story.told()


def bust(story, quantity=10, price="0.95"):
    terms = (CALL, SELL, quantity, parse_price(price))
    return story.execute(RecordLiquidation("LIQ1", "bust", 1, "AWAY1", "X1", TODAY, "L1", *terms, True))


@pytest.mark.parametrize("stated", [None, "20300107"])
@pytest.mark.parametrize("cleared_on", [TOMORROW, TODAY - timedelta(400)])
def test_a_fill_that_clears_under_another_date_counts_once(story, stated, cleared_on):
    route = story.routed()
    cleared = row(story.away.fill(route, tags={75: stated}), route, trade_date=cleared_on)
    story.restart()
    for _ in range(2):
        assert story.reconcile(cleared, day=cleared_on) == []
        assert story.reconcile() == []
    assert story.positions() == []


def test_written_off_under_our_date_it_comes_back_under_the_venues(story):
    route = story.routed()
    exec_id = story.away.fill(route)
    assert story.reconcile() == ["NOT_CLEARED"]
    assert story.reconcile(row(exec_id, route, trade_date=TOMORROW), day=TOMORROW) == ["UNREPORTED"]
    assert story.positions() == [
        "RB1 NOT_CLEARED sell 10 at 1.00 reversed",
        "RB1 UNREPORTED buy 10 at 1.00 reversed",
    ]


def test_an_undated_report_after_the_clearing_file_counts_once(story):
    route = story.released()
    assert story.reconcile(row("E1", route, trade_date=TOMORROW), day=TOMORROW) == ["UNREPORTED"]
    story.away.fill(route, tags={17: "E1"})
    assert story.positions() == ["RB1 UNREPORTED buy 10 at 1.00 open"]


def test_an_undated_fill_repeated_the_next_day_counts_once_unless_both_days_clear_it(story):
    story.away.fill(STRANGER, tags={17: "E1"})
    story.next_day()
    story.away.fill(STRANGER, tags={17: "E1"})
    assert story.reconcile(row("E1", STRANGER)) == []
    assert len(story.positions()) == 1
    assert story.reconcile(row("E1", STRANGER, trade_date=TOMORROW), day=TOMORROW) == ["UNKNOWN_ORDER"]
    assert len(story.positions()) == 2


def test_equal_fills_on_two_days_are_two_if_their_routes_or_stated_dates_differ(story):
    for day in ("20300107", "20300108"):
        story.away.fill(story.routed(), tags={17: "1"})
        assert story.told() == ["filled 10 at 1.00 on AWAY1"]
        story.away.fill(STRANGER, tags={17: "2", 75: day})
        open_next_day(story)
    assert story.positions() == ["RB1 UNKNOWN_ORDER buy 10 at 1.00 open"] * 2


def test_a_bust_finds_its_own_orders_fill_when_exec_ids_start_again_each_day(story):
    yesterdays = story.routed()
    story.away.fill(yesterdays, tags={17: "1"})
    open_next_day(story)
    story.away.fill(story.routed(5, symbol=PUT), tags={17: "1"})
    story.away.report(yesterdays, "H", "0", {17: "2", 19: "1", 75: "20300108"})
    assert story.positions() == ["RB1 BUSTED sell 10 at 1.00 open"]


def test_a_bust_finds_a_fill_whose_date_is_no_day_of_ours(story):
    route = story.routed()
    story.away.report(route, "H", "0", {19: story.away.fill(route, tags={75: "20261221"})})
    assert story.positions() == ["RB1 BUSTED sell 10 at 1.00 open"]


def test_a_brokers_own_liquidating_trade_under_another_date_is_no_error(story):
    story.liquidate(story.late_position(), 10, "0.95")
    sale = row("X1", {11: "L1"}, 10, "0.95", "sell", trade_date=TOMORROW)
    assert story.reconcile(sale, day=TOMORROW) == []
    assert story.positions() == ["RB1 LATE_FILL buy 10 at 1.00 liquidated"]


@pytest.mark.parametrize("reported_first", [True, False])
def test_a_busted_liquidation_opens_the_position_again_once(story, reported_first):
    story.late_position()
    if reported_first:
        story.liquidate(1, 10, "0.95")
    assert bust(story)["quantity"] == 10
    story.restart()
    assert bust(story)["quantity"] == story.liquidate(1, 10, "0.95")["quantity"] == 10
    assert (story.positions(), story.profits()) == (["RB1 LATE_FILL buy 10 at 1.00 open"], {})
    assert [(each.busted, str(each.profit)) for each in story.seen(Liquidation)] == [
        (False, "-50.00"),
        (True, "50.00"),
    ]
    assert story.determinations()[-2:] == [("liquidation", "LIQ1")] * 2
    assert story.reconcile(row("E1")) == []
    assert story.reconcile(row("E1"), row("X1", None, 10, "0.95", "sell", broker="LIQ1")) == ["MISMATCH"]
    assert story.liquidate(1, 10, "0.90", "X2")["quantity"] == 0
    assert story.profits() == {"RB1": "-100.00"}


def test_buying_back_an_excess_is_recorded_even_after_the_sale_is_busted(story):
    story.liquidate(story.late_position(), 13, "0.95")
    bust(story, 13)
    left = story.liquidate(1, 3, "1.00", "X2", side="buy")
    assert (left["side"], left["quantity"]) == ("buy", 13)


@pytest.mark.parametrize(
    ("days", "price", "reason"), [(0, "0.90", Reason.DUPLICATE_TRADE), (6, "0.95", Reason.TOO_LATE)]
)
def test_a_bust_with_other_terms_or_of_a_forgotten_trade_is_refused(story, days, price, reason):
    story.liquidate(story.late_position(), 4, "0.95")
    for _ in range(days):
        story.next_day()
    with pytest.raises(RefusedError) as refusal:
        bust(story, 4, price)
    assert refusal.value.reason is reason
    assert [each["quantity"] for each in story.to_liquidate()] == [6]


def test_an_answer_that_never_comes_is_given_up_with_the_day_and_an_alert(story):
    route = story.released(tags={59: 1})
    story.advance(3_600_000)
    assert (story.away.take(), story.alerts(), story.best_bid()) == ([], [], parse_price("0.99"))
    story.next_day()
    [alert] = story.open_alerts()
    assert (alert.kind, alert.venue) == ("UNANSWERED", "AWAY1")
    assert alert.text == f"{route[11]} was never answered: reconcile {TODAY} to learn whether it executed"
    assert views.venues(story.blotter)[0]["owed_answers"] == 0
    assert story.reconcile(row("E9", route)) == ["UNREPORTED"]
