"""Each of `Limits`, at its edge and just past it."""

from fixwire import Limits
from fixwire.codec.parser import MAX_REMEMBERED_TAGS
from tests.fixwire.rig import ORDER, SECOND_NS, Rig, peer_message


def logged_on(role, **limits):
    rig = Rig(role, limits=Limits(**limits))
    rig.log_on()
    return rig


def order_of(rig, seq, body_bytes):
    shortest = int(rig.encode("D", seq, f"{ORDER}58=|").split(b"\x01")[1][2:])
    return rig.encode("D", seq, f"{ORDER}58={'x' * (body_bytes - shortest)}|")


def test_message_bytes(role):
    rig = logged_on(role, message_bytes=2000)
    assert rig.feed(order_of(rig, 2, 2000)) == []
    assert rig.feed(order_of(rig, 3, 2001)[:100]) == ["5 2|58=a message is over the limit of 2000 bytes"]
    assert rig.log_on(seq=4) == ["A 3|98=0|108=30"]  # asking for it again would only repeat this
    assert rig.delivered == [2]


def test_group_entries(role):
    rig = logged_on(role, group_entries=2)
    assert rig.hear("D", 2, f"{ORDER}453=2|448=A|448=B|") == []
    assert rig.hear("D", 3, f"{ORDER}453=3|448=A|448=B|448=C|") == [
        "3 2|45=3|371=453|372=D|373=5|58=VALUE_INCORRECT: NoPartyIDs (453) is 3, limit 2"
    ]


def test_logon_timeout(role):
    rig = Rig(role, limits=Limits(logon_timeout_ms=500))
    rig.connect()
    rig.wait(0.499)
    rig.feed(b"8=FIX")  # dripping bytes buys no time
    assert not rig.link.closing
    rig.wait(0.001)
    assert rig.link.close_reason == "no Logon came in time"


def test_logout_timeout(role):
    rig = logged_on(role, logout_timeout_ms=500)
    rig.link.logout("", rig.now_ns)
    rig.wait(0.499)
    assert not rig.link.closing
    rig.wait(0.001)
    assert rig.events == ["logon", "logout: no Logout came in time"]


def test_clock_skew(role):
    for sign in (1, -1):
        rig = logged_on(role, clock_skew_s=5)
        assert rig.feed(peer_message("0", 2, "", rig.now_ns + sign * 5 * SECOND_NS)) == []
        reject, logout = rig.feed(peer_message("0", 3, "", rig.now_ns + sign * 6 * SECOND_NS))
        assert reject.startswith("3 2|45=3|371=52|372=0|373=10|") and logout.startswith("5 3|")


def test_a_sending_time_that_was_good_grows_stale(role):
    rig = logged_on(role, clock_skew_s=5)
    stale = rig.encode("D", 2, ORDER)
    rig.wait(6)
    rig.feed(stale)
    assert (rig.delivered, rig.link.closing) == ([], True)


def test_gap_queue_messages(role):
    rig = logged_on(role, gap_queue_messages=3)
    assert rig.feed(b"".join(rig.encode("D", seq, ORDER) for seq in (3, 4, 5))) == ["2 2|7=2|16=0"]
    assert rig.hear("D", 6, ORDER) == ["5 3|58=message 2 never came, and too many wait behind it"]
    assert (rig.delivered, rig.link.closing) == ([], True)


def test_gap_queue_bytes(role):
    rig = logged_on(role, gap_queue_bytes=len(peer_message("D", 3, ORDER)))
    rig.hear("D", 3, ORDER)
    rig.hear("D", 2, ORDER)
    assert rig.hear("D", 5, ORDER) == ["2 3|7=4|16=0"]
    assert rig.hear("0", 6) == ["5 4|58=message 4 never came, and too many wait behind it"]


def test_output_bytes(role):
    rig = logged_on(role, output_bytes=1000)
    rig.link.set_unsent(1000)
    assert rig.report("A") == ["8 2|17=A"]
    rig.link.set_unsent(1001)
    rig.run()
    assert rig.events == ["logon", "logout: the peer is not reading: over 1000 bytes wait"]
    rig.report("B")
    rig.log_on(seq=2)
    assert rig.hear("2", 3, "7=2|16=3|") == ["8 2|43=Y|17=A", "8 3|43=Y|17=B"]


def test_output_bytes_counts_what_waits_behind_a_resend(role):
    rig = logged_on(role, output_bytes=1000, resend_chunk_bytes=100)
    rig.link.set_unsent(101)
    rig.hear("2", 2, "7=1|16=0|")
    assert rig.report(*range(20)) == []
    assert (rig.link.closing, rig.link.outbox.held_bytes) == (True, 0)


def test_input_bytes(role):
    rig = logged_on(role, input_bytes=200)
    data = order_of(rig, 2, 500)
    rig.link.feed(data[:199])
    assert rig.link.wants_input
    rig.link.feed(data[199:200])
    assert not rig.link.wants_input
    rig.run()
    assert rig.link.wants_input  # or the rest of a long message could never come
    rig.feed(data[200:])
    assert rig.delivered == [2]


def test_resend_chunk_bytes(role):
    rig = logged_on(role, resend_chunk_bytes=1)
    rig.report("A", "B", "C")
    rig.link.feed(rig.encode("2", 2, "7=2|16=0|"))
    assert [rig.turn().count(b"35=8") for _ in range(4)] == [1, 1, 1, 0]


def test_waiting_resends(role):
    rig = logged_on(role, waiting_resends=2)
    rig.link.set_unsent(rig.limits.resend_chunk_bytes + 1)
    assert rig.hear("2", 2, "7=1|16=0|") + rig.hear("2", 3, "7=1|16=0|") == []
    assert rig.hear("2", 4, "7=1|16=0|") == ["5 2|58=more than 2 ResendRequests are waiting"]


def test_probe_interval(role):
    rig = logged_on(role, probe_interval_ms=1000)
    assert rig.wait(2) == []
    rig.report("A")
    assert rig.wait(1) == ["1 3|112=RECEIPT-0-3"]
    assert rig.hear("0", 2, "112=RECEIPT-0-3|") + rig.wait(2) == []


def test_notices(role):
    rig = logged_on(role, notices=2)
    rig.feed(b"".join(rig.encode("D", seq) for seq in range(2, 7)))
    assert [notice.event for notice in rig.notices] == ["logon", "rejected", "rejected", "notices_dropped"]
    assert rig.notices[-1].detail == "3 more"


def test_a_flood_of_session_messages_takes_several_turns(rig):
    rig.link.feed(b"".join(rig.encode("0", seq) for seq in range(2, 202)))
    rig.turn()
    assert rig.numbers[0] < 100
    rig.run()
    assert rig.numbers[0] == 202


def test_the_parser_forgets_shapes():
    rig = logged_on("acceptor")
    extras = "".join(f"{tag}=x|" for tag in range(10_000, 10_000 + MAX_REMEMBERED_TAGS // 3))
    for seq in range(2, 7):
        assert rig.hear("D", seq, f"{ORDER}{5000 + seq}=x|{extras}") == []
        assert 0 < rig.session.parser.remembered_tags <= MAX_REMEMBERED_TAGS
