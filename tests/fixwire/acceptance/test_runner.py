"""The runner must be able to fail."""

import pytest

from fixwire import FIX44, builtin_dictionary
from fixwire.dictionary.quickfix import quickfix_xml
from tests.fixwire.acceptance.__main__ import main
from tests.fixwire.rig import wire

SCRIPT = """
iCONNECT
I8=FIX.4.4|35=A|34=1|49=TW44|52=<TIME>|56=ISLD|98=0|108=30|
E8=FIX.4.4|35=A|34=1|49=ISLD|52=any|56=TW44|108=30|98=0|
I8=FIX.4.4|35=5|34=2|49=TW44|52=<TIME>|56=ISLD|
E8=FIX.4.4|35=5|34=2|49=ISLD|52=any|56=TW44|58=Any wording|
eDISCONNECT
"""
LAST_ANSWER = SCRIPT.splitlines()[-2]


@pytest.mark.parametrize(
    ("script", "status"),
    [
        (SCRIPT, 0),
        (SCRIPT.replace("108=30|98=0|", "108=31|98=0|"), 1),
        (SCRIPT.replace("108=30|98=0|", "108=30|"), 1),
        (SCRIPT.replace(LAST_ANSWER, ""), 1),
        (SCRIPT.replace("eDISCONNECT", LAST_ANSWER), 1),
    ],
    ids=["same meaning", "wrong value", "extra tag", "extra message", "missing message"],
)
def test_only_the_meaning_counts(tmp_path, capsys, script, status):
    (tmp_path / "one.def").write_text(wire(script))
    (tmp_path / "FIX44.xml").write_text(quickfix_xml(builtin_dictionary(FIX44)))
    assert main([str(tmp_path), "--echo", str(tmp_path / "FIX44.xml")]) == status
    assert capsys.readouterr().out.endswith(f"{1 - status} of 1 passed\n")
