"""Long answers, written a part each turn and no faster than the member reads them."""

from collections.abc import Iterator
from typing import Final

from engine.reasons import Reason, RefusedError
from gateway.context import Client

MAX_WAITING: Final = 1000  # answers to one member
ENTRIES_A_TURN: Final = 1000
MAX_UNREAD_BYTES: Final = 1024 * 1024


class Streams:
    """Each step of an answer sends something, and yields how many entries that took."""

    def __init__(self) -> None:
        self._waiting: dict[Client, list[Iterator[int]]] = {}

    def check_room(self, client: Client) -> None:
        if len(self._waiting.get(client, [])) >= MAX_WAITING:
            raise RefusedError(Reason.BUSY, f"{MAX_WAITING} requests are already waiting for their answers")

    def add(self, client: Client, answer: Iterator[int]) -> None:
        self._waiting.setdefault(client, []).append(answer)

    def drop(self, client: Client) -> None:
        self._waiting.pop(client, None)

    @property
    def has_work(self) -> bool:
        return bool(self._waiting) and any(_is_reading(client) for client in self._waiting)

    def work(self) -> None:
        entries = 0
        for client in list(self._waiting):
            if entries < ENTRIES_A_TURN and _is_reading(client):
                answers = self._waiting.pop(client)
                while answers and entries < ENTRIES_A_TURN:
                    step = next(answers[0], 0)
                    if step == 0:
                        del answers[0]
                    entries += step
                if answers:
                    self._waiting[client] = answers  # at the back


def _is_reading(client: Client) -> bool:
    outbox = client.session.outbox
    return outbox is not None and outbox.unsent_bytes + outbox.held_bytes < MAX_UNREAD_BYTES
