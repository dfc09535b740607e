"""A user's project may have modules named like ours. Theirs win in their process, and ours in ours.

`_fallback.py` sees to the first half. Each process of ours calls `prefer_ours` before it imports the market.
"""

import os
import sys
import sysconfig
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Final

_OUR_ROOT: Final = Path(__file__).resolve().parents[1]
_INSTALLED: Final = _OUR_ROOT / "strikeline" / "_packages"  # a checkout has these at its top level
_OUR_PACKAGES: Final = ("engine", "fixwire", "gateway", "router", "simulator")


class _OursFirst:
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _OUR_PACKAGES:
            return None
        return PathFinder.find_spec(name, [str(_INSTALLED), str(_OUR_ROOT)])


def prefer_ours() -> None:
    """Makes our packages win in this process. Programs that it starts are not affected."""
    sys.meta_path.insert(0, _OursFirst())


def child_command(module: str, *arguments: object) -> list[str]:
    """Returns the command that runs one of our modules as a process of ours."""
    return [sys.executable, "-P", "-m", "strikeline.child", module, *map(str, arguments)]


def path_for_children() -> str:
    """Returns a PYTHONPATH with which a child runs the same Strikeline as we do."""
    given = [Path(each).resolve() for each in os.environ.get("PYTHONPATH", "").split(os.pathsep) if each]
    folders = [each for each in given if not PathFinder.find_spec("strikeline", [str(each)])]
    if Path(sysconfig.get_path("purelib")).resolve() != _OUR_ROOT:  # which must stay behind the stdlib
        folders.insert(0, _OUR_ROOT)
    return os.pathsep.join(map(str, folders))
