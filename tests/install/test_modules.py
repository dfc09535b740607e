"""The lists in modules/ say what a wheel compiles. No module of the hot packages may be left to chance."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]
HOT_PACKAGES = ["engine", "fixwire", "gateway", "router", "strikeline/core"]


def listed(name):
    lines = (ROOT / "modules" / name).read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


COMPILED, INTERPRETED = listed("compiled.txt"), listed("interpreted.txt")


def test_every_listed_module_exists():
    assert [path for path in COMPILED + INTERPRETED if not (ROOT / path).is_file()] == []


def test_no_module_is_listed_twice():
    assert [path for path, count in Counter(COMPILED + INTERPRETED).items() if count > 1] == []


def test_every_module_of_the_hot_packages_is_listed():
    present = {
        source.relative_to(ROOT).as_posix()
        for package in HOT_PACKAGES
        for source in (ROOT / package).rglob("*.py")
        if source.stem not in ("__init__", "__main__")
    }
    unlisted = sorted(present - {*COMPILED, *INTERPRETED})
    assert unlisted == [], "add each to modules/compiled.txt or modules/interpreted.txt"


def test_no_compiled_module_defines_a_class_that_mypyc_cannot_compile():
    found = [
        f"{path}: {node.name}"
        for path in COMPILED
        for node in ast.walk(ast.parse((ROOT / path).read_bytes()))
        if isinstance(node, ast.ClassDef)
        and any(ast.unparse(base).rpartition(".")[2] in ("Struct", "BaseModel") for base in node.bases)
    ]
    assert found == []
