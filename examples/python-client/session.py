"""A FIX initiator on simplefix. It keeps its sequence numbers, recovers gaps and reconnects."""

import re
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

import simplefix

Message = dict[int, str]

ADMIN_TYPES = {"0", "1", "2", "4", "5", "A"}
FRAME = re.compile(rb"8=FIX.*?\x0110=(\d{3})\x01", re.DOTALL)
FIRST_RETRY_S, LAST_RETRY_S = 0.05, 1.0


def timestamp() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class Session:
    """A thread owns the connection, and calls `on_message` with each application message, in order.

    Hold `changed` to use the session from another thread, or to wait for something to happen.
    """

    begin_string = "FIX.4.4"

    def __init__(
        self,
        address: tuple[str, int],
        sender: str,
        target: str,
        on_message: Callable[[Message], None],
        heartbeat_s: int = 30,
    ) -> None:
        self.address, self.sender, self.target = address, sender, target
        self.on_message, self.heartbeat_s = on_message, heartbeat_s
        self.changed = threading.Condition()
        self.logged_on = False
        self.next_in = self.next_out = 1
        self.sent: dict[int, tuple[str, Message, str]] = {}  # type, body and SendingTime, by number
        self.asked_up_to = 0  # the end of the gap that we have asked for
        self.is_probing = False
        self.is_holding = False  # an order was numbered after our Logon, but before the answer to it
        self.heard_s = self.spoke_s = 0.0
        self._socket: socket.socket | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        with self.changed:
            self._stopping.set()
            if self.logged_on:
                self.send("5", {})
                self.changed.wait_for(lambda: not self.logged_on, 2)
            self.hang_up()
        self._thread.join()

    def send(self, msg_type: str, body: Message) -> None:
        """An order that is sent during an outage gets its number now, and goes when the gap is asked for."""
        number, now = self.next_out, timestamp()
        self.next_out += 1
        if msg_type not in ADMIN_TYPES:
            self.sent[number] = msg_type, body, now
        if self.logged_on or msg_type in ADMIN_TYPES:
            self.write(msg_type, number, {52: now} | body)
        else:
            self.is_holding = True

    def write(self, msg_type: str, number: int, fields: Message) -> None:
        message = simplefix.FixMessage()
        header = {8: self.begin_string, 35: msg_type, 49: self.sender, 56: self.target, 34: str(number)}
        for tag, value in (header | fields).items():
            message.append_pair(tag, value)
        self.spoke_s = time.monotonic()
        if self._socket is not None:
            with suppress(OSError):  # the reading thread will see that the connection has gone
                self._socket.sendall(message.encode())

    def hang_up(self) -> None:
        if self._socket is not None:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)

    # The connection

    def _run(self) -> None:
        retry_s = 0.0
        while not self._stopping.wait(retry_s):
            with suppress(OSError), socket.create_connection(self.address, 5) as connection:
                self._converse(connection)
            with self.changed:
                retry_s = self.pause_s(retry_s)
                self._socket, self.logged_on = None, False
                self.changed.notify_all()

    def pause_s(self, last_s: float) -> float:
        """Returns how long to wait before the next attempt, which is longer after each that fails."""
        return FIRST_RETRY_S if self.logged_on else min(max(2 * last_s, FIRST_RETRY_S), LAST_RETRY_S)

    def _converse(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(0.1)
        with self.changed:
            self._socket, self.heard_s = connection, time.monotonic()
            self.asked_up_to, self.is_probing, self.is_holding = 0, False, False
            self.log_on()
        unread = b""
        while self.logged_on or not self._stopping.is_set():
            with suppress(TimeoutError):
                if not (data := connection.recv(1 << 16)):
                    return
                unread += data
            with self.changed:
                while frame := FRAME.search(unread):
                    unread = unread[frame.end() :]
                    if self.is_intact(frame):
                        self.heard_s, self.is_probing = time.monotonic(), False
                        self.receive(_parse(frame[0]))
                self.keep_alive(time.monotonic())
                self.changed.notify_all()

    def log_on(self) -> None:
        self.send("A", {98: "0", 108: str(self.heartbeat_s)})

    def is_intact(self, frame: re.Match[bytes]) -> bool:
        """A garbled message is dropped. The next one then shows a gap, and the resend repairs it."""
        return sum(frame[0][:-7]) % 256 == int(frame[1])

    def keep_alive(self, now_s: float) -> None:
        silent_s = now_s - self.heard_s
        if silent_s > 2.4 * self.heartbeat_s:
            self.hang_up()
        elif self.logged_on and silent_s > 1.2 * self.heartbeat_s and not self.is_probing:
            self.is_probing = True
            self.send("1", {112: timestamp()})
        elif self.logged_on and (self.is_holding or now_s - self.spoke_s >= self.heartbeat_s):
            self.is_holding = False  # the Heartbeat's number shows the gap, so the order is asked for
            self.send("0", {})

    # Sequence numbers

    def receive(self, message: Message) -> None:
        number, msg_type = int(message[34]), message[35]
        if msg_type == "A" and message.get(141) == "Y":  # the exchange begins a new day
            self.next_in, self.next_out, self.asked_up_to = 1, 1, 0
            self.sent.clear()
            self.send("A", {98: "0", 108: str(self.heartbeat_s), 141: "Y"})
        if number < self.next_in and msg_type != "5":
            self.on_number_too_low(message)
            return
        # These three cannot wait for a gap to close, or each side could wait for the other.
        if msg_type == "A":
            self.logged_on = True
        elif msg_type == "2":
            self.resend(int(message[7]), int(message[16]))
        elif msg_type == "5":
            self.on_logout()
        if number > self.next_in and msg_type != "5":
            self.on_gap(message)
        elif number == self.next_in:
            self.next_in += 1
            self.handle(message)

    def on_number_too_low(self, message: Message) -> None:
        if message.get(43) != "Y":
            self.send("5", {58: f"MsgSeqNum too low: expected {self.next_in}"})
            self.hang_up()

    def on_gap(self, message: Message) -> None:
        """Ask once, for everything from the gap on. The early message is dropped, as it will come again."""
        if self.next_in > self.asked_up_to:
            self.asked_up_to = int(message[34])
            self.send("2", {7: str(self.next_in), 16: "0"})

    def on_logout(self) -> None:
        if self.logged_on and not self._stopping.is_set():
            self.send("5", {})
        self.logged_on = False
        self.hang_up()

    def handle(self, message: Message) -> None:
        if message[35] == "1":
            self.send("0", {112: message[112]})
        elif message[35] == "4":
            self.next_in = max(self.next_in, int(message[36]))
        elif message[35] not in ADMIN_TYPES:
            self.on_message(message)

    def resend(self, first: int, last: int) -> None:
        """Orders go again, marked as possible duplicates. Each run of session messages is one gap fill."""
        end = min(last + 1, self.next_out) if last else self.next_out
        for number in [*sorted(each for each in self.sent if first <= each < end), end]:
            now = timestamp()
            if first < number:
                self.write("4", first, {43: "Y", 52: now, 122: now, 123: "Y", 36: str(number)})
            if number < end:
                msg_type, body, first_sent = self.sent[number]
                self.write(msg_type, number, {43: "Y", 52: now, 122: first_sent} | body)
            first = number + 1


def _parse(frame: bytes) -> Message:
    parser = simplefix.FixParser()
    parser.append_buffer(frame)
    return {int(tag): value.decode("latin-1") for tag, value in parser.get_message().pairs}
