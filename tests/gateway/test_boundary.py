"""Only the dialects know tags and versions, and what a request does needs no message."""

import ast
import re
from pathlib import Path

import pytest

from engine.model.orders import Order
from engine.model.ticket import OrderTerms
from engine.prices import BUY
from engine.reasons import Reason, RefusedError
from engine.rules import ClassRules
from engine.terms import OrderType, Origin, TimeInForce
from gateway.requests import Cancel, CancelMany, DictatedError, NewOrder, Reference, Replace
from tests.builds import interpreted_only
from tests.core.rig import CALL
from tests.gateway.scene import only, shown

ROOT = Path(__file__).parents[2]
MAY_KNOW_TAGS = (
    "gateway/dialects/",
    "gateway/access.py",  # the Logon, which is the session's
    "engine/model/echo.py",  # the text that the first format stored
)
FIELD = re.compile(r"\x01|(?<![\w.])[0-9]{1,4}=")
VERSION = re.compile(r"FIXT?\.?[0-9]|fix4[24]|fix_version|begin_string")


def knowledge_of_fix(source):
    """Returns the lines that write a field, import the tags, read a message's fields or ask for a version."""
    tree = ast.parse(source)
    prose = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    lines = set()
    for node in ast.walk(tree):
        match node:
            case ast.Constant(str(text)) if id(node) not in prose and FIELD.search(text):
                lines.add(node.lineno)
            case ast.alias("tags") | ast.ImportFrom("fixwire.tags"):
                lines.add(node.lineno)
            case ast.Name(name) | ast.Attribute(_, name) if VERSION.search(name):
                if isinstance(node.ctx, ast.Load):
                    lines.add(node.lineno)
            case ast.Attribute(ast.Name("message"), "get" | "group" | "type" | "raw" | "extra"):
                lines.add(node.lineno)
    return sorted(lines)


@interpreted_only
def test_nothing_else_in_the_engine_or_the_gateway_knows_a_tag_or_a_version():
    found = {
        name: lines
        for package in ("engine", "gateway")
        for path in (ROOT / package).rglob("*.py")
        if not (name := path.relative_to(ROOT).as_posix()).startswith(MAY_KNOW_TAGS)
        and (lines := knowledge_of_fix(path.read_text("utf-8")))
    }
    assert found == {}


@pytest.mark.parametrize(
    "line",
    ['x = f"55={y}"', "from fixwire import tags", "x = message.get(11)", "x = y.fix_version", "x = FIX42"],
)
def test_such_knowledge_would_be_noticed(line):
    assert knowledge_of_fix(line) == [1]


@interpreted_only
def test_no_dialect_can_change_the_market():
    """They are given the directory, which only looks things up."""
    sources = [path.read_text("utf-8") for path in (ROOT / "gateway/dialects").rglob("*.py")]
    assert [each for each in sources if re.search(r"engine\.market|gateway\.context|\._market", each)] == []


class Hands:
    """Calls the gateway between two turns, as the core would within one."""

    def __init__(self, rig):
        self.rig = rig
        self.gateway = rig.exchange.machine.gateway
        self.held = []
        rig.check = lambda: None  # these calls are not inputs, so a replay would not make them

    def hold(self):
        self.gateway.intercept = lambda name, request: self.held.append(request) is None

    def do(self, step, *args):
        getattr(self.gateway, step)("FIRMA", *args)
        self.rig.exchange.machine._spread_news()
        self.rig.turn()
        self.rig.settle()


def test_a_request_that_no_message_made_is_carried_out_and_reported_alike(start, version):
    rig = start(version)
    firm, copy, hands = rig.member("FIRMA"), rig.member("COPY44"), Hands(rig)
    basics = (BUY, 5, 10_000, OrderType.LIMIT, TimeInForce.DAY, Origin.CUSTOMER)
    order = Order(rig.market.member("FIRMA"), "a", rig.market.series(CALL), *basics)
    order.terms = OrderTerms(account="ACC")
    hands.do("carry_out", NewOrder(order))
    hands.do("carry_out", Replace("b", Reference("a"), 7))
    hands.do("carry_out", CancelMany(orders=True, quotes=False))
    told = [("8", "a", "0", "5", "ACC"), ("8", "b", "5", "7", "ACC"), ("8", "b", "4", "7", "ACC")]
    assert shown(firm.take(), 11, 150, 38, 1) == shown(copy.take(), 11, 150, 38, 1) == told
    with pytest.raises(RefusedError, match="UNKNOWN_ORDER"):
        hands.gateway.carry_out("FIRMB", Cancel("c", Reference("", str(order.id))))
    with pytest.raises(RefusedError, match="NOT_PERMITTED"):
        hands.gateway.carry_out("COPY44", Cancel("c", Reference("b")))


def test_an_intercepted_order_can_be_pending_and_then_refused_in_chosen_words(start, version):
    rig = start(version)
    firm, copy, hands = rig.member("FIRMA"), rig.member("COPY42"), Hands(rig)
    hands.hold()
    firm.buy(5, "1.00")
    [request] = hands.held
    assert firm.take() == []
    hands.do("announce", request, 9001)
    hands.do("refuse", request.message, DictatedError(Reason.BAD_REQUEST, "Not\x01today", 3))
    told = [("8", "A", "A", None, None), ("8", "8", "8", "3", "Not today")]
    assert shown(firm.take(), 150, 39, 103, 58) == shown(copy.take(), 150, 39, 103, 58) == told


def test_a_fill_shows_that_an_intercepted_cancel_is_pending_until_it_is_refused(start, version):
    rig = start(version)
    firm, other, hands = rig.member("FIRMA"), rig.member("FIRMB"), Hands(rig)
    firm.buy(5, "1.00", tags={11: "a"})
    firm.take()
    hands.hold()
    firm.send("F", {11: "b", 41: "a"})
    hands.gateway.intercept = None
    hands.do("announce", hands.held[0], 9001)
    other.sell(2, "1.00")
    assert shown(firm.take(), 11, 39, 14) == [("8", "b", "6", "0"), ("8", "a", "6", "2")]
    hands.do("refuse", hands.held[0].message, DictatedError(Reason.TOO_LATE, "no"))
    assert only(firm).has({35: "9", 39: 1, 102: 0, 58: "no"})
    other.sell(1, "1.00")
    assert only(firm).has({39: 1, 14: 3})


def test_a_request_that_the_market_would_refuse_as_already_pending_is_not_announced(start):
    rig = start(rules=ClassRules())
    rig.venue("AWAY1").quote(CALL, offer=("1.00", 10))
    firm = rig.member("FIRMA")
    held = firm.buy(5, "1.00")
    firm.cancel(held)
    firm.take()
    for request in (Cancel("again", Reference(held)), Replace("larger", Reference(held), 9)):
        with pytest.raises(RefusedError, match="ALREADY_PENDING"):
            rig.exchange.machine.gateway.announce("FIRMA", request, 99)
    rig.settle()
    assert firm.take() == []
