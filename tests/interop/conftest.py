from importlib.util import find_spec

import pytest

from tests.interop.quickfix_member import STOCK, QuickFixMember


@pytest.fixture
def quickfix(request, tmp_path):
    """Starts QuickFIX members. None of them may send or get a reject."""
    if find_spec("quickfix") is None or not (STOCK / "FIX44.xml").exists():
        pytest.skip("quickfix-py, which brings QuickFIX and its dictionaries, is not installed")
    market, members = request.getfixturevalue("market"), []

    def start(version="FIX.4.4", settings=None, **names):
        members.append(QuickFixMember(market, tmp_path / version, version, settings, **names))
        members[-1].start()
        return members[-1]

    yield start
    for member in members:
        member.stop()
        print(f"{member.name} sent", *member.sent, "and received", *member.received, sep="\n")
    assert [member.rejects() for member in members] == [[]] * len(members)
