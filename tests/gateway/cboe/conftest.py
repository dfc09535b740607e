import re

import pytest

from fixwire import parse_unchecked, split_frames
from fixwire.dictionary.quickfix import quickfix_xml
from gateway.dialects.cboe.dictionary import ANSWERS, cboe_dictionary
from tests.gateway.cboe.scene import Trader, market
from tests.gateway.stock import Judge

DOCUMENTED = {code: set(map(int, re.findall("[0-9]+", layout))) for code, _, _, layout in ANSWERS}


@pytest.fixture(scope="session")
def cboe_judge(tmp_path_factory):
    path = tmp_path_factory.mktemp("cboe") / "dictionary.xml"
    path.write_text(quickfix_xml(cboe_dictionary()))
    return Judge(path)


@pytest.fixture
def start(judges, cboe_judge):
    """Starts markets. Afterwards all that was sent must pass QuickFIX, and have only the manual's tags."""
    rigs = []

    def start(*args, **settings):
        rigs.append(market(*args, **settings))
        rigs[-1].member("COPY44")
        Trader(rigs[-1], "COPYC", ("COPY", "TEST"))
        return rigs[-1]

    yield start
    for rig in rigs:
        rig.check()
        settings = {member.comp_id: member for member in rig.config.gateway.members}
        for peer in filter(lambda peer: peer.is_member, rig.peers):
            if settings[peer.ours].dialect == "standard":
                judges.check(peer, echoed=settings["CBOE"].echo_tags)
                continue
            for raw in split_frames(b"".join(peer.wire)):
                message = parse_unchecked(raw)
                if message.get(58).startswith("REQUIRED_TAG_MISSING: SenderSubID"):
                    continue  # there is none to return
                cboe_judge.check(raw)
                assert message.get(57) == peer.session.sender_sub_id
                body = set(message.tags()) - set(cboe_dictionary().header.by_tag)
                assert body <= DOCUMENTED.get(message.type, body), raw


@pytest.fixture
def rig(start):
    return start()


@pytest.fixture
def firm(rig):
    return Trader(rig)
