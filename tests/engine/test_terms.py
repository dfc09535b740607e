"""An order's terms are typed, shared and stored, and those of the first format are read from its echo."""

from datetime import date

import pytest
from msgspec import Raw, msgpack

from engine.market import Market
from engine.model.echo import echo_of, terms_from_echo
from engine.model.orders import Order
from engine.model.rows import ORDERS, OrderRow, terms_of
from engine.model.ticket import (
    NO_TERMS,
    Capacity,
    LegTerms,
    Naming,
    OrderTerms,
    Party,
    PositionEffect,
    Sender,
)
from engine.prices import BUY
from engine.rules import ClassRules
from engine.series import parse_series
from engine.terms import OrderType, Origin, Phase, TimeInForce

CALL, PUT = "XYZ   300118C00045000", "XYZ   300118P00045500"
BY_ROOT = "55=XYZ|461=OCXXXX|167=OPT|200=203001|541=20300118|"
# As the first release wrote them.
ECHOES = {
    f"55={CALL}|": OrderTerms(),
    "55=XYZ300118C00045000|": OrderTerms(Naming.COMPACT),
    "55=XYZ 300118C00045000|": OrderTerms(Naming.COMPACT, "XYZ 300118C00045000"),
    f"{BY_ROOT}202=45.00|": OrderTerms(Naming.ROOT),
    f"1=55=a|{BY_ROOT}201=1|202=45.00|": OrderTerms(Naming.ROOT_AND_RIGHT, account="55=a"),
    f"548=X|1=A|77=C|529=5|528=P|55={CALL}|": OrderTerms(
        cross_id="X",
        account="A",
        position_effect=PositionEffect.CLOSE,
        makes_market=True,
        capacity=Capacity.PRINCIPAL,
    ),
    "55=[N/A]|167=MLEG|555=2|600=XYZ|608=OPXXXX|611=20300118|612=45.50|623=2|624=2|564=O|654=one|"
    "600=XYZ300118C00045000|623=1|624=1|": OrderTerms(
        spelling="[N/A]",
        legs=(
            LegTerms(PUT, -2, Naming.ROOT, "", PositionEffect.OPEN, "one"),
            LegTerms(CALL, 1, Naming.COMPACT),
        ),
    ),
}


@pytest.mark.parametrize(("text", "terms"), ECHOES.items())
def test_an_echo_of_the_first_format_becomes_terms_and_back(text, terms):
    echo = text.replace("|", "\x01")
    assert terms_from_echo(echo, CALL, None) == terms
    assert echo_of(terms, CALL, None) == echo


def test_an_expiry_date_in_an_echo_is_the_orders_own():
    echo = f"432=20300110\x011=A\x0155={CALL}\x01"
    assert terms_from_echo(echo, CALL, date(2030, 1, 10)) == OrderTerms(account="A")


def market_with(*notes):
    market = Market(date(2030, 1, 7))
    market.list_series(market.set_class("XYZ", ClassRules(), Phase.OPEN), parse_series(CALL))
    for number, note in enumerate(notes):
        what = (market.series(CALL), BUY, 1, 10_000, OrderType.LIMIT, TimeInForce.DAY, Origin.CUSTOMER)
        order = Order(market.member("A"), str(number), *what)
        setattr(order, "echo" if isinstance(note, str) else "terms", note)
        market.submit(order)
    market.take_events()
    return market


def stored(market):
    return msgpack.decode(msgpack.encode(market.image()), type=dict[str, dict[int | str, Raw]])


def restored(market, count):
    again = Market(date(2030, 1, 7))
    again.restore(stored(market))
    return [again.member("A").by_client_id.get(str(number)) for number in range(count)]


@pytest.mark.parametrize(
    "note", ["", "my own note", "a=b\x01", "5001=x\x0155=XYZ\x01", "600=\x01", "1=A\x01"]
)
def test_whatever_a_program_puts_in_echo_comes_back_after_a_restart(note):
    [order] = restored(market_with(note), 1)
    assert order.echo == note


def test_like_orders_share_their_terms_after_a_restart_and_no_row_holds_fix():
    def terms():
        return OrderTerms(
            account="A", parties=(Party("me", "D", "3", (("x", "1"),)),), sender=Sender(desk="d")
        )

    market = market_with(terms(), terms(), NO_TERMS)
    first, second, plain = restored(market, 3)
    assert first.terms == terms() and second.terms is first.terms and plain.terms is NO_TERMS
    rows = [msgpack.decode(raw, type=OrderRow) for raw in stored(market)[ORDERS].values()]
    assert [(row.echo, terms_of(row).account) for row in rows] == [("", "A"), ("", "A"), ("", "")]
