"""Our own dictionary, built from the tables in `fields` and `messages`."""

import re
from collections.abc import Iterator
from functools import cache
from string import ascii_letters, ascii_uppercase, digits
from typing import Final

from fixwire.dictionary import messages
from fixwire.dictionary.fields import FIELDS
from fixwire.dictionary.model import Dictionary, Field, Member, MessageType, Section

FIX42: Final = "FIX.4.2"
FIX44: Final = "FIX.4.4"

_STANDARD_TYPES: Final = frozenset(
    [
        *(code for code in digits + ascii_letters if code not in "IOU"),
        *("A" + letter for letter in ascii_uppercase),
        *("B" + letter for letter in "ABCDEFGH"),
    ]
)
_TOKEN: Final = re.compile(r"[()]|[^\s()]+")


@cache
def builtin_dictionary(begin_string: str) -> Dictionary:
    if begin_string not in (FIX42, FIX44):
        raise ValueError(f"{begin_string} is not supported: use {FIX42} or {FIX44}")
    types = [
        MessageType(code, name, _section(layout), meaning)
        for code, name, meaning, layout in messages.MESSAGES
    ]
    fields = [_field(line) for line in FIELDS.strip().splitlines()]
    header, trailer = _section(messages.HEADER), _section(messages.TRAILER)
    return Dictionary(begin_string, fields, header, trailer, types, _STANDARD_TYPES)


def _field(line: str) -> Field:
    head, _, meaning = line.partition(": ")
    tag, name, type_name, *values = head.split()
    return Field(int(tag), name, type_name.upper(), values, meaning)


def _section(layout: str) -> Section:
    return Section(_members(iter(_TOKEN.findall(layout))))


def _members(tokens: Iterator[str]) -> list[Member]:
    members: list[Member] = []
    for token in tokens:
        if token == ")":
            break
        if token == "(":
            members[-1].group = Section(_members(tokens))
        else:
            members.append(Member(int(token.removesuffix("!")), token.endswith("!")))
    return members
