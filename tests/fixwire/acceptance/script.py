"""Plays one script. `I` lines are sent, `E` lines are expected; `i` and `e` lines connect and disconnect."""

import asyncio
import re
import time
from datetime import UTC, datetime

SOH = "\x01"
WAIT_S = 20
# Lengths, times and wording differ between engines; their meaning does not.
IGNORED = {"9", "10", "58"}
PRESENT_ONLY = {"52", "60", "122"}
SESSION_TYPES = set("012345A")


class Mismatch(Exception):
    pass


def steps(text):
    """(action, connection number, rest of the line) for each line that is no comment."""
    lines = (re.fullmatch(r"([iIeE])(?:(\d),)?(.*)", line.strip("\r ")) for line in text.split("\n"))
    return [(line[1], line[2] or "1", line[3]) for line in lines if line]


def is_session_only(text):
    return (
        set(re.findall(f"{SOH}35=([^{SOH}]*)", "".join(rest for _, _, rest in steps(text)))) <= SESSION_TYPES
    )


def _time(match):
    offset_s = int(match[1] or 0)
    # Rounded away from now, so that "121 seconds ahead" is still more than 120 on arrival.
    moment = datetime.fromtimestamp(int(time.time()) + offset_s + (offset_s > 0), UTC)
    return moment.strftime("%Y%m%d-%H:%M:%S")


def complete(line):
    """Fill in times, and BodyLength and CheckSum where the script leaves them out."""
    line = re.sub(r"<TIME([+-]\d+)?>", _time, line)
    body, separator, given_checksum = line.partition(f"{SOH}10=")
    body += SOH if separator else ""
    if f"{SOH}9=" not in body:
        begin, rest = body.split(SOH, 1)
        body = f"{begin}{SOH}9={len(rest)}{SOH}{rest}"
    data = body.encode("latin-1")
    return data + (f"10={given_checksum}" if separator else f"10={sum(data) % 256:03}{SOH}").encode()


def meaning(message):
    pairs = (field.split("=", 1) for field in message.rstrip(SOH).split(SOH))
    return sorted((tag, "" if tag in PRESENT_ONLY else value) for tag, value in pairs if tag not in IGNORED)


def agrees(received, expected):
    """A Reject of ours names the tag at fault, even where QuickFIX's does not."""
    ours, theirs = meaning(received), meaning(expected)
    if ("35", "3") in theirs and "371" not in dict(theirs):
        ours = [field for field in ours if field[0] != "371"]
    return ours == theirs


def _blames_the_clock(received):
    """We say why we drop a Logon from a far clock, where QuickFIX drops it in silence."""
    return f"{SOH}35=5{SOH}34=1{SOH}" in received and f"{SOH}58=SENDING_TIME_PROBLEM" in received


async def _read_message(reader):
    """The next message, checked without fixwire's help; None at the end of the stream."""
    try:
        head = await reader.readuntil(b"\x01") + await reader.readuntil(b"\x01")
    except ConnectionError:
        return None
    except asyncio.IncompleteReadError as end:
        if end.partial:
            raise Mismatch(f"the stream ended in {end.partial}") from None
        return None
    data = head + await reader.readexactly(int(head.split(b"\x019=")[1][:-1]))
    if await reader.readexactly(7) != b"10=%03d\x01" % (sum(data) % 256):
        raise Mismatch(f"wrong BodyLength or CheckSum in {data}")
    return data.decode("latin-1")


async def play(text, host, port):
    """Raises Mismatch at the first line that the acceptor does not live up to."""
    connections = {}
    try:
        for action, number, rest in steps(text):
            if action == "i" and rest == "CONNECT":
                connections[number] = await asyncio.open_connection(host, port)
                continue
            reader, writer = connections[number]
            if action == "I":
                writer.write(complete(rest))
                continue
            if action == "i":
                writer.write_eof()  # and wait for the acceptor to let go, so the next script finds it free
            try:
                received = await asyncio.wait_for(_read_message(reader), WAIT_S)
                if action == "e" and received and _blames_the_clock(received):
                    received = await asyncio.wait_for(_read_message(reader), WAIT_S)
            except TimeoutError:
                raise Mismatch(f"expected {rest}, received nothing") from None
            if not (received and agrees(received, rest) if action == "E" else received is None):
                raise Mismatch(f"expected {rest}, received {received or 'DISCONNECT'}")
            if action != "E":
                writer.close()
    finally:
        for _, writer in connections.values():
            writer.close()
