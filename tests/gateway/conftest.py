import pytest

from tests.core.rig import Rig
from tests.gateway.scene import V42, V44, V50, settings
from tests.gateway.stock import Judges
from tests.gateway.tag_page import undocumented


@pytest.fixture(scope="session")
def judges(tmp_path_factory):
    return Judges(tmp_path_factory.mktemp("dictionaries"))


@pytest.fixture(params=[V42, V44, V50])
def version(request):
    return request.param


@pytest.fixture
def start(judges):
    """Starts exchanges. Afterwards all that members were sent must pass QuickFIX and be in the manual."""
    rigs = []

    def start(*args, **changes):
        rigs.append(Rig(settings(*args, **changes)))
        return rigs[-1]

    yield start
    for rig in rigs:
        rig.check()
        members = {member.comp_id: member for member in rig.config.gateway.members}
        echoed = [tag for member in members.values() for tag in member.echo_tags]
        for peer in rig.peers:
            if peer.is_member:
                config = members.get(peer.ours)  # a test may have removed it from the settings
                judges.check(peer, config is not None and config.extensions, echoed)
                assert config is None or undocumented(peer, config, echoed) == [], "extend tag_tour.py"
