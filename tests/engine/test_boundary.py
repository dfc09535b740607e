"""Only the engine changes the market. Everything else calls `Market` and reads `Market.view`."""

import ast
import sys
from pathlib import Path

import pytest

from engine.floor import Floor
from engine.model.away import AwayQuote, Venue
from engine.model.books import Auction, Book, OptionClass, Stops
from engine.model.ladder import Ladder, Level
from engine.model.orders import Member, Order
from tests.builds import interpreted_only
from tests.engine.pit import Pit
from tests.simulation.world import World

ROOT = Path(__file__).parents[2]
OUTSIDE = ("gateway", "router", "simulator", "strikeline")
STATE = (Auction, AwayQuote, Book, Floor, Ladder, Level, Member, OptionClass, Order, Stops, Venue)

pytestmark = interpreted_only


@pytest.fixture
def writers(monkeypatch):
    """Each module outside the engine that has set an attribute of its state, with that attribute."""
    found = set()

    def note(self, name, value):
        module = sys._getframe(1).f_globals["__name__"]
        is_being_written = isinstance(self, Order) and not getattr(self, "id", 0)  # not yet submitted
        if not module.startswith("engine.") and not is_being_written:
            found.add((module, f"{type(self).__name__}.{name}"))
        object.__setattr__(self, name, value)

    for kind in STATE:
        monkeypatch.setattr(kind, "__setattr__", note)
    return found


def test_no_other_package_sets_an_attribute_of_the_market(writers):
    for seed in range(3):
        World(seed).run()
    assert {each for each in writers if each[0].startswith(OUTSIDE)} == set()


def test_such_a_write_would_be_noticed(writers):
    Pit(restarts=False).xyz.phase = "halted"
    assert writers == {(__name__, "OptionClass.phase")}


def test_no_other_package_reaches_the_floor():
    reaches = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for package in OUTSIDE
        for path in (ROOT / package).rglob("*.py")
        if "market.floor" in (source := path.read_text("utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute) and node.attr == "floor"
    ]
    assert reaches == []


def test_every_order_is_booked_by_the_path_that_consults_the_auctions():
    callers = [path.name for path in (ROOT / "engine").rglob("*.py") if ".rest(" in path.read_text("utf-8")]
    assert callers == ["booking.py"]


def test_a_view_follows_the_market_and_cannot_be_changed():
    pit = Pit(restarts=False)
    view = pit.market.view
    pit.buy("b", 1, "1.00")
    assert view.orders[view.last_order_id].client_id == "b"
    with pytest.raises(TypeError):
        view.classes["ABC"] = pit.xyz
    with pytest.raises(AttributeError):
        view.day = None
