"""From a verified frame to a Message.

An engine sends the same few tag sequences all day. Once one has been seen often, a single regular
expression splits and validates it. Whatever that expression does not match takes the general path.
"""

import re
from collections.abc import Callable
from typing import Final

from fixwire.codec.encoding import TRAILER_BYTES
from fixwire.codec.masking import has_secret
from fixwire.codec.message import FORMAT_INCORRECT, Fault, Layout, Message, whole_number
from fixwire.codec.shape import Shape
from fixwire.dictionary.model import Dictionary

USES_BEFORE_SHORTCUT: Final = 64  # compiling costs about as much as this many general parses
MAX_REMEMBERED_TAGS: Final = 20_000
_MAX_SHORTCUT_TAGS: Final = 100
_MAX_SHORTCUTS_A_TYPE: Final = 8

# A data field may hold any byte, so the field before it gives its length.
_DATA_AFTER: Final = {
    **{str(tag): str(tag + 1) for tag in (90, 95, 212, 445, 618, 621, *range(348, 366, 2))},
    "93": "89",
}


def _split(raw: str) -> tuple[tuple[str, ...], tuple[str, ...], Fault | None]:
    """The tags and values between BodyLength and CheckSum."""
    tags: list[str] = []
    values: list[str] = []
    fault: Fault | None = None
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
                fault = Fault(FORMAT_INCORRECT, int(tag), f"tag {tag} is not as long as tag {tags[-1]} says")
        tags.append(tag)
        values.append(value)
        data_tag = _DATA_AFTER.get(tag)
    return tuple(tags), tuple(values), fault


def _flat_layout(tags: tuple[str, ...]) -> Layout:
    layout = Layout()
    for position, text in enumerate(tags):
        layout.positions.setdefault(whole_number(text), position)
    return layout


def parse_unchecked(raw: str) -> Message:
    """Read a frame without a dictionary: no groups, and `get` gives a tag's first value."""
    tags, values, fault = _split(raw)
    return Message(raw, values, _flat_layout(tags), fault)


class _Shortcut:
    def __init__(self, shape: Shape, tags: tuple[str, ...]) -> None:
        self.match: Callable[[str], re.Match[str] | None] = re.compile(shape.pattern()).fullmatch
        self.layout = shape.layout
        self.layout.index()
        self.layout.may_hold_secret = has_secret("".join([f"\x01{tag}=" for tag in tags]))


class Parser:
    """Each session has its own, so that one peer's odd messages cannot evict another's shapes."""

    def __init__(self, dictionary: Dictionary, strict: bool, max_group_entries: int) -> None:
        self._dictionary = dictionary
        self._strict = strict
        self._max_group_entries = max_group_entries
        self._shapes: dict[tuple[str, tuple[str, ...]], Shape] = {}
        self._shortcuts: dict[int, list[_Shortcut]] = {}  # by the first byte of the message type
        self.remembered_tags = 0

    def parse(self, raw: str, body_start: int) -> Message:
        """An invalid message comes back too, with its `fault` set."""
        type_byte = ord(raw[body_start + 3])
        shortcuts = self._shortcuts.get(type_byte)
        if shortcuts is not None:
            for shortcut in shortcuts:
                match = shortcut.match(raw)
                if match is not None:
                    return Message(raw, match.groups(), shortcut.layout, None)

        tags, values, fault = _split(raw)
        shape = self._shape_of(values[0], tags)
        fault = fault or shape.check(values, self._max_group_entries)
        if fault is not None:
            return Message(raw, values, _flat_layout(tags), fault)
        shape.uses += 1
        if shape.uses == USES_BEFORE_SHORTCUT:
            self._add_shortcut(type_byte, shape, tags)
        return Message(raw, values, shape.layout, None)

    def _shape_of(self, msg_type: str, tags: tuple[str, ...]) -> Shape:
        shape = self._shapes.get((msg_type, tags))
        if shape is None:
            shape = Shape(self._dictionary, msg_type, tags, self._strict)
            if len(msg_type) <= 2 and len(tags) <= MAX_REMEMBERED_TAGS and all(len(t) < 10 for t in tags):
                if self.remembered_tags + len(tags) > MAX_REMEMBERED_TAGS:
                    self._shapes.clear()
                    self._shortcuts.clear()
                    self.remembered_tags = 0
                self._shapes[msg_type, tags] = shape
                self.remembered_tags += len(tags)
        return shape

    def _add_shortcut(self, type_byte: int, shape: Shape, tags: tuple[str, ...]) -> None:
        shortcuts = self._shortcuts.setdefault(type_byte, [])
        has_data = any(tag in _DATA_AFTER for tag in tags)
        if len(shortcuts) < _MAX_SHORTCUTS_A_TYPE and len(tags) <= _MAX_SHORTCUT_TAGS and not has_data:
            shortcuts.append(_Shortcut(shape, tags))
