"""Bad input gets a reason, and changes nothing."""

from datetime import date

import pytest

from engine.prices import SELL
from engine.reasons import RefusedError
from engine.rules import ExposureRules
from engine.validation import MAX_RESPONSES
from tests.engine.pit import Pit, plain
from tests.engine.sides import BuySide


def refused(pit, reason, command, *args, **terms):
    pit.done()
    before = plain(pit.tables)
    with pytest.raises(RefusedError) as refusal:
        command(*args, **terms)
    assert refusal.value.reason == reason
    assert pit.done() == [] and plain(pit.tables) == before


def pit_with_member(**rules):
    pit = BuySide(**rules)
    pit.market.member("b")
    return pit


@pytest.mark.parametrize(
    ("increments", "good", "bad"),
    [
        ("standard", "2.95", "2.99"),
        ("standard", "3.10", "3.05"),
        ("penny", "2.99", "2.995"),
        ("penny", "3.05", "3.01"),
        ("penny_all", "3.01", "3.001"),
    ],
)
def test_increments(increments, good, bad):
    pit = pit_with_member(increments=increments)
    refused(pit, "BAD_INCREMENT", pit.buy, "b", 1, bad)
    assert pit.buy("b", 1, good) == ["b accepted"]


@pytest.mark.parametrize(
    ("quantity", "price", "terms", "reason"),
    [
        (0, "1.00", {}, "BAD_QUANTITY"),
        (1_000_001, "1.00", {}, "ORDER_SIZE"),
        (1, "0", {}, "BAD_PRICE"),
        (1, "1000001", {}, "BAD_PRICE"),
        (1, None, {"stop": "3.01"}, "BAD_INCREMENT"),
        (5, "1.00", {"display": 6}, "BAD_QUANTITY"),
        (5, None, {"display": 1}, "BAD_TERMS"),
        (1, None, {"iso": True}, "BAD_TERMS"),
        (1, "1.00", {"time_in_force": "gtd"}, "BAD_TERMS"),
        (1, "1.00", {"time_in_force": "gtd", "expire_date": date(2030, 1, 1)}, "BAD_TERMS"),
        (1, "1.00", {"time_in_force": "opening"}, "TOO_LATE"),
    ],
)
def test_bad_terms(quantity, price, terms, reason):
    pit = pit_with_member()
    refused(pit, reason, pit.buy, "b", quantity, price, **terms)


def test_a_client_id_is_used_once_a_day():
    pit = BuySide()
    pit.buy("b", 1, "1.00")
    pit.cancel("b", "c")
    refused(pit, "DUPLICATE_ORDER", pit.buy, "b", 1, "1.00")
    refused(pit, "DUPLICATE_ORDER", pit.buy, "c", 1, "1.00", member="b")
    refused(pit, "TOO_LATE", pit.cancel, "b", "c2")


def test_a_replace_cannot_ask_for_less_than_nothing():
    pit = BuySide()
    pit.buy("b", 10, "1.00")
    pit.sell("s", 4, "1.00")
    refused(pit, "BAD_QUANTITY", pit.replace, "b", "b2", -1, "1.00")


def test_a_member_at_its_limit_or_blocked_may_still_cancel():
    pit = BuySide()
    pit.market.member("b").max_open_orders = 1
    pit.buy("b", 1, "1.00")
    refused(pit, "OPEN_ORDERS", pit.buy, "b2", 1, "1.00", member="b")
    pit.market.set_blocked(pit.market.member("b"), True)
    refused(pit, "BLOCKED", pit.replace, "b", "b2", 1, "1.01")
    refused(pit, "BLOCKED", pit.quote, "b", "1.00x1", None)
    assert pit.cancel("b") == ["b-cancel cancelled"]


@pytest.mark.parametrize(("offer", "reason"), [("1.00x5", "BAD_PRICE"), ("3.01x5", "BAD_INCREMENT")])
def test_a_bad_quote_leaves_the_old_one_whole(offer, reason):
    pit = BuySide()
    pit.quote("mm", "0.90x10", "1.10x10")
    refused(pit, reason, pit.quote, "mm", "1.00x5", offer)


def test_an_auction_takes_only_so_many_responses():
    pit = Pit(restarts=False, exposure=ExposureRules())
    pit.away("A", None, "1.00x10")
    pit.buy("b", 10, "1.05")
    for number in range(MAX_RESPONSES):
        pit.respond(f"r{number}", SELL, 1, "1.05", member="mm")
    refused(pit, "BAD_RESPONSE", pit.respond, "more", SELL, 1, "1.05", member="mm")
