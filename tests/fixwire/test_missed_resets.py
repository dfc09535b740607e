"""A peer that comes back with the numbers from before a reset, and one that only looks like it."""

import pytest

from tests.fixwire.rig import ORDER, Rig

LOGON = "A 1|98=0|108=30"
ASK_FOR_ALL = "7=1|16=0"


@pytest.fixture
def rig():
    """Logged on; the peer's next number is 10."""
    rig = Rig()
    rig.log_on()
    for seq in range(2, 10):
        rig.hear("0", seq)
    return rig


def reset_while_offline(rig):
    rig.drop()
    rig.session.reset(rig.now_ns)
    rig.run()


@pytest.mark.parametrize(
    "leave",
    [
        lambda rig: rig.hear("5", 20, "58=MsgSeqNum too low|"),
        lambda rig: rig.hear("5", 20),
        lambda rig: rig.drop(clean=True),
        lambda rig: rig.restart(),
    ],
)
def test_every_attempt_gets_number_one_and_no_report_is_lost(rig, leave):
    rig.report("BEFORE")
    reset_while_offline(rig)
    for attempt in range(3):
        rig.report(attempt)
        assert rig.log_on(seq=10 + attempt) == [LOGON, f"2 2|{ASK_FOR_ALL}"]
        leave(rig)
    carried = [f"8 {seq}|97=Y|17={exec_id}" for seq, exec_id in enumerate(["BEFORE", 0, 1, 2], 2)]
    assert rig.log_on(extra="141=Y|") == [f"{LOGON}|141=Y", *carried]


@pytest.mark.parametrize("leave", [lambda rig: rig.hear("5", 11), lambda rig: rig.drop(clean=True)])
def test_reading_a_report_during_an_attempt_is_no_receipt(rig, leave):
    reset_while_offline(rig)
    assert rig.log_on(seq=10) + rig.report("A") == [LOGON, f"2 2|{ASK_FOR_ALL}", "8 3|17=A"]
    leave(rig)
    assert rig.log_on(extra="141=Y|")[1:] == ["8 2|97=Y|17=A"]


def test_nor_is_reading_one_behind_a_reset_that_was_never_echoed(rig):
    rig.session.reset(rig.now_ns)
    assert rig.run() + rig.report("A") == [f"{LOGON}|141=Y", "8 2|17=A"]
    rig.drop(clean=True)
    assert rig.log_on(extra="141=Y|")[1:] == ["8 2|97=Y|17=A"]


def test_nor_is_a_next_expected_number_from_before_the_reset(rig):
    reset_while_offline(rig)
    rig.report("A", "B")
    assert rig.log_on(seq=10, extra="789=3|") == [
        "5 3|58=NextExpectedMsgSeqNum too high, our next is 1 but you expect 3"
    ]
    rig.restart()
    assert rig.log_on(extra="141=Y|")[1:] == ["8 2|97=Y|17=A", "8 3|97=Y|17=B"]


def test_numbers_from_before_our_first_start_do_not_get_in_either():
    rig = Rig()
    for seq in (10, 12, 14):
        assert rig.log_on(seq) == [LOGON, f"2 2|{ASK_FOR_ALL}"]
        rig.drop()


@pytest.mark.parametrize("leave", [lambda rig: rig.drop(), lambda rig: rig.restart()])
def test_a_peer_whose_echo_of_the_reset_was_lost_carries_on(rig, leave):
    rig.report("A")
    rig.session.reset(rig.now_ns)
    assert rig.run() == [f"{LOGON}|141=Y"]
    leave(rig)
    assert rig.log_on(seq=3) == ["A 2|98=0|108=30", f"2 3|{ASK_FOR_ALL}"]
    assert rig.hear_again("4", 1, "123=Y|36=2|") == ["8 4|97=Y|17=A"]
    rig.hear_again("D", 2, ORDER)
    assert (rig.delivered, rig.numbers) == ([2], (4, 5))


def test_so_does_one_that_has_reset_but_is_cut_off_twice(rig):
    reset_while_offline(rig)
    assert rig.log_on(seq=2) == [LOGON, f"2 2|{ASK_FOR_ALL}"]
    rig.drop()
    assert rig.log_on(seq=4) == ["A 3|98=0|108=30", f"2 4|{ASK_FOR_ALL}"]
