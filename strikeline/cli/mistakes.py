"""A user's mistake ends a command with one line, and no traceback."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final, NoReturn

import typer


class CommandError(Exception):
    """A mistake that the user can put right. The message names the cause and the cure."""


# By name, so that none of their modules need be imported.
_MISTAKES: Final = {"CommandError", "SettingsError", "ServiceError", "JournalError", "SimulatorError"}


def fail(message: str) -> NoReturn:
    raise CommandError(message)


def is_mistake(error: BaseException) -> bool:
    return any(kind.__name__ in _MISTAKES for kind in type(error).__mro__)


def printable(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]


@contextmanager
def mistakes_in_one_line() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(130)
    except Exception as error:
        if is_mistake(error):
            message, status = str(error), 1
        elif hasattr(error, "format_message"):  # Typer's own complaints about the command line
            message, status = " ".join(error.format_message().replace("Value error, ", "").split()), 2
            if message and (context := getattr(error, "ctx", None)):
                message += f" (see `{context.command_path} --help`)"
        else:
            raise
        if message:
            print(f"strikeline: {printable(message)}", file=sys.stderr)
        sys.exit(status)
