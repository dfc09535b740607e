"""Logs go to standard error: readable on a terminal, one JSON object a line otherwise.

No line holds a password or token, and a peer's text can neither forge a line nor steer the terminal.
"""

import logging
import os
import re
import sys
from contextlib import suppress
from typing import Any, Final

import structlog
from structlog.typing import EventDict, Processor

MAX_VALUE_CHARS: Final = 8000
HIDDEN: Final = "***"
_EVENT_WIDTH: Final = 18  # passed by position, since structlog 25.5 renamed the argument

_SECRET_KEY: Final = re.compile(r"password|token|secret|authorization", re.IGNORECASE)
# A FIX password field, a bearer token, and the credentials in a URL.
_SECRET_TEXT: Final = re.compile(r"((?:\x01|\||^)(?:96|554|925)=)[^\x01]*|(Bearer )\S+|(://)[^/\s@]+(?=@)")


class _Stderr:
    """A closed pipe or a full disk loses the line, and never stops the market."""

    def msg(self, line: str) -> None:
        with suppress(OSError, ValueError):
            sys.stderr.write(line + "\n")
            sys.stderr.flush()

    debug = info = warning = error = critical = msg


class _Forward(logging.Handler):
    """Takes what asyncio, uvicorn and nats say through the standard library."""

    def emit(self, record: logging.LogRecord) -> None:
        say = (
            structlog.get_logger().error
            if record.levelno >= logging.ERROR
            else structlog.get_logger().warning
        )
        say(record.name, detail=record.getMessage(), exc_info=record.exc_info)


def configure(level: str = "info") -> None:
    processors: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.format_exc_info,
        _hide_secrets,
    ]
    if sys.stderr.isatty():
        colors = not os.environ.get("NO_COLOR")
        processors += [
            structlog.processors.TimeStamper("%H:%M:%S", utc=False),
            _escape,
            structlog.dev.ConsoleRenderer(_EVENT_WIDTH, colors=colors, sort_keys=False, pad_level=False),
        ]
    else:
        processors += [structlog.processors.TimeStamper("iso"), structlog.processors.JSONRenderer()]
    structlog.configure(
        processors,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _Stderr(),
    )
    logging.basicConfig(level=logging.WARNING, handlers=[_Forward()], force=True)


def _hide_secrets(_logger: Any, _method: str, entry: EventDict) -> EventDict:
    for key, value in entry.items():
        if _SECRET_KEY.search(key):
            entry[key] = HIDDEN
        elif isinstance(value, str):
            hidden = _SECRET_TEXT.sub(lambda found: "".join(found.groups("")) + HIDDEN, value)
            entry[key] = hidden[-MAX_VALUE_CHARS:] if key == "exception" else hidden[:MAX_VALUE_CHARS]
    return entry


def _escape(_logger: Any, _method: str, entry: EventDict) -> EventDict:
    for key, value in entry.items():
        if isinstance(value, str):
            lines = value.split("\n") if key == "exception" else [value]
            entry[key] = "\n    ".join(line if line.isprintable() else repr(line)[1:-1] for line in lines)
    return entry
