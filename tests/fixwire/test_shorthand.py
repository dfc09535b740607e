"""Shorthand must give back exactly the bytes that it was given, whatever they are."""

import random

import pytest

from fixwire import FIX42, FIX44, Hub, MemoryArchive, Session, builtin_dictionary, frame, timestamp
from fixwire.codec.shorthand import shorten_theirs, spell_out_ours, spell_out_theirs

NOW_NS = 1_900_000_000 * 10**9


def new_session(version=FIX44):
    return Session(Hub(MemoryArchive()), "FIRM", builtin_dictionary(version), "STRIKE", "FIRM")


def talk(session, seed):
    rng, now_ns = random.Random(seed), NOW_NS
    for _ in range(40):
        now_ns += rng.choice([0] * 8 + [1, 10**6])
        stamp = f"60={timestamp(now_ns)}\x01"
        bodies = [f"37=1\x01{stamp}"] * 6 + ["", stamp, f"1{stamp}", "58=caf\xe9\x01", "57=DESK\x0137=2\x01"]
        bodies += [f"60={timestamp(now_ns + 10**9)}\x01", "8=FIX.4.4\x01", f"58={'x' * 900}\x01"]
        bodies += [f"151=5\x0114=0\x016=0\x01{stamp}", f"114=0\x016=0\x01{stamp}"]
        bodies += ["95=3\x0196=\x01\x00+\x01"] * (seed % 5 == 0)
        session.send(rng.choice(["8"] * 8 + ["9", "A", "AE"]), rng.choice(bodies), now_ns, rng.random() < 0.9)
        if rng.random() < 0.03:
            session.set_sub_ids(rng.choice(("", "PROD")), "0001")
        elif rng.random() < 0.02:
            session.restart_numbers()


@pytest.mark.parametrize("version", [FIX42, FIX44])
def test_our_blocks_are_spelled_out_as_they_were_sent(version):
    for seed in range(150):
        plain, short = new_session(version), new_session(version)
        talk(plain, seed)
        talk(short, seed)
        expected = [block.data for block in plain.take_blocks()]
        assert [spell_out_ours(block.data) for block in short.take_short_blocks()] == expected
        assert [spell_out_ours(data) for data in expected] == expected


def test_a_run_of_our_reports_has_one_header_and_one_time():
    session = new_session()
    for body in ("37=1\x01", f"37=2\x0160={timestamp(NOW_NS)}\x01", "37=3\x01"):
        session.send("8", body, NOW_NS)
    first = frame(FIX44, f"35=8\x0134=1\x0149=STRIKE\x0152={timestamp(NOW_NS)}\x0156=FIRM\x0137=1\x01")
    assert [block.data for block in session.take_short_blocks()] == [b"\0%s\0@37=2\x01\0+37=3\x01" % first]


def test_a_peers_frames_are_spelled_out_as_they_came():
    rng, saved = random.Random(1), 0
    for _ in range(300):
        header = ["49=FIRM", "56=STRIKE", "34=7", "52=20300102-14:30:00.123"]
        rng.shuffle(header)
        odd = [
            f"58={chr(rng.randrange(12))}",
            f"49={chr(rng.randrange(2, 7))}",
            "60=20300102-14:30:00",
            "55=XYZ   300118C00045000",
        ]
        frames = [frame(FIX44, "\x01".join(["35=D", *header, rng.choice(odd), ""])) for _ in range(3)]
        data = b"".join(frames)
        short, phrases = shorten_theirs(data, len(frames[0]))
        assert spell_out_theirs(short, phrases) == data
        saved += len(data) - len(short)
    assert saved > 300 * 3 * 30
