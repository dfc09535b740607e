"""CPU time for one message in fixwire. Run it as a file, so that it measures the installed build."""

import time
from collections.abc import Callable

from fixwire import FIX44, SOH, Hub, MemoryArchive, Session, builtin_dictionary, frame, timestamp
from fixwire.codec import framing

BATCH = 2000
RUNS = 40
NOW_NS = 1_900_000_000 * 10**9
TERMS = f"55=XYZ   300118C00045000|54=1|38=10|40=2|44=1.25|60={timestamp(NOW_NS)}|"
REPORT = f"37=123456|11=ORD1234|17=E123456|150=0|39=0|{TERMS}151=10|14=0|6=0|".replace("|", SOH)


def from_member(msg_type: str, seq: int, body: str) -> bytes:
    fields = f"35={msg_type}|34={seq}|49=FIRMA|52={timestamp(NOW_NS)}|56=STRIKE|{body}"
    return frame(FIX44, fields.replace("|", SOH))


ORDERS = b"".join(from_member("D", 2 + n, f"11=ORD{n}|21=1|{TERMS}59=0|") for n in range(BATCH))


def parse(session: Session) -> None:
    framer = framing.Framer(len(ORDERS))
    framer.feed(ORDERS)
    while framer.advance() == framing.FRAME:
        assert session.parser.parse(framer.text, framer.body_start).fault is None


def receive(session: Session) -> None:
    link = session.link
    assert link is not None
    link.feed(ORDERS)
    for _ in range(BATCH):
        assert link.next_message(NOW_NS) is not None


def send(session: Session) -> None:
    for _ in range(BATCH):
        session.send("8", REPORT, NOW_NS)


def best_us(work: Callable[[Session], None]) -> float:
    hub = Hub(MemoryArchive())
    session = Session(hub, "FIRMA", builtin_dictionary(FIX44), "STRIKE", "FIRMA", reset_on_logon=True)
    times_ns = []
    for _ in range(RUNS):
        link = hub.initiate(session, NOW_NS)
        link.feed(from_member("A", 1, "98=0|108=30|141=Y|"))
        link.next_message(NOW_NS)
        started_ns = time.thread_time_ns()
        work(session)
        times_ns.append(time.thread_time_ns() - started_ns)
        session.take_received()
        session.take_blocks()
        link.take_output()
    return min(times_ns) / BATCH / 1000


if __name__ == "__main__":
    print("interpreted" if framing.__file__.endswith(".py") else "compiled")
    for measured in (parse, receive, send):
        print(f"{measured.__name__:8}{best_us(measured):6.2f} µs")
