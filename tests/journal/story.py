"""A run of records in which each one's content follows from its number, and what they must add up to."""

from strikeline.journal import Block, Record


def record(number, padding=0):
    """Adds a row, deletes the one from three records ago, and sends two messages."""
    changes = {"orders": {number: ("open", number), number - 3: None}, "totals": {"count": number}}
    block = Block("FIRMA", 1, 2 * number - 1, 2 * number, b"sent %d" % number + b"." * padding)
    return Record(number, number * 10, number * 100, [("in", number)], [("out", number)], changes, [block])


def append(journal, count=1):
    for _ in range(count):
        journal.append(record(journal.number + 1), lambda: None)


def assert_story(journal, state, count):
    assert (state.number, state.time_ns, state.wall_ns) == (count, count * 10, count * 100)
    assert list(state.rows("orders", tuple)) == [
        (n, ("open", n)) for n in range(max(1, count - 2), count + 1)
    ]
    assert dict(state.rows("totals", int)) == ({"count": count} if count else {})
    sent = [journal.read("FIRMA", 1, 2 * n).rstrip(b".") for n in range(1, count + 2)]
    assert sent == [b"sent %d" % n for n in range(1, count + 1)] + [b""]
