"""A session's durable numbers, and which of its reports the peer may not have.

A report is owed until the peer is known to have received it. At a reset the owed range of the old
numbering is remembered, to be sent again under new numbers. Until that is done, fresh reports
extend the last such range, so that the peer gets all reports in their true order.
"""

from collections.abc import Sequence


class Owed:
    def __init__(self, epoch: int, first_seq: int, last_seq: int) -> None:
        self.epoch = epoch
        self.first_seq = first_seq
        self.last_seq = last_seq


class Ledger:
    def __init__(self) -> None:
        self.epoch = 0
        self.next_in = 1
        self.next_out = 1
        self.confirmed = 0  # the peer has everything up to this number
        self.last_report = 0
        self.reset_pending = False  # we have reset, and the peer has not yet logged on under the new numbers
        self.former_next_in = 0  # how far the peer had come in its earlier numbering, if we know of one
        self.owed: list[Owed] = []

    @property
    def peer_has_joined(self) -> bool:
        """Whether a message of the peer's has counted in this numbering. Until then it may drop ours."""
        return self.next_in > 1 and not self.reset_pending

    @property
    def has_unconfirmed(self) -> bool:
        return self.last_report > self.confirmed

    def image(self) -> tuple[int, ...]:
        numbers = [self.epoch, self.next_in, self.next_out, self.confirmed, self.last_report]
        numbers += (1 if self.reset_pending else 0, self.former_next_in)
        for owed in self.owed:
            numbers += (owed.epoch, owed.first_seq, owed.last_seq)
        return tuple(numbers)

    def restore(self, image: Sequence[int]) -> None:
        self.epoch, self.next_in, self.next_out, self.confirmed, self.last_report = image[:5]
        self.reset_pending = image[5] == 1
        self.former_next_in = image[6]
        self.owed = [Owed(image[at], image[at + 1], image[at + 2]) for at in range(7, len(image), 3)]
        if self.reset_pending:
            self.next_in = 1

    def restart_outgoing(self) -> None:
        if self.has_unconfirmed:
            # If older ranges remain, these reports were carried over from their start, and so come first.
            self.owed.insert(0, Owed(self.epoch, self.confirmed + 1, self.next_out - 1))
        if self.next_in > 1:
            self.former_next_in = self.next_in
        self.epoch += 1
        self.next_out = 1
        self.confirmed = 0
        self.last_report = 0

    def confirm(self, epoch: int, seq: int) -> None:
        if epoch == self.epoch:
            self.confirmed = max(self.confirmed, seq)
            return
        for owed in self.owed:
            if owed.epoch == epoch:
                owed.first_seq = max(owed.first_seq, seq + 1)
        self.owed = [owed for owed in self.owed if owed.first_seq <= owed.last_seq]
