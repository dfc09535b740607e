"""Sequence resets, and the reports that must survive them."""

import random

import pytest

from fixwire import Limits
from tests.fixwire.rig import ACCEPTOR, INITIATOR, ORDER, Rig

RESET_LOGON = "A 1|98=0|108=30|141=Y"
RESET = "98=0|108=30|141=Y|"


def log_on_afresh(rig):
    """Returns what follows our Logon."""
    rig.session.reset_on_logon = rig.role == INITIATOR
    logon, *rest = rig.log_on(extra="141=Y|")
    assert logon == RESET_LOGON
    return rest


def test_our_next_message_after_an_echoed_reset_logon_is_2(rig):
    rig.hear("1", 2, "112=X|")
    rig.drop()
    assert log_on_afresh(rig) + rig.report("A") == ["8 2|17=A"]
    assert rig.numbers == (2, 3)


def test_a_reset_in_mid_connection_loses_nothing_in_flight(rig):
    rig.report("A")
    rig.session.reset(rig.now_ns)
    assert rig.run() + rig.hear("D", 2, ORDER) + rig.report("B") == [RESET_LOGON]
    assert rig.hear("A", 1, RESET) == ["8 2|97=Y|17=B"]
    assert rig.hear("D", 2, ORDER) + rig.report("C") == ["8 3|17=C"]
    assert (rig.delivered, rig.numbers, rig.events) == ([2, 2], (3, 4), ["logon"])


def test_a_reset_that_is_never_echoed_still_holds(rig):
    rig.hear("0", 2)
    rig.session.reset(rig.now_ns)
    rig.run()
    rig.wait(10)
    assert (rig.link.close_reason, rig.numbers[0]) == ("no Logon came in time", 1)


def test_an_acceptor_echoes_a_reset_in_mid_connection():
    rig = Rig(ACCEPTOR)
    rig.log_on()
    rig.hear("1", 2, "112=X|")
    assert rig.hear("A", 1, RESET) + rig.hear("1", 2, "112=Y|") == [RESET_LOGON, "0 2|112=Y"]


@pytest.mark.parametrize("at_logon", [True, False])
def test_an_initiator_does_not_follow_a_reset_it_never_asked_for(at_logon):
    rig = Rig(INITIATOR)
    rig.log_on()
    if at_logon:
        rig.connect()
    assert rig.hear("A", 1, RESET)[-1].endswith("58=the peer reset its sequence numbers unasked")
    assert (rig.events[-1], rig.numbers[0]) == ("numbers lost", 2)


@pytest.mark.parametrize("restarts", [False, True])
def test_a_session_that_is_offline_resets_all_the_same(rig, restarts):
    rig.hear("1", 2, "112=X|")
    rig.drop()
    rig.session.reset(rig.now_ns)
    rig.run()
    if restarts:
        rig.restart()
    assert rig.numbers == (1, 1)
    assert rig.log_on() == [RESET_LOGON if rig.role == INITIATOR else "A 1|98=0|108=30"]
    assert rig.numbers == (2, 2)


@pytest.mark.parametrize("restarts", [False, True])
def test_reports_never_received_follow_the_logon_in_order(rig, restarts):
    rig.report("SEEN")
    rig.hear("5", 2)
    for exec_id in "AB":
        rig.report(exec_id)
        rig.session.send("B", "148=News\x01", rig.now_ns)
        rig.session.reset(rig.now_ns)
        rig.run()
        if restarts:
            rig.restart()
    rig.report("C")
    assert rig.session.oldest_epoch_needed() == 0
    assert log_on_afresh(rig) == ["8 2|97=Y|17=A", "8 3|97=Y|17=B", "8 4|97=Y|17=C"]
    assert rig.session.oldest_epoch_needed() == rig.session.image()[0]
    rig.hear("5", 2)
    assert log_on_afresh(rig) == []


def test_a_restart_in_the_middle_of_carrying_loses_and_reorders_nothing(role):
    rig = Rig(role, limits=Limits(resend_chunk_bytes=200), reset_on_logon=True)
    rig.report(*range(10))
    rig.connect()
    rig.link.feed(rig.encode("A", 1, RESET))
    assert b"\x0117=9\x01" not in rig.turn()
    rig.restart()
    rig.report(10)
    assert log_on_afresh(rig) == [f"8 {n + 2}|97=Y|17={n}" for n in range(11)]


def test_reports_do_not_pile_up_for_a_peer_whose_connections_are_all_short(rig):
    rig.report(0)
    for number in range(3):
        rig.drop()
        assert log_on_afresh(rig) == [f"8 2|97=Y|17={number}"]
        [probe] = rig.wait(0.1)
        rig.hear("0", 2, probe.partition("|")[2] + "|")
        rig.report(number + 1)


def answer_the_probe(rig):
    probe = next(line for line in rig.wait(30) if line.startswith("1 "))
    rig.hear("0", 2, probe.partition("|")[2] + "|")
    rig.drop()


def say_what_is_expected(rig):
    rig.drop()
    rig.log_on(seq=2, extra="789=3|")
    rig.drop()


def log_out_while_behind(rig):
    rig.link.set_unsent(10)
    rig.hear("5", 2)


def log_out_with_a_gap(rig):
    rig.drop()
    rig.log_on(seq=2)
    rig.hear("5", 3)


def ask_for_a_resend_and_vanish(rig):
    rig.link.feed(rig.encode("2", 2, "7=2|16=999999|") + rig.encode("5", 3))
    rig.drop()


def close_after(rig, msg_type, body):
    """The last message and the end of the connection arrive together."""
    rig.link.feed(rig.encode(msg_type, 2, body))
    rig.drop(clean=True)


def close_and_come_back_at_once(rig):
    rig.link.feed(rig.encode("2", 2, "7=2|16=0|"))
    rig.link.lost(True)
    rig.link.close("replaced before its input was read", rig.now_ns)


def log_out_and_ask_again(rig):
    rig.hear("5", 2)
    rig.log_on(seq=3)
    rig.hear("2", 4, "7=2|16=0|")
    rig.drop()


def log_out_and_expect_it_again(rig):
    rig.hear("5", 2)
    rig.log_on(seq=3, extra="789=2|")
    rig.drop()


@pytest.mark.parametrize(
    ("leave", "is_proof"),
    [
        (lambda rig: rig.hear("5", 2), True),
        (lambda rig: rig.drop(clean=True), True),
        (lambda rig: close_after(rig, "5", ""), True),
        (answer_the_probe, True),
        (say_what_is_expected, True),
        (lambda rig: rig.drop(), False),
        (lambda rig: rig.restart(), False),
        (lambda rig: rig.hear("0", 2) + rig.drop(), False),
        (lambda rig: rig.hear("5", 2, "58=MsgSeqNum too low|"), False),
        (log_out_while_behind, False),
        (log_out_with_a_gap, False),
        (ask_for_a_resend_and_vanish, False),
        (lambda rig: close_after(rig, "2", "7=2|16=0|"), False),
        (lambda rig: close_after(rig, "5", "58=MsgSeqNum too low|"), False),
        (close_and_come_back_at_once, False),
        (log_out_and_ask_again, False),
        (log_out_and_expect_it_again, False),
    ],
)
def test_a_report_is_sent_again_unless_there_is_proof_that_it_arrived(rig, leave, is_proof):
    rig.report("A")
    leave(rig)
    assert log_on_afresh(rig) == ([] if is_proof else ["8 2|97=Y|17=A"])


def test_the_echo_of_a_reset_is_no_proof_if_a_resend_request_crossed_the_reset(rig):
    rig.drop()
    rig.session.send("B", "148=News\x01", rig.now_ns)
    assert rig.log_on(seq=2) + rig.report("A") == ["A 3|98=0|108=30", "8 4|17=A"]
    rig.session.reset(rig.now_ns)
    assert rig.run() + rig.hear("2", 3, "7=2|16=0|") == [RESET_LOGON]
    assert rig.hear("A", 1, RESET) == ["8 2|97=Y|17=A"]


@pytest.mark.parametrize("seq", [1, 5])  # too low, and too high
def test_nothing_follows_our_logout_that_could_vouch_for_a_later_report(rig, seq):
    rig.link.logout("", rig.now_ns)
    assert rig.run() + rig.report("A") + rig.hear("0", seq) == ["5 2"]
    rig.drop(clean=True)
    assert log_on_afresh(rig) == ["8 2|97=Y|17=A"]


@pytest.mark.parametrize("seed", range(20))
def test_no_report_is_lost_whatever_befalls_the_connection(role, seed):
    """The peer misses whatever is written in the step in which a connection breaks."""
    choose = random.Random(seed).choice
    rig = Rig(role, limits=Limits(resend_chunk_bytes=150), reset_on_logon=True)
    seen, sent = [], 0
    for _ in range(60):
        step = choose(["report", "report", "reset", "logout", "logon"])
        fate = choose(["", "", "", "drop", "kill"])
        if step == "report":
            rig.session.send("8", f"17={sent}\x01", rig.now_ns)
            sent += 1
        elif step == "reset":
            rig.session.reset(rig.now_ns)
            if rig.session.logged_on and not fate:
                rig.link.feed(rig.encode("A", 1, RESET))
        elif step == "logout" and rig.session.logged_on and not fate:
            rig.link.feed(rig.encode("5", 2))
        elif step == "logon" and not rig.session.logged_on:
            rig.connect().feed(rig.encode("A", 1, RESET))
        if not fate:
            seen += rig.run()
            continue
        rig.turn()
        if fate == "kill":
            rig.restart()
        elif rig.link is not None:
            rig.drop()
    rig.restart()
    seen += log_on_afresh(rig)
    exec_ids = [int(line.rpartition("=")[2]) for line in seen if line.startswith("8 ")]
    assert list(dict.fromkeys(exec_ids)) == list(range(sent))


LEAVE = "58=NUMBERS_RESET: both sides start again at 1 with your next Logon"


@pytest.fixture
def leaver():
    """Is logged out for a reset, after one report."""
    rig = Rig(resets_by_logout=True)
    rig.log_on()
    rig.report("E1")
    rig.session.reset(rig.now_ns)
    assert rig.run() == [f"5 3|{LEAVE}"]
    return rig


def test_a_reset_by_logout_loses_no_order_in_flight_and_repeats_no_report(leaver):
    assert leaver.hear("D", 2, ORDER) + leaver.report("E2") + leaver.hear("5", 3) == []
    assert (leaver.delivered, leaver.link.closing) == ([2], True)
    leaver.restart()
    assert leaver.log_on(1, "141=Y|") == ["A 1|98=0|108=30|141=Y", "8 2|97=Y|17=E2"]


@pytest.mark.parametrize("ending", ["silence", "kill", "gap", "logon"])
def test_a_reset_by_logout_that_is_not_answered_carries_the_reports_over(leaver, ending):
    if ending == "silence":
        leaver.wait(2)
    elif ending == "kill":
        leaver.restart()
    elif ending == "gap":
        assert leaver.hear("2", 2, "7=2|16=0|") + leaver.hear("5", 3) == []
    else:
        assert leaver.hear("A", 1, RESET) == []
    assert leaver.log_on(1) == ["A 1|98=0|108=30", "8 2|97=Y|17=E1"]
