"""QuickFIX's XML form of a dictionary, read and written."""

from functools import partial
from pathlib import Path
from typing import Final
from xml.etree.ElementTree import Element, SubElement, indent, parse, tostring

from fixwire.dictionary.model import SESSION_TYPES, Dictionary, Field, Member, MessageType, Section

_STANDARD_TYPE: Final = {"CONTRACTS": "QTY"}


def load_quickfix_xml(path: Path, transport: Path | None = None) -> Dictionary:
    """Read a trusted file, such as QuickFIX's FIX44.xml. From FIX 5.0 on, `transport` is its FIXT11.xml."""
    roots = [parse(each).getroot() for each in (transport, path) if each is not None]
    fields = {
        node.attrib["name"]: Field(
            int(node.attrib["number"]),
            node.attrib["name"],
            node.attrib["type"],
            # Reading the message type is the validator's own job.
            [value.attrib["enum"] for value in node if node.attrib["number"] != "35"],
        )
        for root in roots
        for node in root.iterfind("fields/field")
    }
    components = {
        node.attrib["name"]: node for root in roots for node in root.iterfind("components/component")
    }

    def members(parent: Element, in_required: bool) -> list[Member]:
        found: list[Member] = []
        for node in parent:
            name = node.attrib["name"]
            required = in_required and node.get("required") == "Y"
            if node.tag == "component":
                # As in QuickFIX, a component's own required fields count only if the component is required.
                found += members(components[name], required)
            else:
                group = Section(members(node, True)) if node.tag == "group" else None
                found.append(Member(fields[name].tag, required, group))
        return found

    def body(node: Element) -> Section:
        return Section(members(node, True))

    header, trailer = (Section(members(next(roots[0].iter(part)), True)) for part in ("header", "trailer"))
    messages = [
        MessageType(node.attrib["msgtype"], node.attrib["name"], partial(body, node))
        for root in roots
        for node in root.iterfind("messages/message")
    ]
    return Dictionary(
        _version(roots[0]), list(fields.values()), header, trailer, messages, version=_version(roots[-1])
    )


def _version(root: Element) -> str:
    pack = root.get("servicepack", "0")
    name = f"{root.get('type', 'FIX')}.{root.attrib['major']}.{root.attrib['minor']}"
    return name if pack == "0" else f"{name}SP{pack}"


def quickfix_xml(dictionary: Dictionary) -> str:
    """Returns a file for QuickFIX's DataDictionary setting or, from FIX 5.0 on, its AppDataDictionary."""
    if dictionary.version == dictionary.begin_string:
        return _Writer(dictionary).text(dictionary.version, list(dictionary.messages.values()), True)
    messages = [each for each in dictionary.messages.values() if each.code not in SESSION_TYPES]
    return _Writer(dictionary).text(dictionary.version, messages, False)


def quickfix_transport_xml(dictionary: Dictionary) -> str:
    """Returns a file for QuickFIX's TransportDataDictionary setting, which FIXT needs."""
    messages = [each for each in dictionary.messages.values() if each.code in SESSION_TYPES]
    return _Writer(dictionary).text(dictionary.begin_string, messages, True)


class _Writer:
    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        self._components = Element("components")
        self._names: dict[Member, str] = {}
        self._used = {8, 9, 10, 35}

    def text(self, version: str, messages: list[MessageType], has_envelope: bool) -> str:
        dictionary = self._dictionary
        kind, major, minor, pack = [*version.replace("SP", ".").split("."), "0"][:4]
        root = Element("fix", type=kind, major=major, minor=minor, servicepack=pack)
        header, listed, trailer = (SubElement(root, part) for part in ("header", "messages", "trailer"))
        if has_envelope:
            self._write(header, [Member(8, True), Member(9, True), *dictionary.header.members])
            self._write(trailer, [*dictionary.trailer.members, Member(10, True)])
        for message in messages:
            category = "admin" if message.code in SESSION_TYPES else "app"
            node = SubElement(listed, "message", name=message.name, msgtype=message.code, msgcat=category)
            self._write(node, message.body.members)
        root.append(self._components)
        fields = SubElement(root, "fields")
        for tag, field in sorted(dictionary.fields.items()):
            if kind == "FIXT" and tag not in self._used:
                continue
            type_name = _STANDARD_TYPE.get(field.type_name, field.type_name)
            node = SubElement(fields, "field", number=str(tag), name=field.name, type=type_name)
            # QuickFIX/J takes the message types it knows from this field's values.
            for value in list(dictionary.messages) if tag == 35 else field.values:
                SubElement(node, "value", enum=value, description=f"VALUE_{value.encode().hex().upper()}")
        indent(root)
        return tostring(root, encoding="unicode") + "\n"

    def _write(self, parent: Element, members: list[Member]) -> None:
        for member in members:
            self._used.add(member.tag)
            name, required = self._dictionary.fields[member.tag].name, "Y" if member.required else "N"
            if member.group is None:
                SubElement(parent, "field", name=name, required=required)
            elif member.is_described:
                self._write(SubElement(parent, "group", name=name, required=required), member.group.members)
            else:  # the standard's groups recur in many messages, so each is written once
                if member not in self._names:
                    self._names[member] = f"{name}Group{len(self._names)}"
                    component = SubElement(self._components, "component", name=self._names[member])
                    self._write(SubElement(component, "group", name=name, required="N"), member.group.members)
                SubElement(parent, "component", name=self._names[member], required="N")
