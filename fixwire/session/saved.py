"""What is stored of a session. It is stored by name, so a field can be added anywhere, with a default."""

from collections.abc import Sequence

from msgspec import Struct


class SavedRange(Struct, frozen=True, gc=False):
    epoch: int
    first_seq: int
    last_seq: int


class SavedSession(Struct, frozen=True, omit_defaults=True, gc=False):
    """`Ledger` says what each field means."""

    epoch: int = 0
    next_in: int = 1
    next_out: int = 1
    confirmed: int = 0
    last_report: int = 0
    reset_pending: bool = False
    former_next_in: int = 0
    carryovers: tuple[SavedRange, ...] = ()


def as_integers(saved: SavedSession) -> tuple[int, ...]:
    """Returns the first release's form: seven numbers, and then three for each carryover."""
    numbers = [saved.epoch, saved.next_in, saved.next_out, saved.confirmed, saved.last_report]
    numbers += (int(saved.reset_pending), saved.former_next_in)
    for each in saved.carryovers:
        numbers += (each.epoch, each.first_seq, each.last_seq)
    return tuple(numbers)


def from_integers(numbers: Sequence[int]) -> SavedSession:
    epoch, next_in, next_out, confirmed, last_report, reset_pending, former_next_in = numbers[:7]
    carryovers = tuple(SavedRange(*numbers[at : at + 3]) for at in range(7, len(numbers), 3))
    return SavedSession(
        epoch, next_in, next_out, confirmed, last_report, reset_pending == 1, former_next_in, carryovers
    )
