import pytest

from tests.core.rig import Rig
from tests.gateway.scene import V42, V44, V50, settings
from tests.gateway.stock import Judges


@pytest.fixture(scope="session")
def judges(tmp_path_factory):
    return Judges(tmp_path_factory.mktemp("dictionaries"))


@pytest.fixture(params=[V42, V44, V50])
def version(request):
    return request.param


@pytest.fixture
def start(judges):
    """Starts exchanges. Afterwards all that members were sent must pass QuickFIX, and each journal replay."""
    rigs = []

    def start(*args, **changes):
        rigs.append(Rig(settings(*args, **changes)))
        return rigs[-1]

    yield start
    for rig in rigs:
        rig.check()
        extended = {member.comp_id for member in rig.config.gateway.members if member.extensions}
        echoed = [tag for member in rig.config.gateway.members for tag in member.echo_tags]
        for peer in rig.peers:
            if peer.is_member:
                judges.check(peer, peer.ours in extended, echoed)
