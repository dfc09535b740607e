"""A step of the wall clock changes no interval."""

import pytest

from tests.fixwire.rig import SECOND_NS, Rig

steps = pytest.mark.parametrize("step_s", [-3600, -60, 60, 3600])


def step(rig, seconds):
    monotonic_ns = rig.now_ns - getattr(rig, "stepped_ns", 0)
    rig.hub.set_clocks(rig.now_ns, monotonic_ns)
    rig.now_ns += seconds * SECOND_NS
    rig.stepped_ns = rig.now_ns - monotonic_ns
    rig.hub.set_clocks(rig.now_ns, monotonic_ns)
    return rig.run()


@steps
def test_heartbeats_and_silence_keep_their_pace(rig, step_s):
    assert rig.wait(20) + step(rig, step_s) + rig.wait(9.9) == []
    assert rig.wait(0.1) == ["0 2"]
    assert (rig.wait(5.9), rig.wait(0.1)) == ([], ["1 3|112=TEST"])
    assert rig.wait(20) + step(rig, step_s) + rig.wait(15.9) == []
    assert not rig.link.closing
    rig.wait(0.1)
    assert rig.link.close_reason == "the peer did not answer a TestRequest"


@steps
def test_a_gap_is_asked_for_again_on_time(rig, step_s):
    assert rig.hear("0", 5) == ["2 2|7=2|16=0"]
    assert rig.wait(5) + step(rig, step_s) + rig.wait(4.9) == []
    assert rig.wait(0.1) == ["2 3|7=2|16=0"]


@steps
def test_a_connection_made_just_after_the_step_has_its_time_to_log_on(role, step_s):
    rig = Rig(role)
    rig.hub.set_clocks(rig.now_ns, 0)
    rig.now_ns += step_s * SECOND_NS
    rig.connect()
    rig.hub.set_clocks(rig.now_ns, 0)
    rig.wait(9.9)
    assert not rig.link.closing
    rig.wait(0.1)
    assert rig.link.close_reason == "no Logon came in time"
