"""What the FIX standard defines for one version: every field, and where each may stand.

The files in facts/ hold that in the notation of `layouts`. A layout is read only when it is first needed,
since a message of FIX 5.0 SP2 may have 4,000 tags.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from fixwire.dictionary.layouts import Notation
from fixwire.dictionary.model import Field, Section


class Standard:
    def __init__(self, facts: dict[str, Any]) -> None:
        self.fields: dict[int, Field] = {}
        for tag, line in facts["fields"].items():
            name, type_name, *values = line.split()
            self.fields[int(tag)] = Field(int(tag), name, type_name.upper(), values)
        self.names: dict[str, str] = {
            code: line.partition(":")[0] for code, line in facts["messages"].items()
        }
        self._facts = facts
        self._notation = Notation(False, facts["components"])

    def header(self) -> Section:
        return self._notation.section(self._facts["header"])

    def body(self, code: str) -> Section:
        return self._notation.section(self._facts["messages"][code].partition(":")[2])

    def required(self, code: str) -> set[int]:
        """Returns the tags that the message must have, or that each entry of their group must."""
        return {int(tag) for tag in self._facts["required"][code].split()}


@cache
def standard(version: str) -> Standard:
    return Standard(json.loads(files("fixwire.dictionary").joinpath("facts", f"{version}.json").read_bytes()))
