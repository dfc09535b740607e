from typing import get_args

import pytest

from engine.rules import ClassRules
from router.commands import CancelOrders, ReleaseRoutes, Scope
from strikeline.cli.operations import ctl
from strikeline.core.commands import BlockMember, ChangeRules, Command, NextDay
from strikeline.records.actions import NAMES, name_and_terms
from tests.records.story import TOMORROW


def test_every_command_is_named_as_on_the_command_line():
    assert set(NAMES) == set(get_args(Command))
    typed = {command.name for command in ctl.app.registered_commands}
    assert set(NAMES.values()) - typed == {"reconcile", "liquidation"}


@pytest.mark.parametrize(
    ("command", "name", "terms"),
    [
        (BlockMember("op", "", "FIRMA", True), "block", {"member": "FIRMA"}),
        (BlockMember("op", "", "FIRMA", False), "unblock", {"member": "FIRMA"}),
        (NextDay("op", "", TOMORROW), "next-day", {"trade_date": TOMORROW, "phase": "preopen"}),
        (CancelOrders("op", "", Scope.ALL), "cancel", {"all": True, "exchange_fault": False}),
        (ReleaseRoutes("op", "", Scope.VENUE, "A", True), "release", {"venue": "A", "exchange_fault": True}),
    ],
)
def test_terms_are_those_of_http(command, name, terms):
    assert name_and_terms(command) == (name, terms)


def test_parameters_that_came_whole_are_shown_in_the_settings_units():
    _, terms = name_and_terms(ChangeRules("op", "", "XYZ", ClassRules()))
    assert (terms["symbol"], terms["no_bid_max_offer"], terms["allocation"]) == ("XYZ", "0.30", "price_time")
