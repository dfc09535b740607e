"""Seeded messages that QuickFIX's stock dictionaries allow. It reads their XML without fixwire's help.

    stock = Stock("FIX.4.4")
    fill = stock.message("8", random.Random(1), given={11: "A1", 150: "F", 20: None})
    session.send("8", fill.text, now_ns)       # or peer_message("8", 2, fill.text)
    fill.fields                                # {11: "A1", 453: [{448: "x", 802: [...]}, ...], ...}

`share` is the chance that an optional field or group is there: 1 gives all, and 0 only the required ones.
`given` fixes a tag's value wherever the tag may stand. None leaves a tag or a whole group out, and a list of
dicts gives a group's entries, each with a `given` of its own. A test that calls `Stock` starts with
`pytest.importorskip("quickfix")`.
"""

import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import parse

FOLDER = Path(sys.prefix, "share", "quickfix")
FILES = {"FIX.4.2": ["FIX42.xml"], "FIX.4.4": ["FIX44.xml"], "FIX.5.0SP2": ["FIXT11.xml", "FIX50SP2.xml"]}
SESSION_TYPES = set("012345A")
# What a session writes itself, and what would change how it treats the message.
ENVELOPE = {8, 9, 35, 34, 49, 56, 52, 43, 122, 1128}
# The standard's text requires an instrument and a quantity, where the dictionaries can only offer choices.
ALWAYS = {55, 38}

_DECIMALS = ["1", "0.05", "12.5", "100", ".5", "3."]
_DATES = ("20300117", "20301231")
_TEXTS = ["X", "some text", "a=b", "10=000"]
SAMPLES = {
    **dict.fromkeys(["PRICE", "PRICEOFFSET", "AMT", "FLOAT", "PERCENTAGE"], (*_DECIMALS, "-0.25")),
    **dict.fromkeys(["LOCALMKTDATE", "UTCDATE", "UTCDATEONLY"], _DATES),
    **dict.fromkeys(["SEQNUM", "LENGTH", "TAGNUM", "NUMINGROUP"], ("1", "42")),
    **dict.fromkeys(["UTCTIMEONLY", "LOCALMKTTIME"], ("09:30:00", "15:59:59")),
    "QTY": ["1", "10", "250", "7.00"],
    "INT": ["0", "1", "42"],
    "CHAR": ["1", "A", "z"],
    "BOOLEAN": ["Y", "N"],
    "DAYOFMONTH": ["1", "17", "31"],
    "MONTHYEAR": ["203001", "20300117", "203001w3"],
    "UTCTIMESTAMP": ["20300117-14:30:00", "20300117-14:30:00.123"],
    "TZTIMEONLY": ["09:30:00Z", "09:30:00-05"],
    "TZTIMESTAMP": ["20300117-14:30:00Z"],
    "CURRENCY": ["USD"],
    "COUNTRY": ["US"],
    "EXCHANGE": ["XCBO", "W"],
    "DATA": ["raw", "a\x0110=000\x0158=b"],
    "XMLDATA": ["<a b='c'/>"],
}


class Field(NamedTuple):
    tag: int
    name: str
    type: str
    values: list[str]


class Member(NamedTuple):
    field: Field
    required: bool
    group: "list[Member] | None"


class StockMessage(NamedTuple):
    type: str
    fields: dict

    @property
    def text(self):
        return text_of(self.fields)


def text_of(fields):
    return "".join(
        f"{tag}={len(value)}\x01{''.join(map(text_of, value))}"
        if isinstance(value, list)
        else f"{tag}={value}\x01"
        for tag, value in fields.items()
    )


@cache
class Stock:
    """`types` are the application message types, and `fields` every field by tag."""

    def __init__(self, version):
        self.version = version
        self.paths = [FOLDER / name for name in FILES[version]]
        roots = [parse(path).getroot() for path in self.paths]
        self.fields = {
            int(node.get("number")): Field(
                int(node.get("number")),
                node.get("name"),
                node.get("type"),
                [each.get("enum") for each in node],
            )
            for root in roots
            for node in root.iterfind("fields/field")
        }
        self._by_name = {field.name: field for field in self.fields.values()}
        self._components = {n.get("name"): n for root in roots for n in root.iterfind("components/component")}
        self._messages = {n.get("msgtype"): n for root in roots for n in root.iterfind("messages/message")}
        self._expanded = {}
        self.header = [m for m in self._members(roots[0].find("header"), True) if m.field.tag not in ENVELOPE]
        self.types = [code for code in self._messages if code not in SESSION_TYPES]

    def layout(self, code):
        return self._members(self._messages[code], True)

    def tags(self, code):
        """Every field that the message type may hold, at any depth, by tag."""
        return {member.field.tag: member.field for member in _walk(self.layout(code))}

    def message(self, code, rng, share=1.0, given=None, header=False, most_entries=2):
        """With `header`, the fields start with the header's optional ones."""
        members = (self.header if header else []) + self.layout(code)
        return StockMessage(code, _draw(members, rng, share, given or {}, most_entries, is_entry=False))

    def each_value(self, code, rng, given=None):
        """Yields full messages, until every enumerated value of every field has been in one."""
        choices = {
            tag: field.values
            for tag, field in self.tags(code).items()
            if field.values and field.type != "NUMINGROUP" and tag not in (given or {})
        }
        for turn in range(max(map(len, choices.values()), default=1)):
            fixed = {tag: values[turn] for tag, values in choices.items() if turn < len(values)}
            yield self.message(code, rng, 0, fixed | (given or {}), most_entries=1)

    def _members(self, parent, is_needed):
        if (parent, is_needed) not in self._expanded:
            found = self._expanded[parent, is_needed] = []
            for node in parent:
                required = is_needed and node.get("required") == "Y"
                if node.tag == "component":
                    found += self._members(self._components[node.get("name")], required)
                else:
                    group = self._members(node, True) if node.tag == "group" else None
                    found.append(Member(self._by_name[node.get("name")], required, group))
        return self._expanded[parent, is_needed]


def _walk(members):
    for member in members:
        yield member
        yield from _walk(member.group or ())


def _is_given(member, given):
    if member.field.tag in given:
        return given[member.field.tag] is not None
    return bool(given and member.group) and any(_is_given(each, given) for each in member.group)


def _draw(members, rng, share, given, most_entries, is_entry):
    fields = {}
    for index, member in enumerate(members):
        tag, kind = member.field.tag, member.field.type
        following = members[index + 1].field.type if index + 1 < len(members) else ""
        if tag in given and given[tag] is None:
            continue
        if kind == "LENGTH" and following in ("DATA", "XMLDATA"):
            continue  # it comes with its data
        is_needed = member.required or tag in ALWAYS or (is_entry and not fields)
        if not (is_needed or rng.random() < share or _is_given(member, given)):
            continue
        if member.group is not None:
            entries = given.get(tag)
            if not isinstance(entries, list):
                entries = [{}] * rng.randint(1, most_entries)
            # One entry in each inner group keeps a message of FIX 5.0 below the limit on its size.
            inner = most_entries if len(members) < 300 and not is_entry else 1
            fields[tag] = [_draw(member.group, rng, share, given | each, inner, True) for each in entries]
            continue
        value = str(given[tag]) if tag in given else _value(member.field, rng)
        if kind in ("DATA", "XMLDATA"):
            fields[members[index - 1].field.tag] = str(len(value))
        fields[tag] = value
    return fields


def _value(field, rng):
    if field.type.startswith("MULTIPLE") and field.values:
        return " ".join(rng.sample(field.values, min(rng.randint(1, 2), len(field.values))))
    kind = "QTY" if field.name == "LegRatioQty" else field.type  # contracts come whole
    return rng.choice(field.values or SAMPLES.get(kind, _TEXTS))
