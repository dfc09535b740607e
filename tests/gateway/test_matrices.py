"""The FIX standard's order state change matrices (FIX 4.4, volume 4), each that can occur here.

The names are the standard's. A request can be pending only while quantity is held for an away venue, so the
matrices with a pending step use a held order. Those for busts and corrections are with their own tests. We
have no done-for-day, suspended or stopped orders, no lists, and no replace or order that the exchange enters.

A line is a report's ClOrdID and OrigClOrdID, ExecType, OrdStatus, OrderQty, CumQty and LeavesQty, in FIX 4.4.
"""

from datetime import timedelta

import pytest

from engine.terms import Phase
from strikeline.core.commands import BlockMember, NextDay
from tests.core.rig import CALL, TODAY
from tests.gateway.scene import V42, set_phase

TERMS = {55: CALL, 54: 1, 40: 2, 44: "1.00"}


class Story:
    def __init__(self, rig, version):
        self.rig, self.version = rig, version
        self.firm, self.away = rig.member("FIRMA"), rig.venue()

    def new(self, name, quantity, more=None, header=()):
        self.firm.send("D", dict(header) | {11: name} | TERMS | {38: quantity} | (more or {}))

    def held(self, name, quantity, away):
        """Enters an order of which `away` contracts are routed, and returns the route."""
        self.away.quote(offer=("1.00", away))
        self.new(name, quantity)
        self.away.quote()
        return self.away.take()[0]

    def cancel(self, name, original, header=()):
        self.firm.send("F", dict(header) | {11: name, 41: original})

    def replace(self, name, original, quantity, more=None):
        self.firm.send("G", {11: name, 41: original} | TERMS | {38: quantity} | (more or {}))

    def ask(self, name):
        self.firm.send("H", {11: name})

    def sell(self, quantity):
        self.rig.member("FIRMB").sell(quantity, "1.00")

    def was_told(self, *lines):
        assert [self._line(each) for each in self.firm.take()] == [self._in_version(line) for line in lines]

    def _line(self, message):
        name = "/".join(filter(None, (message.get(11), message.get(41))))
        if message.type == "9":
            return f"{name} refused {message[39]} {message[434]}:{message[102]}"
        kind = "I" if message.get(20) == "3" else message[150]
        return " ".join([name, kind, message[39], message.get(38) or "-", message[14], message[151]])

    def _in_version(self, line):
        """FIX 4.2 has two types of fill, a status for an order that is replaced, and fewer reasons."""
        name, kind, status, *rest = line.replace(":6", ":2" if self.version == V42 else ":6").split()
        if self.version == V42 and kind == "F":
            kind = "2" if status == "2" else "1"
        if self.version == V42 and (kind, status) == ("5", "0"):
            status = "5"
        return " ".join([name, kind, status, *rest])


@pytest.fixture
def story(start, version):
    return Story(start(version), version)


def test_a1a_filled_order(story):
    story.new("X", 10)
    story.sell(2), story.sell(1), story.sell(7)
    story.was_told("X 0 0 10 0 10", "X F 1 10 2 8", "X F 1 10 3 7", "X F 2 10 10 0")


def test_a1b_a_part_filled_day_order_ends_with_the_day(story):
    story.new("X", 10)
    story.sell(3)
    story.rig.execute(NextDay("operator", "a test", TODAY + timedelta(days=1)))
    story.was_told("X 0 0 10 0 10", "X F 1 10 3 7", "X C C 10 3 0")


def test_b1a_b1b_a_cancel_of_an_order_with_nothing_filled_or_a_part(story):
    story.new("X", 10)
    story.cancel("Y", "X")
    story.was_told("X 0 0 10 0 10", "Y/X 4 4 10 0 0")
    route = story.held("A", 10, 5)
    story.away.fill(route, 2)
    story.cancel("B", "A")
    story.away.fill(route, 3)
    story.was_told("A 0 0 10 0 10", "A F 1 10 2 8", "B/A 6 6 10 2 8", "A F 6 10 5 5", "B/A 4 4 10 5 0")


def test_b1c_the_order_fills_before_its_cancel(story):
    route = story.held("X", 10, 10)
    story.cancel("Y", "X")
    story.away.fill(route, 4), story.away.fill(route, 6)
    story.was_told("X 0 0 10 0 10", "Y/X 6 6 10 0 10", "X F 6 10 4 6", "X F 2 10 10 0", "Y/X refused 2 1:0")


def test_b1d_b1e_a_cancel_right_behind_an_order_that_is_accepted_or_rejected(story):
    for name, quantity in (("X", 10), ("A", 0)):
        story.firm.send("D", {11: name} | TERMS | {38: quantity}, settle=False)
        story.cancel(f"{name}2", name)
    story.was_told("X 0 0 10 0 10", "X2/X 4 4 10 0 0", "A 8 8 0 0 0", "A2/A refused 8 1:1")


def test_b1f_a_cancel_of_an_unknown_order_and_one_that_is_pending_already(story):
    story.cancel("Y", "X")
    story.held("A", 10, 5)
    story.cancel("B", "A"), story.cancel("C", "A")
    story.was_told("Y/X refused 8 1:1", "A 0 0 10 0 10", "B/A 6 6 10 0 10", "C/A refused 6 1:3")


def test_c1a_an_increase_with_nothing_filled(story):
    story.new("X", 10)
    story.replace("Y", "X", 11)
    story.sell(1)
    story.was_told("X 0 0 10 0 10", "Y/X 5 0 11 0 11", "Y F 1 11 1 10")


def test_c1b_an_increase_with_a_fill_while_it_is_pending(story):
    route = story.held("X", 10, 3)
    story.away.fill(route, 1)
    story.replace("Y", "X", 12)
    story.away.fill(route, 2)
    story.sell(9)
    story.was_told(
        *("X 0 0 10 0 10", "X F 1 10 1 9", "Y/X E E 10 1 9", "X F E 10 3 7"),
        *("Y/X 5 1 12 3 9", "Y F 2 12 12 0"),
    )


def test_c1c_an_increase_of_a_filled_order_is_too_late(story):
    story.new("X", 10)
    story.sell(10)
    story.replace("Y", "X", 12)
    story.was_told("X 0 0 10 0 10", "X F 2 10 10 0", "Y/X refused 2 2:0")


def test_c2a_the_order_fills_before_a_change_of_price(story):
    route = story.held("X", 10, 10)
    story.replace("Y", "X", 10, {44: "1.05"})
    story.away.fill(route)
    story.was_told("X 0 0 10 0 10", "Y/X E E 10 0 10", "X F 2 10 10 0", "Y/X refused 2 2:0")


@pytest.mark.parametrize(
    ("quantity", "last"),
    [(8, "Y/X 5 1 8 7 1"), (7, "Y/X 5 2 7 7 0"), (6, "Y/X 5 2 7 7 0")],
    ids=["a", "b", "c"],
)
@pytest.mark.parametrize("is_pending", [False, True])
def test_c3_a_decrease_to_more_than_as_much_as_or_less_than_is_filled(story, quantity, last, is_pending):
    route = story.held("X", 10, 7)
    if is_pending:
        story.replace("Y", "X", quantity)
        story.away.fill(route)
        story.was_told("X 0 0 10 0 10", "Y/X E E 10 0 10", "X F E 10 7 3", last)
    else:
        story.away.fill(route)
        story.replace("Y", "X", quantity)
        story.was_told("X 0 0 10 0 10", "X F 1 10 7 3", last)
    story.sell(3)
    story.was_told(*["Y F 2 8 8 0"] * (quantity == 8))


def test_d1a_one_replace_after_another(story):
    story.new("X", 10)
    story.sell(1)
    story.replace("Y", "X", 8), story.replace("Z", "Y", 6)
    story.was_told("X 0 0 10 0 10", "X F 1 10 1 9", "Y/X 5 1 8 1 7", "Z/Y 5 1 6 1 5")


def test_d1b_d1c_a_replace_after_one_that_was_refused(story):
    story.new("X", 10)
    story.replace("Y", "X", 8, {44: "1.001"}), story.replace("Z", "X", 6)
    story.was_told("X 0 0 10 0 10", "Y/X refused 0 2:2", "Z/X 5 0 6 0 6")


def test_d2_a_second_replace_while_the_first_is_pending_is_refused(story):
    route = story.held("X", 10, 2)
    story.replace("Y", "X", 8), story.replace("Z", "Y", 7)
    named = "Y" if story.version == V42 else "X"  # from FIX 4.3 on, the last that was accepted
    story.away.fill(route)
    story.was_told(
        "X 0 0 10 0 10", "Y/X E E 10 0 10", f"Z/{named} refused E 2:3", "X F E 10 2 8", "Y/X 5 1 8 2 6"
    )


def test_a_cancel_overtakes_a_pending_replace(story):
    route = story.held("X", 10, 2)
    story.replace("Y", "X", 8), story.cancel("Z", "Y")
    story.away.fill(route)
    story.was_told(
        *("X 0 0 10 0 10", "Y/X E E 10 0 10", "Y/X refused 6 2:0", "Z/X 6 6 10 0 10"),
        *("X F 6 10 2 8", "Z/X 4 4 10 2 0"),
    )


def test_e1b_an_unsolicited_cancel(story):
    story.new("X", 10)
    story.sell(1)
    story.rig.execute(BlockMember("operator", "a test", "FIRMA", True))
    story.was_told("X 0 0 10 0 10", "X F 1 10 1 9", "X 4 4 10 1 0")


def test_e1f_a_restatement_keeps_the_status(story):
    story.held("X", 10, 4)
    story.rig.advance(3001)
    story.was_told("X 0 0 10 0 10", "X D 0 10 0 10")


def test_f1a_a_repeated_client_order_id_is_rejected_with_the_state_of_the_order_that_has_it(story):
    story.new("X", 10)
    story.sell(1)
    story.new("X", 20)
    [rejection] = story.firm.unread[2:]
    assert rejection.has({37: 1, 103: 6, 6: "1.00"}) and rejection.reason == "DUPLICATE_ORDER"
    story.new("X", 20, {44: "1.001", 18: "G"})  # whatever else is wrong with it
    story.cancel("X", "X"), story.cancel("Y", "X")
    story.new("X", 20)
    story.was_told(
        *("X 0 0 10 0 10", "X F 1 10 1 9", "X 8 1 10 1 9", "X 8 1 10 1 9"),
        *("X/X refused 1 1:6", "Y/X 4 4 10 1 0", "X 8 4 10 1 0"),
    )


def test_f1b_a_request_that_may_be_a_resend_gets_the_status_or_is_taken_as_new(story):
    story.new("X", 10)
    story.new("X", 10, header={97: "Y"}), story.new("A", 15, header={97: "Y"})
    story.cancel("Y", "X"), story.cancel("Y", "X", header={97: "Y"})
    story.was_told("X 0 0 10 0 10", "X I 0 10 0 10", "A 0 0 15 0 15", "Y/X 4 4 10 0 0", "Y I 4 10 0 0")


def test_g1a_the_status_of_an_unknown_order(story):
    story.ask("X")
    story.was_told("X I 8 - 0 0")


def test_g1c_the_status_at_each_stage(story):
    route = story.held("X", 10, 2)
    story.ask("X")
    story.replace("Y", "X", 8), story.ask("X")
    story.away.fill(route), story.ask("X")
    story.sell(6), story.ask("Y")
    story.was_told(
        *("X 0 0 10 0 10", "X I 0 10 0 10", "Y/X E E 10 0 10", "X I E 10 0 10", "X F E 10 2 8"),
        *("Y/X 5 1 8 2 6", "Y I 1 8 2 6", "Y F 2 8 8 0", "Y I 2 8 8 0"),
    )


def test_h1_a_gtc_order_keeps_its_fills_over_the_night_and_can_be_replaced(story):
    story.new("X", 10, {59: 1})
    story.sell(2)
    story.rig.execute(NextDay("operator", "a test", TODAY + timedelta(days=1)))
    set_phase(story.rig, Phase.ROTATION)
    story.firm.forget_numbers()
    story.firm.connect().take()
    story.replace("Y", "X", 15, {59: 1})
    story.was_told("Y/X 5 1 15 2 13")


def test_i1a_i1b_fill_or_kill_and_immediate_or_cancel(story):
    story.sell(1)
    story.new("X", 10, {59: 4}), story.new("Y", 10, {59: 3})
    story.was_told("X 0 0 10 0 10", "X 4 4 10 0 0", "Y 0 0 10 0 10", "Y F 1 10 1 9", "Y 4 4 10 1 0")
