"""The public surface and the stored layouts are as promised, and the pins would notice if they were not."""

from enum import StrEnum

import msgspec
import pytest

from tests.release import pins, stored


@pytest.mark.parametrize("name", pins.READERS)
def test_every_promise_is_kept_and_pinned(name):
    pinned, today = pins.read(name), pins.READERS[name]()
    if broken := pins.breaks(pinned, today):
        pytest.fail("\n".join([f"This breaks what pinned/{name}.txt promises:", *broken]), pytrace=False)
    if added := pins.additions(pinned, today):
        lines = [f"{subject}: {'; '.join(facts)}" for subject, facts in added.items()]
        pytest.fail("\n".join([f"To promise these for ever, run `{pins.ADD}`:", *lines]), pytrace=False)


@pytest.mark.parametrize(
    ("today", "broken"),
    [
        ({"buy": ["size!", "--tif = day", "--iso"], "sell": ["size!"]}, []),
        ({"buy": ["size", "--tif = day"]}, []),
        ({}, ["buy: is gone"]),
        ({"buy": ["size!"]}, ["buy: `--tif = day` is gone"]),
        ({"buy": ["size!", "--tif = gtc"]}, ["buy: `--tif = day` is now `--tif = gtc`"]),
        ({"buy": ["size!", "--tif = day", "--who!"]}, ["buy: `--who` is new, and required"]),
    ],
)
def test_a_break_is_named_and_adding_removes_nothing(today, broken):
    pinned = {"buy": ["size!", "--tif = day"]}
    assert pins.breaks(pinned, today) == broken
    assert pins.extended(pinned, today)["buy"][:2] == ["size!", "--tif = day"]


def layout(fields, revisions="12", tag="Fill"):
    found = {stored.REVISIONS: list(revisions)}
    kind = msgspec.defstruct("Fill", fields, array_like=True, tag=tag)
    stored.describe(msgspec.inspect.type_info(kind), found)
    return found


SIZE, SIDE = ("size", int), ("side", StrEnum("Side", {"BUY": "buy"}))


@pytest.mark.parametrize(
    ("today", "said"),
    [
        (layout([SIZE, SIDE, ("fee", int, 0)]), ""),
        (layout([SIZE, SIDE, ("fee", int, 0)], revisions="1"), "raise REVISION"),
        (layout([SIZE, SIDE, ("fee", int)]), "`2.fee: int` is new, and required"),
        (layout([SIDE, SIZE]), "`0.size: int!` is gone"),
        (layout([("size", str), SIDE]), "`0.size: int!` is now `0.size: str!`"),
        (layout([SIZE, SIDE], tag="Trade"), "`tag: Fill` is now `tag: Trade`"),
        (layout([SIZE, ("side", StrEnum("Side", {"BUY": "B"}))]), "Side: `buy` is gone"),
    ],
)
def test_a_stored_struct_may_only_gain_a_last_field_with_a_default(today, said):
    broken = "\n".join(pins.breaks(layout([SIZE, SIDE], revisions="1"), today))
    assert said in broken and bool(said) == bool(broken)
