"""What the commands share: options, one-line errors, and finding a market's settings, folders and leaders."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Final, NoReturn

import typer

if TYPE_CHECKING:
    from strikeline.cli.client import Client
    from strikeline.settings import Settings
    from strikeline.settings.tables import Unit

DEFAULT_DATA: Final = Path("data")
LOCAL_CONFIG: Final = Path("strikeline.toml")
RUNNING: Final = "running.json"  # what `up` was given, while it runs
TICKET: Final = "TICKET"  # the member that `order` logs on as, where the settings have it

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        envvar="STRIKELINE_CONFIG",
        metavar="FILE",
        help="The settings. By default ./strikeline.toml, or else the shipped example.",
    ),
]
DataOption = Annotated[
    Path | None,
    typer.Option(
        "--data", envvar="STRIKELINE_DATA", metavar="DIR", help="The data folder. By default ./data."
    ),
]
UrlOption = Annotated[
    str | None,
    typer.Option("--url", envvar="STRIKELINE_URL", help="The exchange's HTTP address, if not the settings'."),
]
TokenOption = Annotated[
    str | None,
    typer.Option(
        "--token",
        envvar="STRIKELINE_OPERATOR_TOKEN",
        help="The operator's token, if not that of the settings or the data folder.",
    ),
]
UnitOption = Annotated[
    str | None, typer.Option("--unit", metavar="NAME", help="One unit, where the settings have several.")
]
ChainOption = Annotated[
    Path | None, typer.Option("--chain", metavar="FILE", help="An option chain to list and take prices from.")
]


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
            message, status = " ".join(error.format_message().split()), 2
            if message and (context := getattr(error, "ctx", None)):
                message += f" (see `{context.command_path} --help`)"
        else:
            raise
        if message:
            print(f"strikeline: {printable(message)}", file=sys.stderr)
        sys.exit(status)


def config_file(given: Path | None) -> Path:
    from strikeline.settings import EXAMPLE

    return given or (LOCAL_CONFIG if os.path.lexists(LOCAL_CONFIG) else EXAMPLE)


class Target:
    """The market that a command is aimed at. With no options, that of a `strikeline up` in this folder."""

    def __init__(
        self,
        config: Path | None = None,
        data: Path | None = None,
        url: str | None = None,
        token: str | None = None,
        unit: str | None = None,
    ) -> None:
        running = running_market(data or DEFAULT_DATA)
        self.data = running.get("data") or data or DEFAULT_DATA
        self._config = config or running.get("config")
        self._chain = None if config else running.get("chain")
        self._url, self._token, self._unit = url, token, unit

    @cached_property
    def settings(self) -> "Settings":
        from strikeline.settings import load

        return load(config_file(self._config), self._chain)

    @property
    def units(self) -> tuple["Unit", ...]:
        """The one that --unit names, or all. An undivided exchange is one unit, named ""."""
        return (self.settings.unit(self._unit),) if self._unit else self.settings.every_unit

    def folders(self) -> dict[str, Path]:
        """Each unit's data folder by name, as found on disk. It needs no settings."""
        found = {path.parent.name: path.parent for path in sorted(self.data.glob("units/*/journal"))}
        if (self.data / "journal").is_dir():
            found = {"": self.data} | found
        if not found:
            fail(f"{self.data} holds no exchange's journal: name its data folder with --data")
        if self._unit and self._unit not in found:
            fail(f"{self.data} holds no unit named {self._unit}; it has {', '.join(found) or 'no units'}")
        return {self._unit: found[self._unit]} if self._unit else found

    def clients(self) -> list["Client"]:
        """One for each unit. Each finds its unit's leader when first used."""
        from strikeline.cli.client import Client
        from strikeline.settings.secrets import token

        secret = self._token or token(
            "operator", self.settings.exchange.operator_token, self.data, generate=False
        )
        if self._url:
            return [Client([self._url], secret, self._unit or "")]
        return [Client([str(node.http) for node in unit.hosts], secret, unit.name) for unit in self.units]

    def client(self, class_symbol: str | None = None) -> "Client":
        """That of the only unit, or of the unit that trades a class or root."""
        clients = self.clients()
        if len(clients) == 1:
            return clients[0]
        name = self.unit_of(class_symbol).name
        return next(client for client in clients if client.unit == name)

    def unit_of(self, root: str | None) -> "Unit":
        owners = [each.symbol for each in self.settings.classes if root in (each.symbol, *each.every_root)]
        trading = [unit for unit in self.units if set(owners) & set(unit.classes)]
        return trading[0] if trading else self.settings.unit(self._unit)


def running_market(data: Path) -> dict[str, Path]:
    """What the `up` that runs in this data folder was given. Empty if none does."""
    try:
        noted: dict[str, Any] = json.loads((data / RUNNING).read_bytes())
        with suppress(PermissionError):
            os.kill(noted.pop("pid"), 0)  # sends nothing; raises if `up` was killed and left its note behind
        return {key: Path(value) for key, value in noted.items() if value}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return {}
