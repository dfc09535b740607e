"""The dialect's page keeps up with the code. Run this file with Python to rewrite its tag tables."""

import re
from pathlib import Path

from engine.reasons import Reason
from fixwire import FIX42, Dictionary, extend_dictionary
from fixwire.dictionary.markdown import tag_tables
from fixwire.dictionary.model import Section
from gateway.dialects.cboe.codes import reason_letter
from gateway.dialects.cboe.dictionary import ANSWERS, REQUESTS, cboe_dictionary

PAGE = Path(__file__).parents[3] / "docs" / "fix-cboe.md"


def current_page():
    bare = Dictionary(FIX42, list(cboe_dictionary().fields.values()), Section([]), Section([]), [])
    own = extend_dictionary(bare, "", REQUESTS + ANSWERS)
    return PAGE.read_text("utf-8").partition("### ")[0] + tag_tables(own, own.messages)


def test_the_tag_tables_are_current():
    assert PAGE.read_text("utf-8") == current_page(), "run python -m tests.gateway.cboe.test_manual"


def test_the_reason_letters_are_current():
    cells = re.findall(r"`([A-Za-z])` \| (`[A-Z_`, ]{3,}`) ", PAGE.read_text("utf-8"))
    listed = {code: letter for letter, codes in cells for code in re.findall("[A-Z_]+", codes)}
    assert listed == {str(each): reason_letter(each) for each in Reason if reason_letter(each) != "A"}


def test_the_example_runs(market):
    [example] = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    names = {}
    exec(example, names)
    names["test_a_cboe_style_fill"](market)


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
