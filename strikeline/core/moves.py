"""The rows that say where the underlyings are. Stored by position: add fields last, with defaults."""

from msgspec import Struct


class Move(Struct, array_like=True, frozen=True):
    """A class's underlying, which goes in a straight line from `first_price` to `last_price`."""

    price: int  # as it was last published
    configured: int  # what the settings said, since an edit of those overrides the move
    first_price: int = 0
    last_price: int = 0
    start_ns: int = 0
    end_ns: int = 0
    next_ns: int = 0  # of its next step, or 0 once it has arrived


class Playhead(Struct, array_like=True, frozen=True):
    """How far a recording has been played, and how it goes on."""

    start_ns: int  # of the recording, which tells it from another
    configured_speed: int
    position_ns: int
    speed: int  # in thousandths of real time
    is_paused: bool
