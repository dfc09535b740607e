"""The member's manual keeps up with the code. Run this file with Python to rewrite the tag tables."""

from pathlib import Path

from engine.reasons import Reason
from fixwire import FIX44, builtin_dictionary
from fixwire.dictionary.markdown import tag_tables
from gateway.config import MemberConfig

DOCS = Path(__file__).parents[2] / "docs"
HEAD = """# FIX tags

The tags we know in each message, in FIX 4.2 and 4.4 alike; an arrow marks a member of the group above it.
Some are accepted only because engines send them: [fix.md](fix.md) says which have an effect.
`python -m tests.gateway.test_manual` writes this page from the dictionary that validates messages.

## Messages

"""


def tag_page():
    return HEAD + tag_tables(builtin_dictionary(FIX44))


def test_the_tag_tables_are_current():
    assert (DOCS / "fix-tags.md").read_text("utf-8") == tag_page(), "run python -m tests.gateway.test_manual"


def test_every_reason_code_is_explained():
    codes = (DOCS / "fix.md").read_text("utf-8").partition("## Reason codes")[2]
    assert [reason for reason in Reason if f"`{reason}`" not in codes] == []


def test_the_limits_have_their_defaults():
    lines = (DOCS / "fix.md").read_text("utf-8").splitlines()
    for name in [name for name in MemberConfig.__struct_fields__ if name.startswith("max_")]:
        [row] = [line for line in lines if line.startswith(f"| `{name}`")]
        assert f"| {getattr(MemberConfig('FIRM'), name):,} |" in row


if __name__ == "__main__":
    (DOCS / "fix-tags.md").write_text(tag_page(), "utf-8")
