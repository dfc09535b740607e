"""Garbled input is noticed with its bytes, and with what was wrong with them."""

import pytest

from tests.fixwire.rig import Rig, framed, peer_message, wire

GOOD = peer_message("0", 2)
LENGTH = int(GOOD.split(b"\x01")[1][2:])
SUM = GOOD[-4:-1].decode()


def with_length(length):
    data = GOOD[:-7].replace(b"9=%d" % LENGTH, b"9=%d" % length, 1)
    return data + b"10=%03d\x01" % (sum(data) % 256)


def garbled(rig):
    return [(each.comp_id, each.detail, each.raw) for each in rig.notices if each.event == "garbled"]


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (GOOD[:-4] + b"999\x01", f"CheckSum (10) is 999, but should be {SUM}"),
        (GOOD[:-4] + b"7\x01", f"CheckSum (10) is 7, but should be {SUM}"),
        (with_length(LENGTH - 1), f"BodyLength (9) is {LENGTH - 1}, but the body has {LENGTH} bytes"),
        (with_length(LENGTH + 900), f"BodyLength (9) is {LENGTH + 900}, but the body has {LENGTH} bytes"),
        (
            with_length(20)[:-4] + b"999\x01",
            f"BodyLength (9) is 20, but the body has {LENGTH} bytes; "
            f"CheckSum (10) is 999, but should be {with_length(20)[-4:-1].decode()}",
        ),
        (GOOD[:-1], "no SOH follows the last field"),
        (GOOD[:-7], f"BodyLength (9) is {LENGTH}, but no tag 10 ends the {LENGTH} bytes that follow"),
        (GOOD.replace(b"\x01", b"|"), "the fields are not parted by SOH"),
        (GOOD.replace(b"9=%d\x01" % LENGTH, b"", 1), "BodyLength (9) is not the second field, or no number"),
        (framed("49=THEM|35=0|"), "MsgType (35) is not the third field"),
    ],
)
@pytest.mark.parametrize("is_logged_on", [False, True])
def test_the_fault_is_named(data, fault, is_logged_on):
    rig = Rig()
    rig.log_on() if is_logged_on else rig.connect()
    rig.feed(data)
    rig.drop()
    assert garbled(rig) == [("THEM", fault, data.decode())]


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (b"\x16\x03\x01\x02\x00\x01", "a TLS handshake came to a port without TLS"),
        (b"GET /health HTTP/1.1\r\n\r\n", "an HTTP request came to the FIX port"),
        (b"hello there", "11 bytes stand outside any message"),
    ],
)
def test_another_protocol_is_recognised(data, fault):
    rig = Rig()
    rig.connect()
    rig.feed(data)
    assert garbled(rig) == [("", fault, data.decode())] and rig.link.close_reason.endswith(fault)


def test_a_logon_that_promises_more_bytes_is_explained_when_its_time_is_up():
    rig = Rig()
    rig.connect()
    rig.feed(wire("8=FIX.4.4|9=500|35=A|49=THEM|554=hush|10=000|").encode())
    rig.wait(10)
    [(comp_id, fault, raw)] = garbled(rig)
    assert (comp_id, fault[:48]) == ("THEM", "BodyLength (9) is 500, but the body has 22 bytes")
    assert raw == wire("8=FIX.4.4|9=500|35=A|49=THEM|554=***|10=000|")


def test_a_health_probe_leaves_no_notice():
    rig = Rig()
    rig.connect()
    assert rig.drop() == rig.notices == []
