"""The parts of a FIX dictionary."""

import re
from typing import Final

SESSION_TYPES: Final = frozenset({"0", "1", "2", "3", "4", "5", "A"})


class Kind:
    """A value's format. Digits are bounded, so that no value is costly to turn into a number."""

    def __init__(self, description: str, pattern: str) -> None:
        self.description = description
        self.pattern = pattern


_DAY: Final = "[0-9][0-9][0-9][0-9](?:0[1-9]|1[0-2])(?:[12][0-9]|0[1-9]|3[01])"
_TIME: Final = r"(?:[01][0-9]|2[0-3]):[0-5][0-9]:(?:[0-5][0-9]|60)(?:\.[0-9]{1,12}+|)"
_TEXT: Final = Kind("text", "[^\x01]++")
_COUNT: Final = Kind("a whole number", "[0-9]{1,18}+")
_DECIMAL: Final = Kind("a decimal number", r"-?+(?:[0-9]{1,18}+\.?+[0-9]{0,24}+|\.[0-9]{1,24}+)")
_DATE: Final = Kind("a date, YYYYMMDD", _DAY)

# By QuickFIX's names for the types. Any other type is text.
_KINDS: Final = {
    "CHAR": Kind("one character", "[^\x01]"),
    "BOOLEAN": Kind("Y or N", "[YN]"),
    "INT": Kind("an integer", "-?+[0-9]{1,18}+"),
    "SEQNUM": _COUNT,
    "LENGTH": _COUNT,
    "NUMINGROUP": _COUNT,
    "DAYOFMONTH": Kind("a day of the month", "[12][0-9]|3[01]|0?[1-9]"),
    "CONTRACTS": Kind("a whole quantity", r"[0-9]{1,18}+(?:\.0{0,24}+|)"),
    "QTY": _DECIMAL,
    "PRICE": _DECIMAL,
    "PRICEOFFSET": _DECIMAL,
    "AMT": _DECIMAL,
    "FLOAT": _DECIMAL,
    "PERCENTAGE": _DECIMAL,
    "UTCTIMESTAMP": Kind("a timestamp, YYYYMMDD-HH:MM:SS[.sss]", f"{_DAY}-{_TIME}"),
    "UTCTIMEONLY": Kind("a time, HH:MM:SS[.sss]", _TIME),
    "UTCDATE": _DATE,
    "UTCDATEONLY": _DATE,
    "LOCALMKTDATE": _DATE,
    "MONTHYEAR": Kind("a month, YYYYMM", "[0-9]{4}(?:0[1-9]|1[0-2])(?:[0-3][0-9]|w[1-5]|)"),
}


class Field:
    """`values` lists all that the field may hold; if it is empty, any well-formed value will do."""

    def __init__(self, tag: int, name: str, type_name: str, values: list[str], meaning: str = "") -> None:
        self.tag = tag
        self.name = name
        self.type_name = type_name
        self.values = values
        self.meaning = meaning
        self.label = f"{name} ({tag})"
        self.kind = _KINDS.get(type_name, _TEXT)
        self.pattern = self.kind.pattern
        if values:
            one = "|".join(re.escape(value) for value in values)
            self.pattern = f"(?:{one})(?: (?:{one}))*" if type_name == "MULTIPLEVALUESTRING" else one
        self._expression: re.Pattern[str] | None = None

    def accepts(self, value: str) -> bool:
        if self.kind is _TEXT and not self.values:
            return True
        if self._expression is None:  # most of a dictionary's fields are never met
            self._expression = re.compile(self.pattern)
        return self._expression.fullmatch(value) is not None

    def is_well_formed(self, value: str) -> bool:
        return re.fullmatch(self.kind.pattern, value) is not None


class Member:
    """A tag's place in a message. If it counts a repeating group, `group` describes one entry."""

    def __init__(self, tag: int, required: bool, group: "Section | None" = None) -> None:
        self.tag = tag
        self.required = required
        self.group = group


class Section:
    """A header, body, trailer or group entry."""

    def __init__(self, members: list[Member]) -> None:
        self.members = members
        self.by_tag = {member.tag: member for member in members}
        self.required = [member.tag for member in members if member.required]
        self._nested_tags: set[int] = set(self.by_tag)
        for member in members:
            if member.group is not None:
                self._nested_tags |= member.group._nested_tags

    def holds(self, tag: int) -> bool:
        """Whether the tag is here, at any depth."""
        return tag in self._nested_tags


class MessageType:
    def __init__(self, code: str, name: str, body: Section, meaning: str = "") -> None:
        self.code = code
        self.name = name
        self.body = body
        self.meaning = meaning
        # Engines add tags of their own to Logon and Logout, as they do to application messages.
        self.tolerant = code not in SESSION_TYPES or code in ("A", "5")


class Dictionary:
    """`begin_string` names the session protocol, and `version` the application messages. Before FIX 5.0 the
    two are the same.

    `standard_types` are all that FIX defines: one missing from `messages` is unsupported, not invalid.
    """

    def __init__(
        self,
        begin_string: str,
        fields: list[Field],
        header: Section,
        trailer: Section,
        messages: list[MessageType],
        standard_types: frozenset[str] = frozenset(),
        version: str = "",
    ) -> None:
        self.begin_string = begin_string
        self.version = version or begin_string
        self.fields = {field.tag: field for field in fields}
        # The framer has checked these three.
        self.header = Section([member for member in header.members if member.tag not in (8, 9)])
        self.trailer = Section([member for member in trailer.members if member.tag != 10])
        self.messages = {message.code: message for message in messages}
        self.standard_types = standard_types

    def label(self, tag: int) -> str:
        field = self.fields.get(tag)
        return f"tag {tag}" if field is None else field.label
