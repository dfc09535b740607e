"""How far the gateway had got with a message when it met a busy class. It is stored by position."""

from msgspec import Struct

from engine.reasons import Reason


class Progress(Struct, array_like=True):
    is_over_rate: bool = False
    quotes_done: int = 0  # of a mass quote's entries
    refusals: list[tuple[int, Reason, str]] = []  # of those, each with its place


class Postponed(Exception):
    """The message must wait for this class. Give it to `Gateway.resume` when `Market.wait` calls."""

    def __init__(self, symbol: str, progress: Progress) -> None:
        super().__init__(f"{symbol} is busy")
        self.symbol = symbol
        self.progress = progress
