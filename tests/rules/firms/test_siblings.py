"""Members of one firm: self-trade prevention between them, and cancelling each other's orders."""

import pytest

from engine.model.handling import SelfTradeScope
from engine.model.rows import Amendment
from engine.model.ticket import OrderTerms, Sender
from engine.prices import BUY
from engine.reasons import RefusedError
from engine.terms import SelfTrade
from tests.engine.sides import both_sides

pytestmark = both_sides
TRADED = ["b accepted", "trade b/s 5 at 1.00"]


def offered(new_pit, **terms):
    pit = new_pit()
    pit.firm("ACME", "one", "two")
    pit.sell("s", 5, "1.00", member="one", **terms)
    return pit


def sent_for(party):
    return OrderTerms(sender=Sender(on_behalf_of=party))


@pytest.mark.parametrize(
    ("mode", "cancelled"), [("cancel_newest", ["b"]), ("cancel_oldest", ["s"]), ("cancel_both", ["s", "b"])]
)
@pytest.mark.parametrize("chosen_by", ["member", "order"])
def test_the_incoming_orders_choice_applies_to_its_whole_firm(new_pit, mode, cancelled, chosen_by):
    pit = offered(new_pit)
    if chosen_by == "member":
        pit.market.member("two").self_trade = SelfTrade(mode)
    lines = pit.buy("b", 5, "1.00", member="two", self_trade=mode if chosen_by == "order" else None)
    assert lines == ["b accepted", *(f"{name} cancelled SELF_TRADE" for name in cancelled)]


def test_the_resting_orders_choice_does_not_and_another_firm_trades(new_pit):
    assert offered(new_pit, self_trade="cancel_both").buy("b", 5, "1.00", member="two") == TRADED
    assert offered(new_pit).buy("b", 5, "1.00", self_trade="cancel_both") == TRADED


def test_an_order_may_allow_what_its_member_prevents(new_pit):
    pit = offered(new_pit)
    pit.market.member("two").self_trade = SelfTrade.CANCEL_BOTH
    assert pit.buy("b", 5, "1.00", member="two", self_trade="allow") == TRADED


@pytest.mark.parametrize(
    ("party", "outcome"), [("EF1", ["b accepted", "b cancelled SELF_TRADE"]), ("EF2", TRADED)]
)
def test_it_may_be_narrowed_to_one_executing_firm(new_pit, party, outcome):
    pit = offered(new_pit, terms=sent_for("EF1"))
    choice = {"self_trade": "cancel_newest", "self_trade_scope": SelfTradeScope.EXECUTING_FIRM}
    assert pit.buy("b", 5, "1.00", member="two", terms=sent_for(party), **choice) == outcome


def cancel_by(pit, sibling, name, request="c", quantity=0):
    pit.market.amend(pit.find(name), Amendment(request, quantity, sibling=sibling))
    return pit.done()


def test_a_sibling_may_cancel_an_order_and_both_are_told(new_pit):
    pit = offered(new_pit)
    pit.buy("used", 1, "0.90", member="two")
    with pytest.raises(RefusedError, match="DUPLICATE_ORDER"):
        cancel_by(pit, "two", "s", "used")
    assert cancel_by(pit, "two", "s") == ["s cancelled SIBLING_CANCEL, answering two's c"]
    assert pit.buy("c", 1, "0.90", member="one") == ["c accepted"]


def test_a_stranger_may_not_and_a_sibling_may_not_replace_it(new_pit):
    pit = offered(new_pit)
    pit.buy("other", 1, "0.90")
    with pytest.raises(RefusedError, match="UNKNOWN_ORDER"):
        cancel_by(pit, "other", "s")
    with pytest.raises(RefusedError, match="NOT_PERMITTED"):
        cancel_by(pit, "two", "s", quantity=3)


@pytest.mark.parametrize(
    ("filled", "outcome"),
    [(True, "b cancel_refused TOO_LATE"), (False, "b cancelled SIBLING_CANCEL")],
)
def test_its_cancel_of_a_held_order_waits_like_the_owners(new_pit, filled, outcome):
    pit = offered(new_pit)
    pit.away("A", None, "0.95x5")
    pit.buy("b", 5, "0.95", member="one")
    assert cancel_by(pit, "two", "b") == ["b pending_cancel SIBLING_CANCEL, answering two's c"]
    lines = pit.away_fills("A") if filled else pit.away_returns("A")
    assert (lines[1:], pit.depth(BUY)) == ([f"{outcome}, answering two's c"], [])
