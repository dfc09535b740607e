"""The member's manual keeps up with the code."""

import re
from pathlib import Path

from engine.reasons import Reason
from gateway.config import MemberConfig
from tests.gateway import tag_page
from tests.gateway.tag_tour import HEADER

DOCS = Path(__file__).parents[2] / "docs"


def test_the_tag_tables_are_current():
    assert tag_page.PAGE.read_text("utf-8") == tag_page.page(), "run python -m tests.gateway.tag_page"


def test_all_that_the_tour_provokes_passes_quickfix(judges):
    for (_, extensions), member in tag_page.toured().items():
        judges.check(member, extensions)


def test_the_tour_provokes_every_tag_that_the_dialect_can_write():
    sources = [path.read_text("utf-8") for path in (DOCS.parent / "gateway/dialects/standard").glob("*.py")]
    found = re.findall(r'(?:\\x01|[}"])(\d+)=|optional\((\d+),', "".join(sources))
    written = {int(literal or optional) for literal, optional in found}
    assert written - HEADER - set().union(*tag_page.documented().values()) == set()


def test_every_reason_code_is_explained():
    codes = (DOCS / "fix.md").read_text("utf-8").partition("## Reason codes")[2]
    assert [reason for reason in Reason if f"`{reason}`" not in codes] == []


def test_the_limits_have_their_defaults():
    lines = (DOCS / "fix.md").read_text("utf-8").splitlines()
    for name in [name for name in MemberConfig.__struct_fields__ if name.startswith("max_")]:
        [row] = [line for line in lines if line.startswith(f"| `{name}`")]
        assert f"| {getattr(MemberConfig('FIRM'), name):,} |" in row
