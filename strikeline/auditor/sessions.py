"""A sequence number means one thing for ever: a resent message equals the original."""

from collections import defaultdict
from collections.abc import Iterator

from strikeline.auditor.books import Books, within
from strikeline.auditor.tape import Seen, Tape

_ENVELOPE = frozenset(("9", "10", "43", "52", "122"))


def check_sessions(tape: Tape, books: Books) -> Iterator[str]:
    for frame in tape.garbled:
        yield f"the exchange sent a garbled message: {frame!r}"
    sessions: defaultdict[tuple[str, str, str], dict[int, Seen]] = defaultdict(dict)
    for message in tape.seen:
        sent = sessions[message.line, message.ours, message.party]
        number = int(message["34"])
        if message.type in ("A", "5") and sent:
            # The Logon that began a new numbering may have been lost, or have gone to a dead connection.
            is_first = (message.type, number) == ("A", 1) and (message.from_exchange or message["141"] == "Y")
            if is_first or within(books.resets, next(reversed(sent.values())).stamp_ns, message.at_ns):
                sent.clear()
        if not message.from_exchange:
            continue
        if message.type == "4":
            yield from _check_gap_fill(message, number, sent)
        elif (first := sent.get(number)) is None:
            sent[number] = message
        elif message["43"] != "Y" and (message.type, number) != ("5", 1):  # a refusal takes no number
            yield f"number {number} was used twice: {first} and {message}"
        elif message["43"] == "Y" and _content(message) != _content(first):
            yield f"a resent message differs from the original: {first} and {message}"
        elif message["43"] == "Y" and message["122"] != (first["122"] or first["52"]):
            yield f"a resent message has another first sending time: {first} and {message}"


def _check_gap_fill(message: Seen, number: int, sent: dict[int, Seen]) -> Iterator[str]:
    for skipped in range(number, int(message["36"])):
        if skipped in sent and sent[skipped].type in ("8", "9", "UCC"):
            yield f"a gap fill skipped a report: {sent[skipped]}"


def _content(message: Seen) -> list[tuple[str, str]]:
    return [each for each in message.fields() if each[0] not in _ENVELOPE]
