"""Cutting a frame into its fields."""

from typing import Final

from fixwire.codec.encoding import TRAILER_BYTES
from fixwire.codec.values import whole_number

# A data field may hold any byte, so the field before it gives its length. These are the lengths' tags.
_FIX_4: Final = [90, 95, 212, 445, 618, 621, *range(348, 366, 2)]
_FIX_5: Final = """
1184 1277 1280 1282 1397 1401 1403 1468 1578 1620 1664 1733 1871 1874 2072 2074 2111 2179 2287 2351 2481
2637 2651 2665 2715 2718 2721 2797 40004 40008 40978 40980 40982 40984 40986 40988 41083 41101 41107 41256
41320 41324 41458 41476 41482 41653 41710 41806 41811 41873 41969 42025 42171 42451 42652 42947
"""
DATA_AFTER: Final = {
    **{str(tag): str(tag + 1) for tag in _FIX_4 + [int(tag) for tag in _FIX_5.split()]},
    "93": "89",
    "1525": "1527",
    "1678": "1697",
    "2372": "2371",
    "2494": "2493",
    "2522": "2521",
    "2802": "2801",
    "2809": "2808",
    "2815": "2814",
    "43109": "42684",
    "43110": "42486",
    "43111": "42982",
}


def split_fields(raw: str) -> tuple[tuple[str, ...], tuple[str, ...], int]:
    """Returns the tags and values between BodyLength and CheckSum.

    The third result is the position of a data field that is not as long as its length says, or else -1.
    """
    tags: list[str] = []
    values: list[str] = []
    wrong_at = -1
    pieces = raw[: -TRAILER_BYTES - 1].split("\x01")
    data_tag: str | None = None
    at = 2
    while at < len(pieces):
        tag, _, value = pieces[at].partition("=")
        at += 1
        if data_tag is not None and tag == data_tag:
            declared, size, stop = whole_number(values[-1]), len(value), at
            while size < declared and stop < len(pieces):
                size += 1 + len(pieces[stop])
                stop += 1
            value = "\x01".join([value, *pieces[at:stop]])
            at = stop
            if size != declared:
                wrong_at = len(tags)
        tags.append(tag)
        values.append(value)
        data_tag = DATA_AFTER.get(tag)
    return tuple(tags), tuple(values), wrong_at
