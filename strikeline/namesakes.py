"""A user's project may have modules named like ours, `engine` above all. They must not stand in for ours."""

import os
import sysconfig
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Final

_OUR_ROOT: Final = Path(__file__).resolve().parents[1]
_OUR_PACKAGES: Final = ("engine", "fixwire", "gateway", "router", "simulator", "strikeline")


def has_namesakes(folder: Path) -> bool:
    return folder != _OUR_ROOT and any(PathFinder.find_spec(name, [str(folder)]) for name in _OUR_PACKAGES)


def given_path() -> list[Path]:
    return [Path(each).resolve() for each in os.environ.get("PYTHONPATH", "").split(os.pathsep) if each]


def path_for_children() -> str:
    """A PYTHONPATH with which a child runs the same Strikeline as we do."""
    folders = [each for each in given_path() if each != _OUR_ROOT and not has_namesakes(each)]
    if Path(sysconfig.get_path("purelib")).resolve() != _OUR_ROOT:  # which must stay behind the stdlib
        folders.insert(0, _OUR_ROOT)
    return os.pathsep.join(map(str, folders))
