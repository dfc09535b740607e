"""Rewrites fixwire/dictionary/facts/ from QuickFIX's stock dictionaries: python -m tests.fixwire.facts

Only the standard's facts are taken: each tag's number, name and type, and where it may stand.
"""

import json
from pathlib import Path
from xml.etree.ElementTree import parse

from fixwire import dictionary
from fixwire.dictionary.fields import FIELDS
from tests.fixwire.stock import FILES, FOLDER

TARGET = Path(dictionary.__file__).with_name("facts")
ENUMERATED = {line.split()[0] for line in FIELDS.strip().splitlines() if line.partition(":")[0].split()[3:]}


def facts_of(version):
    roots = [parse(FOLDER / name).getroot() for name in FILES[version]]
    fields = {node.get("name"): node for root in roots for node in root.iterfind("fields/field")}
    components = {node.get("name"): node for root in roots for node in root.iterfind("components/component")}

    def word(node):
        if node.tag == "component":
            return node.get("name")
        tag = fields[node.get("name")].get("number")
        return f"{tag}({layout(node)})" if node.tag == "group" else tag

    def layout(parent):
        return " ".join(map(word, parent))

    def required(parent, is_needed):
        for node in parent:
            is_required = is_needed and node.get("required") == "Y"
            if node.tag == "component":
                yield from required(components[node.get("name")], is_required)
            elif is_required:
                yield fields[node.get("name")].get("number")
            if node.tag == "group":
                yield from required(node, True)

    def field(node):
        values = [each.get("enum") for each in node]
        is_mistyped = node.get("type") == "CHAR" and any(len(value) > 1 for value in values)
        kind = "string" if is_mistyped else node.get("type").lower()
        return " ".join([node.get("name"), kind, *(values if node.get("number") in ENUMERATED else ())])

    return {
        "fields": {node.get("number"): field(node) for node in fields.values()},
        "components": {name: layout(node) for name, node in components.items()},
        "header": layout(roots[0].find("header")),
        "messages": {
            node.get("msgtype"): f"{node.get('name')}: {layout(node)}"
            for root in roots
            for node in root.iterfind("messages/message")
        },
        "required": {
            node.get("msgtype"): " ".join(required(node, True))
            for root in roots
            for node in root.iterfind("messages/message")
        },
    }


def text_of(version):
    return json.dumps(facts_of(version), indent=0, separators=(",", ":")) + "\n"


if __name__ == "__main__":
    for each in FILES:
        (TARGET / f"{each}.json").write_text(text_of(each))
