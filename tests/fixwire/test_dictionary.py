"""The dictionary's other forms: QuickFIX's XML and the manual's tables."""

import pytest

from fixwire import FIX42, FIX44, builtin_dictionary
from fixwire.dictionary.markdown import tag_tables
from fixwire.dictionary.quickfix import load_quickfix_xml, quickfix_xml
from tests.fixwire.rig import ORDER, peer_message

# One value for each type of field.
SAMPLES = {
    "UTCTIMESTAMP": "20300317-17:46:40",
    "UTCTIMEONLY": "17:46:40",
    "UTCDATEONLY": "20300317",
    "LOCALMKTDATE": "20300317",
    "MONTHYEAR": "203003",
    "BOOLEAN": "Y",
}


@pytest.fixture(params=[FIX42, FIX44])
def dictionary(request):
    return builtin_dictionary(request.param)


@pytest.fixture
def exported(dictionary, tmp_path):
    path = tmp_path / "dictionary.xml"
    path.write_text(quickfix_xml(dictionary))
    return path


def outline(section):
    return [(m.tag, m.required, m.group and outline(m.group)) for m in section.members]


def every_field(dictionary, section):
    text = ""
    for member in section.members:
        field = dictionary.fields[member.tag]
        text += f"{field.tag}={field.values[0] if field.values else SAMPLES.get(field.type_name, '1')}|"
        text += every_field(dictionary, member.group) if member.group else ""
    return text


def test_the_export_reads_back_the_same(dictionary, exported):
    loaded = load_quickfix_xml(exported)
    assert (loaded.begin_string, outline(loaded.header)) == (
        dictionary.begin_string,
        outline(dictionary.header),
    )
    for code, message in dictionary.messages.items():
        assert outline(loaded.messages[code].body) == outline(message.body)
    assert {t: f.values for t, f in loaded.fields.items()} == {
        t: f.values for t, f in dictionary.fields.items()
    }


def test_quickfix_validates_every_message_type_with_the_export(dictionary, exported):
    quickfix = pytest.importorskip("quickfix")
    theirs = quickfix.DataDictionary(str(exported))

    def validate(code, body):
        text = peer_message(code, 2, body, begin_string=dictionary.begin_string).decode()
        theirs.validate(quickfix.Message(text, theirs, True))

    for code, message in dictionary.messages.items():
        validate(code, every_field(dictionary, message.body))
    with pytest.raises(quickfix.FIXException, match="Required tag missing: 11"):
        validate("D", ORDER.replace("11=A|", ""))


def test_tag_tables_show_groups_and_what_is_required(dictionary):
    table = tag_tables(dictionary, ["A"])
    assert table.startswith("### Logon (A)\n")
    assert "| 108 | HeartBtInt | yes |" in table and "| → 372 | RefMsgType |  |" in table
    assert tag_tables(dictionary).count("### ") == len(dictionary.messages) + 1


def test_other_versions_are_refused_by_name():
    with pytest.raises(ValueError, match=r"FIX\.4\.3 is not supported"):
        builtin_dictionary("FIX.4.3")
