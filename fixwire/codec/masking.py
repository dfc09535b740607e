"""Keeping passwords out of journals and logs."""

import re
from typing import Final

from fixwire.codec.encoding import TRAILER_BYTES, frame

_SECRET: Final = re.compile("\x01(?:95=([0-9]{1,9})\x0196=|(?:554|925|96)=)")


def has_secret(text: str) -> bool:
    return "\x01554=" in text or "\x0196=" in text or "\x01925=" in text


def mask_text(text: str) -> str:
    """Replace Password, NewPassword and RawData by three stars, in text that need not be a whole frame."""
    parts: list[str] = []
    position = 0
    while (match := _SECRET.search(text, position)) is not None:
        parts.append(text[position : match.start()])
        parts.append("\x0195=3\x0196=***" if match[1] else match[0] + "***")
        end = text.find("\x01", match.end() + int(match[1] or "0"))
        position = len(text) if end < 0 else end
    parts.append(text[position:])
    return "".join(parts)


def mask_frame(raw: str) -> str:
    """Mask a whole frame and keep it well formed, so that logs can be read with a framer."""
    if not has_secret(raw):
        return raw
    begin, _, fields = raw[:-TRAILER_BYTES].split("\x01", 2)
    masked = mask_text("\x01" + fields)[1:]
    return frame(begin[2:], masked if masked.endswith("\x01") else masked + "\x01").decode("latin-1")
