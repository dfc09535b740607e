"""Our own dictionaries: the tables in `fields` and `messages`, laid over all that the standard defines."""

from collections.abc import Sequence
from functools import cache, partial
from string import ascii_letters, ascii_uppercase, digits
from typing import Final

from fixwire.dictionary import messages
from fixwire.dictionary.fields import FIELDS, FIXT_FIELDS
from fixwire.dictionary.layouts import Notation, merge
from fixwire.dictionary.model import SESSION_TYPES, Dictionary, Field, Member, MessageType, Section
from fixwire.dictionary.standard import Standard, standard

FIX42: Final = "FIX.4.2"
FIX44: Final = "FIX.4.4"
FIX50SP2: Final = "FIX.5.0SP2"
FIXT11: Final = "FIXT.1.1"  # the BeginString of every version from FIX 5.0 on
VERSIONS: Final = (FIX42, FIX44, FIX50SP2)

_STANDARD_TYPES: Final = frozenset(
    [
        *(code for code in digits + ascii_letters if code not in "IOU"),
        *("A" + letter for letter in ascii_uppercase),
        *("B" + letter for letter in "ABCDEFGH"),
    ]
)
_OURS: Final = Notation(True)
_ENCRYPT_METHOD: Final = 98  # the standard's other values are ciphers, which we cannot read


def begin_string_of(version: str) -> str:
    return FIXT11 if version == FIX50SP2 else version


@cache
def builtin_dictionary(begin_string: str) -> Dictionary:
    """Returns the dictionary of one of `VERSIONS`. FIXT.1.1 stands for FIX 5.0 SP2."""
    version = begin_string
    if version == FIXT11:
        return builtin_dictionary(FIX50SP2)
    if version not in VERSIONS:
        raise ValueError(f"{version} is not supported: use {FIX42}, {FIX44} or {FIX50SP2}")
    # A FIX 4.2 peer may send the messages that only 4.4 defines.
    sources = [standard(FIX44), standard(FIX42)] if version == FIX42 else [standard(version)]
    source_of = {code: source for source in sources for code in source.names}
    fields = {tag: field for source in sources for tag, field in source.fields.items()}
    for field in _fields(FIELDS + FIXT_FIELDS * (version == FIX50SP2)):
        fields[field.tag] = _widened(field, fields.get(field.tag))

    types: list[MessageType] = []
    for code, name, meaning, layout in messages.MESSAGES:
        if version == FIX50SP2:
            layout += messages.FIXT_ADDITIONS.get(code, "")
        read = partial(_body, layout, source_of.pop(code), code)
        types.append(MessageType(code, name, read, meaning, _is_forgiving(code)))
    others = [
        MessageType(code, source.names[code], partial(source.body, code), "", True)
        for code, source in source_of.items()
    ]
    header = messages.HEADER + (messages.FIXT_HEADER if version == FIX50SP2 else "")
    return Dictionary(
        begin_string_of(version),
        list(fields.values()),
        merge(_OURS.section(header), sources[-1].header(), _either_requires),
        _OURS.section(messages.TRAILER),
        types,
        _STANDARD_TYPES.union(source_of),
        version,
        others,
    )


def extend_dictionary(
    base: Dictionary, fields: str, layouts: Sequence[tuple[str, str, str, str]], header: str = ""
) -> Dictionary:
    """Returns `base` with a dialect's own fields and messages, written as in `fields` and `messages`.

    A field replaces the one with its tag. A message's tags are added to those that its type has, and
    within a group their order prevails.
    """
    types = dict(base.messages)
    for code, name, meaning, layout in layouts:
        read = partial(_extended_body, layout, base.messages.get(code))
        types[code] = MessageType(code, name, read, meaning, _is_forgiving(code))
    return Dictionary(
        base.begin_string,
        [*base.fields.values(), *_fields(fields)],
        merge(_OURS.section(header), base.header, _either_requires),
        base.trailer,
        list(types.values()),
        base.standard_types,
        base.version,
        list(base.others.values()),
    )


def _is_forgiving(code: str) -> bool:
    return code not in SESSION_TYPES and code not in messages.REQUEST_TYPES


def _fields(table: str) -> list[Field]:
    fields: list[Field] = []
    for line in filter(None, table.splitlines()):
        head, _, meaning = line.partition(": ")
        tag, name, type_name, *values = head.split()
        fields.append(Field(int(tag), name, type_name.upper(), values, meaning))
    return fields


def _widened(ours: Field, theirs: Field | None) -> Field:
    """Returns our field with whatever more this version of the standard lets it hold."""
    if theirs is None or ours.tag == _ENCRYPT_METHOD:
        return ours
    values = list(dict.fromkeys(ours.values + theirs.values)) if ours.values else []
    type_name = "INT" if (ours.type_name, theirs.type_name) == ("CHAR", "INT") else ours.type_name
    return Field(ours.tag, ours.name, type_name, values, ours.meaning)


def _body(layout: str, source: Standard, code: str) -> Section:
    required = source.required(code)
    ours = _OURS.section(layout)
    # An entry cannot do without its first tag, nor an order without a series and a quantity.
    needed = required | _first_tags(ours)
    if code in messages.ORDER_TYPES:
        needed |= {38, 55}
    return merge(ours, source.body(code), lambda own, _: own.required and own.tag in needed)


def _first_tags(section: Section) -> set[int]:
    found: set[int] = set()
    for member in section.members:
        if member.group is not None:
            found |= member.group.openers | _first_tags(member.group)
    return found


def _extended_body(layout: str, base: MessageType | None) -> Section:
    ours = _OURS.section(layout)
    return ours if base is None else merge(base.body, ours, _either_requires)


def _either_requires(ours: Member, theirs: Member) -> bool:
    return ours.required or theirs.required
