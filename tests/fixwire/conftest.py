import pytest

from tests.fixwire.rig import ROLES, Rig


@pytest.fixture(params=ROLES)
def role(request):
    return request.param


@pytest.fixture
def rig(role):
    """Logged on, in either role; both sides' next number is 2."""
    rig = Rig(role)
    assert rig.log_on() == ["A 1|98=0|108=30"]
    return rig
