"""An operator's cancel finds every live order in its scope, wherever that order is."""

import pytest

from engine import purges
from engine.model.rows import Purge
from engine.prices import SELL
from engine.reasons import Reason
from engine.rules import ClassRules, ExposureRules
from engine.series import Series
from engine.terms import Phase
from tests.engine.pit import JANUARY
from tests.rules.complex.desk import Desk

IN_50C = ["mm", "mm", "spread", "exposed", "response"]
EVERYTHING = [*IN_50C, "mm", "mm", "held", "stop", "agency", "contra"]


def busy(other_series):
    pit = Desk(rules={"exposure": ExposureRules(min_quantity=5)}).quoted()
    others = pit.market.set_class("ABC", ClassRules(), Phase.OPEN)
    for number in range(other_series):
        pit.market.list_series(others, Series("ABC", JANUARY, "C", (number + 1) * 10_000))
    pit.buy("spread", 1, "1.05", member="firm")
    pit.buy("gone", 1, "2.10", series="45C", member="firm")
    pit.buy("stop", 1, stop="3.00", series="45C", member="firm")
    pit.away("A", None, "2.08x1")
    pit.buy("held", 1, "2.08", series="45C")
    pit.pair("improvement", 5, "2.05", series="45C")
    pit.away("A", None, "0.95x10", "50C")
    pit.buy("exposed", 5, "1.00", series="50C")
    pit.respond("response", SELL, 1, "0.99", series="50C")
    return pit


@pytest.mark.parametrize("other_series", [0, 200])
@pytest.mark.parametrize(
    ("scope", "names"),
    [
        ({}, EVERYTHING),
        ({"class_symbol": "XYZ"}, EVERYTHING),
        ({"series": "XYZ   300118C00050000"}, IN_50C),
        ({"member": "firm"}, ["spread", "stop", "agency", "contra"]),
        ({"member": "mm"}, ["mm"] * 4),
    ],
)
def test_it_counts_and_cancels_each_order_once(scope, names, other_series):
    pit = busy(other_series)
    purge = Purge(Reason.SYSTEM_ISSUE, "a test", at_once=True, **scope)
    chosen = purges.select(pit.market.floor, purge)
    assert sorted(order.client_id for order in chosen) == sorted(names)
    pit.market.purge(purge, chosen)
    cancels = [line for line in pit.done() if "SYSTEM_ISSUE" in line]
    assert sorted(cancels) == sorted(f"{name} cancelled SYSTEM_ISSUE" for name in names)
    assert len(chosen) == len(names)
