import pytest
from msgspec import Raw, msgpack

from engine.events import Trade
from strikeline.core.inputs import read_events
from strikeline.core.replay import replay
from tests.core.rig import Rig


def traded():
    rig = Rig()
    rig.member("FIRMB").sell(10, "1.00")
    rig.restart()
    rig.member("FIRMA").buy(4, "1.00")
    return list(rig.journal.reader.records())


def test_an_honest_journal_replays_alike():
    assert replay(traded()) is None


def test_the_first_outcome_that_differs_is_named():
    records = traded()
    record = records[-1][0]
    events = read_events(record.events)
    next(each for each in events if isinstance(each, Trade)).price = 9900
    record.events = Raw(msgpack.encode(events))
    difference = replay(records)
    assert difference.record == record.number
    assert "price=9900" in difference.recorded and "price=10000" in difference.replayed


def test_a_row_that_was_not_journalled_is_named():
    records = traded()
    del records[-1][0].changes["orders"][1]
    assert replay(records).recorded.startswith("orders 1 as ")


def test_a_row_may_lack_the_fields_that_a_later_release_added():
    records = traded()
    orders = records[-1][0].changes["orders"]
    orders[1] = Raw(msgpack.encode(msgpack.decode(orders[1])[:-1]))
    assert replay(records) is None


def with_first_rules(edit):
    """The class's rules lie within one row, and are the whole of another."""
    records = traded()
    changes = records[0][0].changes
    row = msgpack.decode(changes["classes"]["XYZ"])
    edit(row[1])
    changes["classes"]["XYZ"] = Raw(msgpack.encode(row))
    changes["configured"]["XYZ"] = Raw(msgpack.encode(row[1]))
    return records


def test_a_class_may_lack_the_parameters_that_a_later_release_added():
    assert replay(with_first_rules(lambda rules: rules.pop("limit_price_ticks"))) is None


@pytest.mark.parametrize(
    "edit", [lambda rules: rules.update(max_returns=4), lambda rules: rules["widths"].pop()]
)
def test_but_those_that_it_has_must_be_equal_in_full(edit):
    assert replay(with_first_rules(edit)).recorded.startswith("classes XYZ as ")
