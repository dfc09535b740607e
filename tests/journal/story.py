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


def day_of_records(first, epoch, keep):
    """Three records whose messages are of one epoch. After them, only the epochs in `keep` may be resent."""
    for number in range(first, first + 3):
        each = record(number)
        each.sent[0].epoch, each.keep_epochs = epoch, {"FIRMA": keep}
        yield each


def append_day(journal, epoch, keep):
    """Returns the position after the day, where the next segment will start."""
    for each in day_of_records(journal.number + 1, epoch, keep):
        journal.append(each, lambda: None)
    journal.end_segment()
    return journal.state.position
