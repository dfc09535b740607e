"""A test's hold on the recording that its market replays."""

from collections.abc import Callable
from datetime import datetime
from typing import Any


class Replay:
    """Each call returns once the exchange has the venues' new quotes. Its answer is the same as `status`."""

    def __init__(self, api: Callable[..., Any]) -> None:
        self._api = api

    def status(self) -> Any:
        """Returns `state`, `time`, `progress` and the rest of `GET /api/replay`."""
        return self._api("GET", "/api/replay")

    def pause(self) -> Any:
        return self._api("PUT", "/api/replay", {"paused": True})

    def resume(self, speed: float | None = None) -> Any:
        return self._api("PUT", "/api/replay", {"paused": False, "speed": speed})

    def step(self, seconds: float | None = None) -> Any:
        """Play so many seconds of the recording, or up to its next change. The market's clock stays still."""
        return self._api(
            "POST", "/api/replay/step", {"ms": None if seconds is None else round(seconds * 1000)}
        )

    def seek(self, time: datetime | str | None = None) -> Any:
        """Go to a moment of the recording, or to its start. A time without a zone is New York's."""
        return self._api(
            "POST", "/api/replay/seek", {"time": time.isoformat() if isinstance(time, datetime) else time}
        )
