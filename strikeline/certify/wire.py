"""The proxy between the client and the exchange. It sees every message, and meddles as a check tells it."""

import re
import selectors
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from fixwire import parse_unchecked
from fixwire.codec.masking import mask_text

MAX_SEEN: Final = 200_000  # past this, a client that floods us loses its connections
MAX_CONNECTIONS: Final = 20
_FRAME: Final = re.compile(rb"8=FIX.*?\x0110=[0-9]{3}\x01", re.DOTALL)
_MAX_UNFRAMED_BYTES: Final = 1 << 20
_UNFRAMED_AFTER_S: Final = 1.0
_SOCKET_TIMEOUT_S: Final = 5.0


class Seen:
    """A message as its sender wrote it. With no `data`, it is an event on the connection, told in `note`."""

    def __init__(self, pipe: "Pipe | None", from_client: bool, data: bytes = b"", note: str = "") -> None:
        self.at_s = time.monotonic()
        self.pipe = pipe
        self.from_client = from_client
        self.note = note  # what the wire did to it
        self.is_lost = False
        self.ends_connection = False
        self.replace(data)

    def replace(self, data: bytes) -> None:
        self.data = data
        self._message = parse_unchecked(data.decode("latin-1")) if _FRAME.fullmatch(data) else None
        self.type = self[35]
        self.seq = -1 if self._message is None else self._message.seq

    @property
    def begin_string(self) -> str:
        return "" if self._message is None else self._message.begin_string

    def lose(self, note: str) -> None:
        self.is_lost, self.note = True, note

    def __getitem__(self, tag: int) -> str:
        """Returns the tag's first value, or "" if it has none."""
        return "" if self._message is None else self._message.get(tag)

    @property
    def text(self) -> str:
        """The message without its passwords, and with bars between its fields."""
        return mask_text(self.data.decode("latin-1")).replace("\x01", "|")


class Pipe:
    """One connection of the client's, and ours to the exchange for it."""

    def __init__(self, client: socket.socket, exchange: socket.socket) -> None:
        self.sockets = {True: client, False: exchange}  # by whether it is the client that speaks there
        self.held: dict[bool, list[bytes]] = {}  # the directions that are paused
        self.is_logged_on = False
        self.ending: Seen | None = None
        self.highest = {True: 0, False: 0}  # the highest number that each side has sent


class Wire:
    """`meddle` is shown each message before it is passed on, and may replace or lose it.

    Whoever reads or changes anything here holds `changed`. The methods take it themselves.
    """

    def __init__(self, listener: socket.socket, exchange: tuple[str, int]) -> None:
        self.changed = threading.Condition()
        self.seen: list[Seen] = []
        self.pipe: Pipe | None = None  # the connection that is logged on
        self.meddle: Callable[[Seen], None] = lambda _: None
        self.is_refusing = False
        self._listener = listener
        self._exchange = exchange
        self._pipes: list[Pipe] = []
        self._is_closed = False
        self._accepting = threading.Thread(target=self._accept, daemon=True)
        self._accepting.start()

    def close(self) -> None:
        self._is_closed = True
        self._accepting.join()
        self.cut()

    def cut(self) -> None:
        """Ends every connection, without a Logout."""
        with self.changed:
            for pipe in list(self._pipes):
                self._end(pipe, False, "the connection is cut")

    def pause(self, pipe: Pipe, from_client: bool) -> None:
        with self.changed:
            pipe.held.setdefault(from_client, [])

    def resume(self) -> None:
        with self.changed:
            for pipe in list(self._pipes):
                held, pipe.held = pipe.held, {}
                for from_client, messages in held.items():
                    self._pass(pipe, from_client, b"".join(messages))

    def inject(self, pipe: Pipe, from_client: bool, data: bytes, note: str) -> Seen:
        """Sends a message of the wire's own making, as if that side had."""
        with self.changed:
            seen = self._note(Seen(pipe, from_client, data, note))
            self._pass(pipe, from_client, data)
            return seen

    def _accept(self) -> None:
        self._listener.settimeout(0.1)
        while not self._is_closed:
            with suppress(OSError):
                client = self._listener.accept()[0]
                with self.changed:
                    self._admit(client)

    def _admit(self, client: socket.socket) -> None:
        exchange = None
        if not self.is_refusing and len(self._pipes) < MAX_CONNECTIONS and len(self.seen) < MAX_SEEN:
            with suppress(OSError):
                exchange = socket.create_connection(self._exchange, _SOCKET_TIMEOUT_S)
        if exchange is None:
            client.close()
            self._note(Seen(None, True, note="connects, and is turned away"))
            return
        pipe = Pipe(client, exchange)
        self._pipes.append(pipe)
        self._note(Seen(pipe, True, note="connects"))
        threading.Thread(target=self._carry, args=(pipe,), daemon=True).start()

    def _carry(self, pipe: Pipe) -> None:
        unread = {True: b"", False: b""}
        with pipe.sockets[True], pipe.sockets[False], selectors.DefaultSelector() as readable:
            for from_client, each in pipe.sockets.items():
                each.settimeout(_SOCKET_TIMEOUT_S)
                with suppress(OSError):
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                readable.register(each, selectors.EVENT_READ, from_client)
            while pipe.ending is None:
                ready = [key.data for key, _ in readable.select(_UNFRAMED_AFTER_S)]
                with self.changed:
                    for from_client in ready:
                        unread[from_client] = self._read(pipe, from_client, unread[from_client])
                    # What is no FIX message goes on as it is, so that the exchange can say what is wrong.
                    if unread[True] and (not ready or len(unread[True]) > _MAX_UNFRAMED_BYTES):
                        self._handle(pipe, True, unread[True])
                        unread[True] = b""

    def _read(self, pipe: Pipe, from_client: bool, unread: bytes) -> bytes:
        data = b""
        with suppress(OSError):
            data = pipe.sockets[from_client].recv(1 << 16)
        if not data:
            self._end(pipe, from_client, "closes the connection")
        unread, start = unread + data, 0
        for frame in _FRAME.finditer(unread):
            for piece in filter(None, (unread[start : frame.start()], frame[0])):
                self._handle(pipe, from_client, piece)
            start = frame.end()
        return unread[start:]

    def _handle(self, pipe: Pipe, from_client: bool, data: bytes) -> None:
        if pipe.ending is not None:
            return
        seen = Seen(pipe, from_client, data)
        if seen.type == "A" and not from_client:
            pipe.is_logged_on, self.pipe = True, pipe
        self.meddle(seen)
        pipe.highest[from_client] = max(pipe.highest[from_client], seen.seq)
        if from_client in pipe.held:
            seen.note = seen.note or "held back"
        self._note(seen)
        if not seen.is_lost:
            self._pass(pipe, from_client, seen.data)
        if seen.ends_connection:
            self._end(pipe, False, "the connection is cut")
        elif len(self.seen) >= MAX_SEEN:
            self._end(pipe, False, f"the connection is cut, after {MAX_SEEN:,} messages")

    def _pass(self, pipe: Pipe, from_client: bool, data: bytes) -> None:
        if from_client in pipe.held:
            pipe.held[from_client].append(data)
        elif pipe.ending is None:
            try:
                pipe.sockets[not from_client].sendall(data)
            except OSError:
                self._end(pipe, not from_client, "closes the connection, or has stopped reading")

    def _end(self, pipe: Pipe, by_client: bool, note: str) -> None:
        if pipe.ending is None:
            pipe.ending = self._note(Seen(pipe, by_client, note=note))
            self._pipes.remove(pipe)
            if self.pipe is pipe:
                self.pipe = None
            for each in pipe.sockets.values():
                with suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)

    def _note(self, seen: Seen) -> Seen:
        if len(self.seen) < MAX_SEEN + MAX_CONNECTIONS:
            self.seen.append(seen)
        self.changed.notify_all()
        return seen
