"""Says what is wrong with bytes that the framer refused, for the person whose client sent them."""

import re
from typing import Final

from fixwire.codec.encoding import checksum

_HEAD: Final = re.compile("8=[^\x01=]*\x019=([0-9]{1,18})\x01")
_TRAILER: Final = re.compile("\x0110=([^\x01]{0,9})(\x01?)")
_SENDER: Final = re.compile(r"(?:[\x01|]|\^A)49=([^\x01|^]{1,64})")
_HTTP: Final = re.compile("[A-Z]{3,7} [^ ]+ HTTP/")


def diagnose(text: str) -> tuple[str, str]:
    """Returns the fault and its cure. `text` starts where a frame should have."""
    if text.startswith("\x16\x03"):
        return "a TLS handshake came to a port without TLS", "Turn TLS off in the client, or on in the server"
    if _HTTP.match(text):
        return "an HTTP request came to the FIX port", "Send it to the HTTP port"
    if not text.startswith("8=FIX"):
        return f"{len(text)} bytes stand outside any message", "Start each message with 8=FIX"
    if "\x01" not in text and len(text) > len("8=FIXT.1.1"):
        return (
            "the fields are not parted by SOH",
            "End each field with the byte 0x01, which logs show as a bar",
        )
    head = _HEAD.match(text)
    if head is None:
        return "BodyLength (9) is not the second field, or no number", "Start each message with 8, 9 and 35"
    declared, start = int(head[1]), head.end()
    trailer = _TRAILER.match(text, start + declared - 1) or _TRAILER.search(text, start - 1)
    if trailer is None:
        fault = f"BodyLength (9) is {declared}, but no tag 10 ends the {len(text) - start} bytes that follow"
        return fault, "Send each message whole, with tag 10 as its last field"
    end = trailer.start() + 1
    total = f"{checksum(text[:end].encode('latin-1')):03}"
    faults: list[str] = []
    cures: list[str] = []
    if end - start != declared:
        faults.append(f"BodyLength (9) is {declared}, but the body has {end - start} bytes")
        cures.append("Count the bytes from the 3 of 35= to the SOH before 10=, and that SOH too")
    if trailer[1] != total:
        faults.append(f"CheckSum (10) is {trailer[1] or 'empty'}, but should be {total}")
        cures.append("Sum every byte before 10=, and write the sum modulo 256 in three digits")
    if faults:
        return "; ".join(faults), ". ".join(cures)
    if not trailer[2]:
        return "no SOH follows the last field", "End tag 10 with the byte 0x01, like every other field"
    return "MsgType (35) is not the third field", "Start each message with 8, 9 and 35"


def claimed_sender(text: str) -> str:
    """Returns what looks like the SenderCompID, or ""."""
    found = _SENDER.search(text)
    return "" if found is None else found[1]
