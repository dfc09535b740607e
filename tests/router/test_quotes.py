import pytest

from engine.prices import format_price, is_price
from router.router import QUOTE_GRACE_MS
from tests.core.rig import CALL
from tests.router.story import PUT


def away(story, symbol=CALL):
    book = story.market.series(symbol)
    return [format_price(price) if is_price(price) else None for price in (book.away_bid, book.away_offer)]


def increments(story, *entries):
    story.away.feed.send("X", [(268, len(entries)), *[field for entry in entries for field in entry.items()]])


def test_we_subscribe_to_everything_at_each_logon(story):
    story.away.feed.disconnect()
    story.away.feed.connect()
    assert [(each.type, each[263], each[55]) for each in story.away.feed.take()] == [("V", "1", "*")] * 2


def test_a_snapshot_replaces_the_quote_and_a_missing_side_means_none(story):
    story.away.quote(bid=("0.90", 5), offer=("1.00", 5))
    story.away.quote("XYZ300118C00045000", bid=("1.10", 5))
    assert away(story) == ["1.10", None]


def test_only_the_best_level_of_a_snapshot_counts(story):
    levels = [(0, "0.80"), (0, "0.90"), (1, "1.00"), (1, "1.10"), (2, "0.95")]
    entries = [field for kind, price in levels for field in ((269, kind), (270, price), (271, 5))]
    story.away.feed.send("W", [(55, CALL), (268, 5), *entries])
    assert away(story) == ["0.90", "1.00"]


def test_increments_add_change_and_delete(story):
    increments(story, {279: 0, 269: 0, 55: CALL, 270: "0.90", 271: 5}, {279: 0, 269: 1, 270: "1.00", 271: 5})
    increments(story, {279: 1, 269: 0, 55: CALL, 271: 7}, {279: 0, 269: 1, 55: PUT, 270: "2.00", 271: 1})
    assert (away(story), away(story, PUT)) == (["0.90", "1.00"], [None, "2.00"])
    increments(story, {279: 0, 269: 1, 55: CALL, 270: "0.99", 271: 5}, {279: 2, 269: 1, 270: "1.00"})
    increments(story, {279: 2, 269: 0, 55: CALL})
    assert away(story) == [None, "0.99"]


@pytest.mark.parametrize("offer", [("-1", 5), ("1.00001", 5), ("1.00", 10**12), ("99999999", 5)])
def test_a_quote_that_cannot_be_read_is_withdrawn_with_an_alert(story, offer):
    story.away.quote(offer=("1.00", 5))
    story.away.quote(bid=("0.90", 5), offer=offer)
    assert away(story) == ["0.90", None] and story.alerts() == ["UNREADABLE"]


def test_a_series_that_we_do_not_list_is_no_trouble(story):
    story.away.quote("ABC   300118C00045000", offer=("1.00", 5))
    assert story.alerts() == [] and story.market.venue("AWAY1").quotes == {}


def test_a_feed_that_is_down_or_refuses_us_protects_nothing(story):
    story.away.quote(offer=("1.00", 5))
    story.away.feed.send("Y", {262: "Q", 58: "not entitled"})
    assert away(story) == [None, None] and story.alerts() == ["MESSAGE_REFUSED"]
    story.away.quote(offer=("1.00", 5))
    story.away.feed.disconnect()
    assert away(story) == [None, None]


def test_a_venue_whose_order_line_is_down_is_protected_but_not_routed_to(story):
    story.away.quote(offer=("1.00", 5))
    story.away.orders.disconnect()
    story.firm.buy(5, "1.05")
    assert story.best_bid() == 9900
    story.away.orders.connect()
    assert [message.type for message in story.away.take()] == ["D"]


def test_after_a_restart_old_quotes_last_only_until_the_feed_has_had_time_to_return(story):
    story.away.quote(offer=("1.00", 5))
    story.away.quote(PUT, offer=("2.00", 5))
    story.restart()
    story.away.quote(PUT, offer=("2.10", 5))
    story.advance(QUOTE_GRACE_MS - 1)
    assert away(story) == [None, "1.00"]
    story.advance(1)
    assert (away(story), away(story, PUT)) == ([None, None], [None, "2.10"])


@pytest.mark.parametrize("state", ["limit", "straddle"])
def test_a_security_status_sets_and_ends_the_limit_state(story, state):
    for text, expected in ((f"{state.upper()}_STATE: XYZ", state), ("NORMAL_STATE", "none")):
        story.away.feed.send("f", {55: "XYZ", 326: 6, 58: text})
        story.away.feed.send("f", {55: "XYZ", 326: 17, 58: "something else"})
        assert story.market.option_class("XYZ").limit_state == expected


def test_a_trading_pause_halts_the_class_and_its_end_starts_a_rotation(story):
    for status, text, phase in ((2, "TRADING_PAUSE", "halted"), (3, "NORMAL_STATE", "rotation")):
        story.away.feed.send("f", {55: "XYZ", 326: status, 58: text})
        assert story.market.option_class("XYZ").phase == phase
