"""The names of tags, values and message types, in each FIX version and dialect that a member may speak."""

import re
from functools import cache
from typing import Final, Literal

from pydantic import Field

from fixwire import FIX42, FIX44, FIX50SP2, FIXT11, builtin_dictionary
from gateway.dialects.cboe.dictionary import cboe_dictionary
from strikeline.records import value_names
from strikeline.records.items import Model

GlossaryName = Literal["FIX.4.2", "FIX.4.4", "FIX.5.0SP2", "cboe"]

_BY_BEGIN_STRING: Final[dict[str, GlossaryName]] = {
    FIX42: "FIX.4.2",
    FIXT11: "FIX.5.0SP2",
    FIX50SP2: "FIX.5.0SP2",
}
_TAGS_OF_TYPES: Final = (35, 372)  # MsgType and RefMsgType
_FIELD: Final = re.compile(r"(?:^|(?<=\|))([0-9]{1,9})=([^|]*)")


class Glossary(Model):
    tags: dict[int, str] = Field(examples=[{54: "Side"}])
    values: dict[int, dict[str, str]] = Field(
        description="For the tags that hold codes. Those of tag 35 name the message types",
        examples=[{54: {"1": "buy"}}],
    )

    def message_name(self, code: str) -> str:
        return self.values[35].get(code, code)

    def spell_out(self, text: str, with_values: bool = False) -> str:
        """Returns a message that has | between its fields with each tag by name, as in Side=1."""

        def named(field: re.Match[str]) -> str:
            tag, value = int(field[1]), field[2]
            meaning = self.values.get(tag, {}).get(value) if with_values else None
            return f"{self.tags.get(tag, field[1])}={value}{f' ({meaning})' if meaning else ''}"

        return _FIELD.sub(named, text)


@cache
def glossary(name: GlossaryName) -> Glossary:
    dictionary = cboe_dictionary() if name == "cboe" else builtin_dictionary(name)
    values = _read(value_names.STANDARD) | _read(value_names.CBOE if name == "cboe" else "")
    types = {code: each.name for code, each in (dictionary.others | dictionary.messages).items()}
    values |= dict.fromkeys(_TAGS_OF_TYPES, types)
    return Glossary.model_construct(
        tags={tag: field.name for tag, field in sorted(dictionary.fields.items())},
        values={tag: values[tag] for tag in sorted(values) if tag in dictionary.fields},
    )


def glossary_for(text: str, dialect: str = "standard") -> Glossary:
    """Returns the glossary for one message, whose BeginString (8) says which version it is in."""
    begin_string = re.split(r"[|\x01]", text[2:20])[0]
    return glossary("cboe" if dialect == "cboe" else _BY_BEGIN_STRING.get(begin_string, FIX44))


def _read(table: str) -> dict[int, dict[str, str]]:
    values = {}
    for line in filter(None, table.splitlines()):
        tags, _, names = line.partition(" ")
        for tag in tags.split("/"):
            values[int(tag)] = dict(each.split("=") for each in names.split(", "))
    return values
