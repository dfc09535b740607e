"""QuickFIX's XML form of a dictionary, read and written."""

from pathlib import Path
from typing import Final
from xml.etree.ElementTree import Element, SubElement, indent, parse, tostring

from fixwire.dictionary.model import SESSION_TYPES, Dictionary, Field, Member, MessageType, Section

_STANDARD_TYPE: Final = {"CONTRACTS": "QTY"}


def load_quickfix_xml(path: Path) -> Dictionary:
    """Read a trusted file, such as QuickFIX's FIX44.xml."""
    root = parse(path).getroot()
    fields = {
        node.attrib["name"]: Field(
            int(node.attrib["number"]),
            node.attrib["name"],
            node.attrib["type"],
            # Reading the message type is the validator's own job.
            [value.attrib["enum"] for value in node if node.attrib["number"] != "35"],
        )
        for node in root.iterfind("fields/field")
    }
    components = {node.attrib["name"]: node for node in root.iterfind("components/component")}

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

    header, trailer = (Section(members(next(root.iter(part)), True)) for part in ("header", "trailer"))
    messages = [
        MessageType(node.attrib["msgtype"], node.attrib["name"], Section(members(node, True)))
        for node in root.iterfind("messages/message")
    ]
    begin_string = f"FIX.{root.attrib['major']}.{root.attrib['minor']}"
    return Dictionary(begin_string, list(fields.values()), header, trailer, messages)


def quickfix_xml(dictionary: Dictionary) -> str:
    """The text of a file for QuickFIX's DataDictionary setting."""
    _, major, minor = dictionary.begin_string.split(".")
    root = Element("fix", type="FIX", major=major, minor=minor, servicepack="0")

    def write(parent: Element, members: list[Member]) -> None:
        for member in members:
            node = SubElement(
                parent,
                "field" if member.group is None else "group",
                name=dictionary.fields[member.tag].name,
                required="Y" if member.required else "N",
            )
            if member.group is not None:
                write(node, member.group.members)

    write(SubElement(root, "header"), [Member(8, True), Member(9, True), *dictionary.header.members])
    messages = SubElement(root, "messages")
    for message in dictionary.messages.values():
        category = "admin" if message.code in SESSION_TYPES else "app"
        node = SubElement(messages, "message", name=message.name, msgtype=message.code, msgcat=category)
        write(node, message.body.members)
    write(SubElement(root, "trailer"), [*dictionary.trailer.members, Member(10, True)])
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for field in dictionary.fields.values():
        type_name = _STANDARD_TYPE.get(field.type_name, field.type_name)
        node = SubElement(fields, "field", number=str(field.tag), name=field.name, type=type_name)
        # QuickFIX/J takes the message types it knows from this field's values.
        for value in list(dictionary.messages) if field.tag == 35 else field.values:
            SubElement(node, "value", enum=value, description=f"VALUE_{value.encode().hex().upper()}")
    indent(root)
    return tostring(root, encoding="unicode") + "\n"
