"""One fixwire session on a fake clock, and a scripted peer that encodes its messages without fixwire."""

from datetime import UTC, datetime

from fixwire import (
    FIX44,
    FIXT11,
    Hub,
    Limits,
    MemoryArchive,
    Refusal,
    Session,
    begin_string_of,
    builtin_dictionary,
    split_frames,
)

SECOND_NS = 10**9
START_NS = 1_900_000_000 * SECOND_NS
ACCEPTOR, INITIATOR = ROLES = ("acceptor", "initiator")
ORDER = "11=A|55=XYZ|54=1|38=10|40=2|44=1.25|"
_ENVELOPE = ("8", "9", "10", "49", "52", "56", "122")


def wire(text):
    return text.replace("|", "\x01")


def framed(fields, begin_string=FIX44):
    body = wire(fields).encode("latin-1")
    data = b"8=%s\x019=%d\x01%s" % (begin_string.encode(), len(body), body)
    return data + b"10=%03d\x01" % (sum(data) % 256)


def stamp(time_ns):
    return datetime.fromtimestamp(time_ns // SECOND_NS, UTC).strftime("%Y%m%d-%H:%M:%S")


def peer_message(msg_type, seq, body="", now_ns=START_NS, begin_string=FIX44):
    return framed(f"35={msg_type}|34={seq}|49=THEM|52={stamp(now_ns)}|56=US|{body}", begin_string)


def brief(data):
    """Each frame as "type seq|body", without the fields that are the same in all."""
    lines = []
    for raw in split_frames(data):
        fields = [field for field in raw.split("\x01")[:-1] if field.partition("=")[0] not in _ENVELOPE]
        lines.append("|".join([f"{fields[0][3:]} {fields[1][3:]}", *fields[2:]]))
    return lines


class Rig:
    """Methods that act for the peer run the hub until it is idle, and return what it wrote, in brief."""

    def __init__(self, role=ACCEPTOR, begin_string=FIX44, limits=None, **session_options):
        self.role = role
        self.version = begin_string
        self.begin_string = begin_string_of(begin_string)
        self.limits = limits or Limits()
        self.now_ns = START_NS
        self.archive = MemoryArchive()
        self.password = ""
        self.messages = []
        self.events = []
        self.unreadable = []
        self.notices = []
        self.journal = b""
        self.written = b""
        self._session_options = session_options
        self._image = None
        self.restart()

    def restart(self):
        """As after kill -9: only what a turn committed is left."""
        self.hub = Hub(self.archive, self.limits)
        self.session = self.new_session("THEM")
        self.link = None
        if self._image is not None:
            self.session.restore(self._image)

    def new_session(self, name):
        dictionary = builtin_dictionary(self.version)
        options = {"handler": self, "report_types": ("8",), **self._session_options}
        return Session(self.hub, name, dictionary, "US", name, **options)

    def authenticate(self, link, logon, now_ns):
        return self.session if logon.get(554) == self.password else Refusal("wrong password", "Refused")

    def on_logon(self, session, now_ns):
        self.events.append("logon")

    def on_logout(self, session, reason, now_ns):
        self.events.append(f"logout: {reason}")

    def on_numbers_lost(self, session, detail, now_ns):
        self.events.append("numbers lost")

    def on_unreadable(self, session, raw, why, now_ns):
        self.unreadable.append(raw)

    def turn(self):
        for link in self.hub.begin_turn(self.now_ns):
            while (message := link.next_message(self.now_ns)) is not None:
                self.messages.append(message)
        for session in self.hub.take_changed():
            self.journal += session.take_received()
            for block in session.take_blocks():
                self.archive.add(block)
                self.journal += block.data
        self._image = self.session.image()
        self.notices += self.hub.take_notices()
        return b"".join(link.take_output() for link in self.hub.take_writable())

    def run(self):
        self.written = b""
        for _ in range(10_000):
            if not self.hub.has_work and self.now_ns < self.hub.deadline_ns:
                return brief(self.written)
            self.written += self.turn()
        raise AssertionError("the hub never comes to rest")

    def wait(self, seconds):
        """Wakes only at the hub's deadlines, as an event loop does."""
        until_ns = self.now_ns + round(seconds * SECOND_NS)
        lines = []
        while self.hub.deadline_ns <= until_ns:
            self.now_ns = max(self.now_ns, self.hub.deadline_ns)
            lines += self.run()
        self.now_ns = until_ns
        return lines

    def connect(self, heartbeat_s=30, **options):
        if self.role == ACCEPTOR:
            self.link = self.hub.accept(self, self.now_ns, "peer")
        else:
            self.link = self.hub.initiate(
                self.session, self.now_ns, "peer", heartbeat_s=heartbeat_s, **options
            )
        return self.link

    def log_on(self, seq=1, extra="", heartbeat_s=30):
        self.connect(heartbeat_s)
        extra += "1137=9|" * (self.begin_string == FIXT11)
        return self.run() + self.hear("A", seq, f"98=0|108={heartbeat_s}|{extra}")

    def encode(self, msg_type, seq, body=""):
        return peer_message(msg_type, seq, body, self.now_ns, self.begin_string)

    def feed(self, data):
        self.link.feed(data)
        return self.run()

    def hear(self, msg_type, seq, body=""):
        return self.feed(self.encode(msg_type, seq, body))

    def hear_again(self, msg_type, seq, body=""):
        return self.hear(msg_type, seq, f"43=Y|122={stamp(START_NS)}|{body}")

    def drop(self, clean=False):
        self.link.lost(clean)
        return self.run()

    def report(self, *exec_ids):
        for exec_id in exec_ids:
            self.session.send("8", wire(f"17={exec_id}|"), self.now_ns)
        return self.run()

    @property
    def delivered(self):
        return [message.seq for message in self.messages]

    @property
    def numbers(self):
        """Next in, next out."""
        return self.session.image()[1:3]
