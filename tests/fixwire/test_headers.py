"""Sub-IDs, a message's own header fields, and the Logon of FIXT."""

import pytest

from fixwire import FIX42, FIX44, FIX50SP2, credentials, return_route
from tests.fixwire.rig import ACCEPTOR, INITIATOR, ORDER, START_NS, Rig, framed, stamp, wire


def log_on(rig, seq=1, header="50=DESK|57=TEST|", extra=""):
    rig.connect()
    return rig.run() + rig.hear("A", seq, f"{header}98=0|108=30|{extra}")


def test_the_logons_sub_ids_come_back_swapped_on_every_message():
    rig = Rig()
    assert log_on(rig) + rig.report("E1") + rig.hear("1", 2, "112=T|") + rig.hear("2", 3, "7=1|16=0|") == [
        "A 1|50=TEST|57=DESK|98=0|108=30",
        "8 2|50=TEST|57=DESK|17=E1",
        "0 3|50=TEST|57=DESK|112=T",
        "4 1|43=Y|50=TEST|57=DESK|123=Y|36=2",
        "8 2|43=Y|50=TEST|57=DESK|17=E1",
        "4 3|43=Y|50=TEST|57=DESK|123=Y|36=4",
    ]


def test_a_report_made_offline_gets_the_sub_ids_of_the_next_logon():
    rig = Rig()
    log_on(rig)
    rig.drop()
    rig.report("E1")
    assert log_on(rig, 2, "50=OTHER|", "789=2|")[:2] == [
        "A 3|57=OTHER|98=0|108=30|789=3",
        "8 2|43=Y|57=OTHER|17=E1",
    ]


def test_a_messages_own_header_wins_and_survives_a_restart_and_two_resets():
    rig = Rig()
    log_on(rig)
    rig.hear("D", 2, f"50=TRADER|142=CHI|115=FIRM|116=BOOK|{ORDER}")
    rig.session.send("8", return_route(rig.messages[0]) + wire("17=E1|"), rig.now_ns)
    header = "57=TRADER|143=CHI|128=FIRM|129=BOOK|50=TEST"
    assert rig.run() == [f"8 2|{header}|17=E1"]
    rig.restart()
    assert f"8 2|43=Y|{header}|17=E1" in log_on(rig, 3, extra="789=2|")
    for _ in range(2):
        rig.drop()
        assert log_on(rig, extra="141=Y|")[1:] == [f"8 2|97=Y|{header}|17=E1"]


def test_a_refusal_goes_to_the_desk_that_asked():
    rig = Rig()
    assert log_on(rig, extra="554=wrong|") == ["5 1|50=TEST|57=DESK|58=Refused"]
    assert log_on(rig, header=f"50={'D' * 257}|")[0].endswith("may have 256 characters at most")


@pytest.mark.parametrize(("version", "secret"), [(FIX42, "95=3|96=p\xc3\xa9"), (FIX44, "554=p\xc3\xa9")])
def test_an_initiator_sends_its_sub_ids_and_username(version, secret):
    rig = Rig(INITIATOR, version, sender_sub_id="ROUTER", target_sub_id="OPT")
    rig.connect(credentials=credentials(rig.session, "me", "pé"))
    assert rig.run() == [f"A 1|50=ROUTER|57=OPT|98=0|108=30|553=me|{secret}"]
    rig.hear("A", 1, "50=ELSE|98=0|108=30|")
    assert rig.report("E1") == ["8 2|50=ROUTER|57=OPT|17=E1"]


def test_a_fixt_logon_names_the_applications_version(role):
    rig = Rig(role, FIX50SP2)
    assert rig.log_on() == ["A 1|98=0|108=30|1137=9"]
    assert (rig.journal[:10], rig.session.version) == (b"8=FIXT.1.1", FIX50SP2)
    assert rig.hear("D", 2, "1128=9|" + ORDER) == []
    assert rig.hear("D", 3, "1128=6|" + ORDER)[0].startswith("3 2|45=3|371=1128|372=D|373=5|")
    rig.session.reset(rig.now_ns)
    assert rig.run() == ["A 1|98=0|108=30|141=Y|1137=9"]


@pytest.mark.parametrize(
    ("extra", "answers", "reason"),
    [
        ("", [], "DefaultApplVerID (1137) is required"),
        ("1137=7|", ["5 1|58=DefaultApplVerID (1137) must be 9, for FIX.5.0SP2, not 7"], "not 7"),
    ],
)
def test_a_fixt_logon_for_no_version_or_another_is_refused(extra, answers, reason):
    rig = Rig(ACCEPTOR, FIX50SP2)
    assert log_on(rig, header="", extra=extra) == answers
    assert rig.link.close_reason.endswith(reason)


def test_a_logon_from_a_far_clock_is_told_why():
    rig = Rig()
    rig.connect()
    assert rig.feed(framed(f"35=A|34=1|49=THEM|52={stamp(START_NS - 121 * 10**9)}|56=US|98=0|108=30|")) == [
        "5 1|58=SENDING_TIME_PROBLEM: SendingTime (52) is more than 120 s from our clock"
    ]
    assert (rig.link.closing, rig.numbers) == (True, (1, 1))
