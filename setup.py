"""Lists the packages, and compiles the hot path with mypyc when a wheel is built.

modules/compiled.txt names what is compiled. STRIKELINE_INTERPRETED=1 compiles nothing, and nor does a machine
without a working C compiler. Where there is one, an error from mypyc or from the compiler fails the build.
"""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

OWN_NAMES = ["fixwire", "strikeline"]
# Users' projects have these names too, so they are installed off the path: see strikeline/_fallback.py.
COMMON_NAMES = ["engine", "gateway", "router", "simulator"]
OFF_THE_PATH = "strikeline._packages."
COMPILED = Path("modules/compiled.txt")

# They let the compiler inline across modules. A compiler that lacks them builds without.
WHOLE_PROGRAM = ["-flto=auto", "-fvisibility=hidden", "-fno-plt"]


def compiled_modules() -> list[str]:
    return [line for line in COMPILED.read_text().splitlines() if line and not line.startswith("#")]


def has_c_compiler(scratch: Path, *flags: str) -> bool:
    """Having `cc` is not enough: Python's headers are often a separate package."""
    probe = scratch / "probe.c"
    probe.write_text("#include <Python.h>\nint main(void) { return 0; }\n")
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    include = sysconfig.get_path("include")
    command = [*compiler, *flags, "-I", include, str(probe), "-o", str(scratch / "probe")]
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def extensions(scratch: Path) -> list[Extension]:
    # An editable install must run the files that are being edited, and other commands build no code.
    if "bdist_wheel" not in sys.argv:
        return []
    if os.environ.get("STRIKELINE_INTERPRETED") == "1":
        print("Strikeline will run interpreted: STRIKELINE_INTERPRETED is set.", file=sys.stderr)
        return []
    if not has_c_compiler(scratch):
        print("Strikeline will run interpreted: no C compiler with Python's headers.", file=sys.stderr)
        return []

    from mypyc.build import mypycify

    # The same code, unoptimised, for tests: it builds in a fraction of the time.
    is_quick = os.environ.get("STRIKELINE_QUICK_BUILD") == "1"

    # The build's environment lacks our dependencies, so the strict check is left to `make lint`.
    options = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    # A C file for each module at -O2 runs as fast as one file at -O3, and builds in half the time.
    modules = mypycify(
        [*options, f"--cache-dir={scratch / 'mypy'}", *compiled_modules()],
        opt_level="0" if is_quick else "2",
        debug_level="0",
        multi_file=True,
        group_name="strikeline",
        target_dir=str(scratch / "c"),
    )
    if not is_quick and has_c_compiler(scratch, "-Werror", *WHOLE_PROGRAM):
        library = modules[0]  # the others only load it
        library.extra_compile_args = library.extra_compile_args + WHOLE_PROGRAM
        library.extra_link_args = library.extra_link_args + WHOLE_PROGRAM
    for module in modules:
        if module.name.partition(".")[0] in COMMON_NAMES:
            module.name = OFF_THE_PATH + module.name  # which only places the file
    return modules


def packages(names: list[str]) -> list[str]:
    return find_packages(include=names + [f"{name}.*" for name in names])


class BuildWithFallback(build_py):
    """Adds the finder of last resort, and the .pth file that has Python load it."""

    def run(self) -> None:
        super().run()
        # An editable wheel takes nothing from the build folder.
        top = Path(
            self.get_finalized_command("install").install_lib if self.editable_mode else self.build_lib
        )
        (top / "_strikeline_fallback.py").write_bytes(Path("strikeline/_fallback.py").read_bytes())
        (top / "strikeline.pth").write_text("import _strikeline_fallback\n")


class BuildInParallel(build_ext):
    """setuptools compiles one extension's files in turn, and nearly all our code is in one extension."""

    def build_extensions(self) -> None:
        compile_files = self.compiler.compile

        def compile_each(sources: list[str], **options: Any) -> list[str]:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda source: compile_files([source], **options)[0], sources))

        self.compiler.compile = compile_each
        self.parallel = os.cpu_count()  # for the many small ones that load it
        super().build_extensions()


# Every build starts in an empty folder. setuptools would otherwise ship whatever an earlier build left
# in build/, and Python prefers a stale compiled module to the edited source beside it.
with tempfile.TemporaryDirectory(prefix="strikeline-build-") as scratch_folder:
    setup(
        packages=[
            *packages(OWN_NAMES),
            *(OFF_THE_PATH + name for name in packages(COMMON_NAMES)),
            "strikeline.examples",
        ],
        package_dir={"strikeline.examples": "config"} | {OFF_THE_PATH + name: name for name in COMMON_NAMES},
        ext_modules=extensions(Path(scratch_folder)),
        cmdclass={"build_ext": BuildInParallel, "build_py": BuildWithFallback},
        options={"build": {"build_base": scratch_folder}},
    )
