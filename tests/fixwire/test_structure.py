"""The session layer keeps the shape that its theory of operation describes."""

import ast
import re
from pathlib import Path

import pytest

import fixwire.session
from fixwire import SavedSession
from fixwire.session.saved import SavedRange
from fixwire.session.states import TRANSITIONS, State, Step
from tests.builds import interpreted_only
from tests.fixwire.rig import Rig

pytestmark = interpreted_only

ROOT = Path(__file__).parents[2]
SOURCES = {path.stem: ast.parse(path.read_text()) for path in ROOT.glob("fixwire/session/[a-z]*.py")}


def siblings_imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module == "fixwire.session":
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("fixwire.session."):
            yield node.module.rpartition(".")[2]


def writers_of(attribute):
    return [
        name
        for name, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr == attribute and isinstance(node.ctx, ast.Store)
    ]


def test_each_module_imports_only_those_listed_below_it():
    rows = re.findall(r"^ +([a-z, ]+?)  +\S", fixwire.session.__doc__, re.MULTILINE)
    depths = {name: depth for depth, row in enumerate(rows) for name in row.split(", ")}
    assert depths.keys() == SOURCES.keys()
    for name, tree in SOURCES.items():
        assert [each for each in siblings_imported(tree) if depths[each] <= depths[name]] == [], name


def test_only_the_ledger_writes_next_in_and_only_the_link_its_state():
    assert set(writers_of("next_in")) == {"ledger"}
    assert writers_of("state") == ["session", "session"]  # `Link.__init__` and `Link.move`


def test_every_state_can_be_reached_and_can_close():
    assert {after for steps in TRANSITIONS.values() for after in steps.values()} == set(State) - {State.NEW}
    assert [state for state in State if Step.CLOSE not in TRANSITIONS[state]] == [State.CLOSED]


def test_a_link_goes_through_its_states(role):
    rig = Rig(role)
    link = rig.connect()
    seen = [link.state]
    for act in (
        lambda: rig.hear("A", 1, "98=0|108=30|"),
        lambda: rig.session.reset(rig.now_ns),
        lambda: rig.hear("A", 1, "98=0|108=30|141=Y|"),
        lambda: link.logout("", rig.now_ns),
        lambda: rig.hear("5", 2),
    ):
        act()
        seen.append(link.state)
    first = State.NEW if role == "acceptor" else State.LOGON_SENT
    assert seen == [first, State.ACTIVE, State.RESETTING, State.ACTIVE, State.LOGGING_OUT, State.CLOSED]
    with pytest.raises(RuntimeError, match="CLOSED cannot take the step SEND_LOGOUT"):
        link.move(Step.SEND_LOGOUT)


def test_the_first_releases_list_of_integers_restores_every_named_field():
    session = Rig().session
    integers = (3, 11, 12, 5, 9, 0, 40, 1, 20, 25, 2, 7, 8)
    session.restore(list(integers))
    saved = SavedSession(3, 11, 12, 5, 9, False, 40, (SavedRange(1, 20, 25), SavedRange(2, 7, 8)))
    assert (session.save(), session.image()) == (saved, integers)


def test_every_attribute_of_the_ledger_is_saved():
    ledger = next(node for node in SOURCES["ledger"].body if getattr(node, "name", "") == "Ledger")
    stored = {
        node.attr
        for node in ast.walk(ledger)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and node.value.id == "self"
    }
    assert stored == set(SavedSession.__struct_fields__)
