"""Gaps, resends and duplicates."""

import pytest

from tests.builds import interpreted_only
from tests.fixwire.rig import ORDER, SECOND_NS, START_NS, Rig, brief, framed, stamp, wire


def test_both_sides_see_a_gap_at_logon(role):
    rig = Rig(role)
    rig.report("A", "B")
    assert rig.log_on(seq=3) == ["A 3|98=0|108=30", "2 4|7=1|16=0"]
    assert rig.hear("2", 4, "7=1|16=0|") == ["8 1|43=Y|17=A", "8 2|43=Y|17=B", "4 3|43=Y|123=Y|36=5"]
    assert rig.hear("D", 5, ORDER) == []
    assert rig.hear_again("D", 1, ORDER) + rig.hear_again("4", 2, "123=Y|36=5|") == []
    assert (rig.delivered, rig.numbers) == ([1, 5], (6, 5))


def test_a_gap_is_asked_for_again_on_a_new_connection(rig):
    assert rig.hear("D", 3, ORDER) == ["2 2|7=2|16=0"]
    rig.drop()
    assert rig.log_on(seq=4) == ["A 3|98=0|108=30", "2 4|7=2|16=0"]
    assert rig.hear_again("D", 2, ORDER) + rig.hear_again("D", 3, ORDER) == []
    assert (rig.delivered, rig.numbers) == ([2, 3], (5, 5))


def test_an_ignored_resend_request_is_repeated(rig):
    rig.hear("D", 3, ORDER)
    assert rig.wait(9.9) == []
    assert rig.wait(0.1) == ["2 3|7=2|16=0"]


def test_a_second_gap_behind_the_first_is_asked_for(rig):
    assert rig.hear("D", 3, ORDER) + rig.hear("D", 5, ORDER) == ["2 2|7=2|16=0"]
    assert rig.hear_again("D", 2, ORDER) == ["2 3|7=4|16=0"]
    rig.hear_again("D", 4, ORDER)
    assert rig.delivered == [2, 3, 4, 5]


def test_a_gap_fill_drops_the_queued_messages_that_it_skips(rig):
    assert rig.hear("D", 100, ORDER) + rig.hear("D", 101, ORDER) == ["2 2|7=2|16=0"]
    assert rig.hear_again("4", 2, "123=Y|36=101|") + rig.hear_again("D", 101, ORDER) == []
    assert (rig.delivered, rig.numbers, rig.link.gap.waiting) == ([101], (102, 3), {})


@pytest.mark.parametrize("end", [0, 4, 5, 999999])
def test_a_resend_range_may_end_past_our_last_message(rig, end):
    rig.report("A")
    rig.hear("1", 2, "112=X|")
    rig.hear("1", 3, "112=Y|")
    assert rig.hear("2", 4, f"7=1|16={end}|") == [
        "4 1|43=Y|123=Y|36=2",
        "8 2|43=Y|17=A",
        "4 3|43=Y|123=Y|36=5",
    ]
    assert rig.report("B") == ["8 5|17=B"]


def test_a_resend_keeps_within_its_range(rig):
    rig.report("A", "B", "C")
    assert rig.hear("2", 2, "7=3|16=3|") == ["8 3|43=Y|17=B"]
    assert rig.hear("2", 3, "7=9|16=0|") == []
    assert rig.hear("2", 4, "7=3|16=2|") == [
        "3 5|45=4|371=16|372=2|373=5|58=VALUE_INCORRECT: EndSeqNo (16) is 2, below BeginSeqNo (7)"
    ]


def test_a_resent_body_is_unchanged_and_says_when_it_was_first_sent(rig):
    body = "17=A|555=2|600=X|624=1|600=Y|624=2|354=8|355=|10=000||58=\xe9|"
    rig.session.send("8", wire(body), rig.now_ns)
    rig.run()
    rig.restart()
    rig.now_ns += 5 * SECOND_NS
    rig.log_on(seq=2)
    rig.hear("2", 3, "7=2|16=2|")
    header = f"35=8|34=2|49=US|52={stamp(rig.now_ns)}.000|56=THEM|43=Y|122={stamp(START_NS)}.000|"
    assert rig.written == framed(header + body)


def test_a_reject_is_resent(rig):
    assert rig.hear("D", 2, "11=A|")[0].startswith("3 2|45=2|371=55|")
    assert rig.hear("2", 3, "7=2|16=0|")[0].startswith("3 2|43=Y|45=2|371=55|")


def test_messages_that_were_not_kept_or_are_vetoed_are_gap_filled(role):
    rig = Rig(role, veto=lambda message: message.get(17) == "A")
    rig.log_on()
    rig.session.send("W", wire("55=X|"), rig.now_ns, keep=False)
    rig.report("A", "B")
    assert rig.hear("2", 2, "7=2|16=0|") == ["4 2|43=Y|123=Y|36=4", "8 4|43=Y|17=B"]


def test_a_message_of_this_very_turn_can_be_resent(rig):
    rig.session.send("8", wire("17=A|"), rig.now_ns)
    assert rig.hear("2", 2, "7=2|16=0|") == ["8 2|17=A", "8 2|43=Y|17=A"]


class MillionReports:
    def __init__(self):
        self.reads = 0

    def add(self, block):
        pass

    def read(self, session_name, epoch, seq):
        self.reads += 1
        header = f"49=US|52={stamp(START_NS)}|56=THEM|"
        return b"".join(framed(f"35=8|34={n}|{header}17={n}|") for n in range(seq, seq + 100))


def test_a_million_messages_are_streamed_while_others_are_served(role):
    rig = Rig(role)
    rig.archive = MillionReports()
    rig.restart()
    rig.session.skip_numbers(1_000_000)
    rig.log_on()
    other = rig.new_session("OTHER")
    other_link = rig.hub.initiate(other, rig.now_ns)
    other_link.feed(framed(f"35=A|34=1|49=OTHER|52={stamp(START_NS)}|56=US|98=0|108=30|"))
    rig.run()

    rig.link.feed(rig.encode("2", 2, "7=1|16=0|"))
    resent = brief(rig.turn())
    other_link.feed(framed(f"35=1|34=2|49=OTHER|52={stamp(START_NS)}|56=US|112=HI|"))
    resent += brief(rig.turn())
    resent.remove("0 2|112=HI")
    assert resent == [f"8 {seq}|43=Y|17={seq}" for seq in range(1, len(resent) + 1)]
    assert 0 < rig.archive.reads < 12


def test_live_messages_wait_behind_a_resend_which_waits_for_the_socket(rig):
    rig.report(*range(1000))
    rig.link.set_unsent(rig.limits.resend_chunk_bytes + 1)
    assert rig.hear("2", 2, "7=2|16=0|") + rig.report("LIVE") == []
    rig.link.set_unsent(0)
    assert rig.run() == [*(f"8 {n + 2}|43=Y|17={n}" for n in range(1000)), "8 1002|17=LIVE"]


@interpreted_only
def test_a_resend_of_many_small_blocks_reads_only_so_many_in_a_turn(rig):
    for exec_id in range(200):
        rig.report(exec_id)
    reads, read = [], rig.archive.read
    rig.archive.read = lambda *place: reads.append(place) or read(*place)
    rig.link.feed(rig.encode("2", 2, "7=2|16=0|"))
    counts = []
    while rig.hub.has_work:
        rig.turn()
        counts.append(len(reads))
        reads.clear()
    assert (max(counts), sum(counts)) == (32, 200)


def test_a_duplicate_is_ignored_and_a_low_number_ends_the_session(rig):
    assert rig.hear("D", 2, ORDER) + rig.hear_again("D", 2, ORDER) == []
    assert rig.hear("D", 2, ORDER) == ["5 2|58=MsgSeqNum too low, expecting 3 but received 2"]
    assert (rig.delivered, rig.link.closing) == ([2], True)


def test_a_duplicate_must_say_when_it_was_first_sent(rig):
    assert rig.hear("0", 1, "43=Y|")[0].startswith("3 2|45=1|371=122|372=0|373=1|")
    reject, logout = rig.hear("0", 1, f"43=Y|122={stamp(START_NS + SECOND_NS)}|")
    assert reject.startswith("3 3|45=1|371=122|372=0|373=10|") and logout.startswith("5 4|")


def test_a_sequence_reset_moves_only_forwards(rig):
    assert rig.hear("4", 0, "36=10|") == []
    assert rig.hear("4", 10, "36=9|")[0].startswith("3 2|45=10|371=36|372=4|373=5|")
    assert rig.numbers == (10, 3)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data.replace(b"11=A", b"11=B"),
        lambda data: data.replace(b"11=A", b"11=AAA"),
        lambda data: data.replace(b"11=A", b"1=A"),
        lambda data: data.replace(b"\x019=", b"\x019=x"),
        lambda data: b"noise 8=FI 8=FIX noise",
    ],
    ids=["checksum", "length too short", "length too long", "length no number", "noise"],
)
def test_garbage_is_skipped_and_a_resend_recovers_it(rig, damage):
    assert rig.feed(damage(rig.encode("D", 2, ORDER)) + rig.encode("D", 3, ORDER)) == ["2 2|7=2|16=0"]
    rig.hear_again("D", 2, ORDER)
    assert rig.delivered == [2, 3]
    assert rig.unreadable and "garbled" in [notice.event for notice in rig.notices]


def test_newlines_between_messages_are_no_fault(rig):
    rig.feed(rig.encode("D", 2, ORDER) + b"\r\n" + rig.encode("D", 3, ORDER) + b"\r\n")
    rig.drop()
    assert (rig.delivered, rig.unreadable) == ([2, 3], [])


def test_input_from_a_dead_connection_never_counts_against_the_new_one(rig):
    old = rig.link
    old.feed(b"".join(rig.encode("0", seq) for seq in range(2, 400)) + rig.encode("5", 400) + b"8=FIX.4.4")
    old.lost()
    answer = rig.log_on(seq=401) if rig.role == "initiator" else log_on_in_the_same_turn(rig, 401)
    expected = rig.numbers[0]
    assert answer == ["A 2|98=0|108=30", f"2 3|7={expected}|16=0"]
    old.feed(rig.encode("5", expected))
    assert rig.run() + rig.hear_again("4", expected, "123=Y|36=402|") == []
    assert rig.events == ["logon", "logout: the peer disconnected", "logon"]
    assert (rig.session.logged_on, rig.numbers) == (True, (402, 4))


def log_on_in_the_same_turn(rig, seq):
    rig.connect()
    return rig.hear("A", seq, "98=0|108=30|")


def test_what_arrived_before_a_disconnect_is_still_processed(rig):
    rig.link.feed(rig.encode("D", 2, ORDER))
    rig.drop()
    assert (rig.delivered, rig.events) == ([2], ["logon", "logout: the peer disconnected"])
