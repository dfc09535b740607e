"""A coverage-guided fuzzer for the parser and the session layer. It needs `pip install atheris`:

    python -m tests.fixwire.fuzz CORPUS_FOLDER -max_total_time=600

An input is a script, a step a line. Most steps are framed with a correct length and checksum, which a
fuzzer would never find by itself.
"""

import sys
from functools import cache
from pathlib import Path

SEEDS = [
    b"\x00\nL\nmD11=A|55=XYZ|54=1|38=10|40=2|44=.25|60=20300317-17:46:40.123|\nm1112=A|\nr\nm27=1|16=0|\nm5",
    b"\x01\nL789=1|\n+\nmD11=A|55=X|54=1|38=1|40=1|453=1|448=A|802=1|523=B|\n-\n-\nm443=Y|123=Y|36=4|\nt",
    b"\x02\nr\nL141=Y|554=|\nr\nR\nr\n1A98=0|108=30|141=Y|\nk\nL\nd\nL141=Y|\nt\nt\nt",
    b"\x04\nL\nmB148=A|33=1|58=B|354=5|355=|10=1|\nb8=FIX.4.4|9=5|35=0|10=163|\nf35=0|34=3|95=1|96=A|\no",
    b"\x03\nL\nmi117=Q|296=1|302=S|295=2|299=1|55=A|132=1|299=2|55=B|134=2|\nm436=9|\nm345=1|\nc",
]


def frames_of(chunks):
    from fixwire.codec import framing

    framer = framing.Framer(4096)
    frames = []
    for chunk in chunks:
        framer.feed(chunk)
        while (found := framer.advance()) != framing.NOTHING:
            if found == framing.FRAME:
                frames.append((framer.text, framer.body_start))
    return frames


@cache
def seasoned_parser():
    """It lives across inputs, so that it has shortcuts to compare with the general path."""
    return new_parser()


def new_parser():
    from fixwire import FIX44, builtin_dictionary
    from fixwire.codec.parser import Parser

    return Parser(builtin_dictionary(FIX44), False, 5)


def check_codec(stream, cut):
    frames = frames_of([stream])
    assert frames == frames_of([stream[at : at + cut] for at in range(0, len(stream), cut)])
    for raw, body_start in frames:
        slow, quick = new_parser().parse(raw, body_start), seasoned_parser().parse(raw, body_start)
        assert (slow.fault and slow.fault.text) == (quick.fault and quick.fault.text)
        assert all(slow.get(tag) == quick.get(tag) for tag in (35, 34, 11, 38, 44, 55, 58))


def play(rig, lines):
    """Returns the bytes that the peer sent."""
    from tests.fixwire.rig import framed

    stream, seq = b"", 1
    rig.connect()
    for line in lines:
        step, text, data = line[:1], line[1:], b""
        if step == "L":
            if rig.link.closing:
                rig.connect()
            seq = 1 if "141=Y" in text else seq
            data, seq = rig.encode("A", seq, f"98=0|108=30|{text}"), seq + 1
        elif step in ("m", "1"):
            seq = 1 if step == "1" else seq
            data, seq = rig.encode(text[:1], seq, text[1:]), seq + 1
        elif step == "f":
            data = framed(text)
        elif step == "b":
            data = text.replace("|", "\x01").encode("latin-1")
        elif step in ("+", "-"):
            seq += 1 if step == "+" else -1
        elif step in ("d", "c"):
            rig.link.lost(step == "c")
        elif step == "r":
            rig.session.send("8", "17=E\x01", rig.now_ns)
        elif step == "R":
            rig.session.reset(rig.now_ns)
        elif step == "o":
            rig.link.logout("closing", rig.now_ns)
        elif step == "t":
            rig.wait(25)
        elif step == "k":
            rig.restart()
            rig.connect()
        stream += data
        rig.feed(data)
        assert "".join(raw for raw, _ in frames_of([rig.written])).encode("latin-1") == rig.written
        assert all(0 <= number < 2**63 for number in rig.session.image())
    assert all(message.fault is None for message in rig.messages)
    return stream


def try_input(data):
    from fixwire import FIX42, FIX44, Limits
    from tests.fixwire.rig import ROLES, Rig

    flags = data[0] if data else 0
    limits = Limits(message_bytes=2048, group_entries=5, gap_queue_messages=5, resend_chunk_bytes=200)
    version = FIX42 if flags & 2 else FIX44
    rig = Rig(ROLES[flags & 1], version, limits, strict=bool(flags & 4), reset_on_logon=bool(flags & 8))
    stream = play(rig, data[1:].decode("latin-1").split("\n")[:40])
    check_codec(stream, 7 + (flags >> 4))


def main():
    import atheris

    with atheris.instrument_imports(include=["fixwire"]):  # which is why nothing above imports it early
        import fixwire  # noqa: F401

    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(SEEDS):
        (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup([*sys.argv, "-max_len=1024", "-len_control=0", "-timeout=60"], try_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
