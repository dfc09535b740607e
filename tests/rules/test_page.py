"""The rules pages name only modules, tests, settings and codes that exist."""

import re
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

from engine.reasons import Reason
from router.events import AlertKind, Cause
from strikeline.settings.model import Settings

ROOT = Path(__file__).parents[2]
PAGES = [path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("docs/rules*.md"))]
TEXT = "\n".join(PAGES)
CLEARING_BREAKS = ("MISMATCH", "TOO_OLD")


def tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def keys_of(table, prefix=""):
    for name, field in table.model_fields.items():
        yield prefix + name
        for inner in tables_in(field.annotation):
            yield from keys_of(inner, f"{prefix}{name}.")


def test_every_module_and_test_file_exists():
    paths = re.findall(r"`([^`]*/[^`]*)`", TEXT)
    assert paths
    assert [path for path in paths if not (ROOT / path).is_file()] == []


def test_every_file_of_rule_tests_is_named():
    files = set(Path(__file__).parent.rglob("test_*.py")) - {Path(__file__)}
    assert sorted(file for file in files if f"`{file.relative_to(ROOT).as_posix()}`" not in TEXT) == []


def test_every_setting_exists():
    named = set(re.findall(r"`([a-z_.]+)`", TEXT))
    assert named
    assert named - {key.removeprefix("classes.") for key in keys_of(Settings)} == set()


def test_every_code_exists_and_every_cause_is_explained():
    named = set(re.findall(r"`([A-Z_]+)`", TEXT))
    assert named - {*Reason, *AlertKind, *Cause} == {"CAPITALS", *CLEARING_BREAKS}
    assert set(Cause) <= named


def test_every_mechanism_has_an_example_with_prices_and_a_link_from_the_top_of_its_page():
    """tests/docs checks that the links lead somewhere."""
    for page in PAGES:
        top, *sections = page.split("\n## ")
        for heading, _, text in (section.partition("\n") for section in sections):
            assert f"](#{heading.lower().replace(' ', '-')})" in top, heading
            assert re.search(r"\*\*Example[^|]*\d\.\d\d", text), heading
