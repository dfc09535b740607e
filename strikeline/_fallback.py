"""Finds Strikeline's `engine`, `gateway`, `router` and `simulator` for a program that has none of its own.

Those names are common, so the packages are installed off the path, in `strikeline/_packages`. setup.py
installs this file as the top-level module `_strikeline_fallback`, with a .pth file that imports it whenever
Python starts. It must therefore import next to nothing. The last word is for pytest, which would otherwise
warn of that early import: PYTEST_DONT_REWRITE
"""

import sys

TYPE_CHECKING = False  # importing typing would slow every start
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType

COMMON_NAMES = ("engine", "gateway", "router", "simulator")


class LastResort:
    def find_spec(
        self, name: str, path: "Sequence[str] | None" = None, target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        if name not in COMMON_NAMES:
            return None
        from importlib.machinery import PathFinder
        from importlib.util import find_spec
        from pathlib import Path

        # An editable install may have added its finder after ours.
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path, target)):
                return spec
        ours = find_spec("strikeline")
        if ours is None or ours.origin is None:
            return None
        package = Path(ours.origin).parent
        installed = package / "_packages"
        return PathFinder.find_spec(name, [str(installed if installed.is_dir() else package.parent)])


sys.meta_path.append(LastResort())
