"""A stored tag is written out, so that renaming a class cannot change what the journal holds."""

import pytest

from engine.events import Event
from engine.model.tasks import Task
from router.commands import RouterCommand
from strikeline.core.commands import MarketCommand
from strikeline.core.inputs import Input


@pytest.mark.parametrize(
    "base", [Event, Input, MarketCommand, RouterCommand, Task], ids=lambda each: each.__name__
)
def test_each_kind_names_its_own_tag(base):
    assert type("Renamed", (base,), {}).__struct_config__.tag is None
    kinds = [kind for kind in base.__subclasses__() if kind.__name__ != "Renamed"]
    tags = [kind.__struct_config__.tag for kind in kinds]
    assert None not in tags and len(set(tags)) == len(kinds) > 1
