"""What is accepted, and how the rest is rejected."""

import pytest

from fixwire import FIX42
from fixwire.codec.parser import USES_BEFORE_SHORTCUT
from tests.fixwire.rig import ORDER, START_NS, Rig, framed, stamp, wire

HEAD = "11=A|55=XYZ|54=1|40=2|"
PRICED = HEAD + "38=10|44=1.25|"


@pytest.fixture(params=["general path", "shortcut"])
def answer_to(request, rig):
    """Sends an order; returns the Reject without its number, or the message as delivered."""
    if request.param == "shortcut":
        rig.feed(b"".join(rig.encode("D", 2 + n, PRICED) for n in range(USES_BEFORE_SHORTCUT)))

    def answer_to(body):
        seq, count = rig.numbers[0], len(rig.messages)
        answers = rig.hear("D", seq, body)
        assert rig.numbers[0] == seq + 1 and len(answers) + len(rig.messages) == count + 1
        return answers[0].removeprefix(f"3 {rig.numbers[1] - 1}|45={seq}|") if answers else rig.messages[-1]

    return answer_to


def test_every_spelling_of_a_number_is_accepted_exactly(answer_to):
    for quantity, price in [("1", ".25"), ("1", "2."), ("1", "0002.50"), ("100.00", "-0.4"), ("007.", "2")]:
        order = answer_to(f"{HEAD}38={quantity}|44={price}|")
        assert (order.get(38), order.get(44)) == (quantity, price)


def test_what_only_python_takes_for_a_number_is_rejected(answer_to):
    for price in ["1e2", "NaN", "inf", "+1", " 1", "1\n", ".", "-", "1.2.3", "1,5", "\xb2", "9" * 5000]:
        assert answer_to(f"{HEAD}38=1|44={price}|").startswith(
            "371=44|372=D|373=6|58=FORMAT_INCORRECT: Price"
        )
    for quantity in ["1_0", "1.5", "-1", "0x10"]:
        assert answer_to(f"{HEAD}38={quantity}|44=1|").startswith("371=38|372=D|373=6|")


def test_each_fault_gets_its_reason_and_tag(answer_to):
    for body, tag, reason in [
        (PRICED + "0=X|", 0, 0),
        (HEAD, 38, 1),
        (HEAD + "38=|44=1|", 38, 4),
        (PRICED.replace("54=1", "54=Z"), 54, 5),
        (PRICED + "354=9|355=short|", 355, 6),
        (PRICED + "44=2|", 44, 13),
        (PRICED + "10=000|", 10, 13),
        (PRICED + "50=DESK|", 50, 14),
        (PRICED + "448=A|", 448, 15),
        (PRICED + "453=2|448=A|", 453, 16),
        (PRICED + "453=999999999999|448=A|", 453, 16),
    ]:
        assert answer_to(body).startswith(f"371={tag}|372=D|373={reason}|"), body


def test_a_tag_that_is_no_number_is_named(rig):
    assert rig.hear("D", 2, ORDER + "3_5=D|") + rig.feed(
        framed(f"3_5=D|34=3|49=THEM|52={stamp(START_NS)}|56=US|{ORDER}")
    ) == [
        "3 2|45=2|372=D|373=0|58=INVALID_TAG: 3_5 is not a tag number",
        "3 3|45=3|373=0|58=INVALID_TAG: 3_5 is not a tag number",
    ]


@pytest.mark.parametrize("fraction", ["", ".123", ".123456", ".123456789"])
def test_timestamps_of_any_precision(rig, fraction):
    time = stamp(START_NS) + fraction
    assert rig.feed(framed(f"35=D|34=2|49=THEM|52={time}|56=US|{ORDER}60={time}|")) == []
    assert rig.messages[0].get(60) == time


@pytest.mark.parametrize("text", ["Zoë €".encode(), "Zoë".encode("latin-1"), b"\x85\xa0\xff"])
def test_text_split_across_reads_comes_back_unchanged(rig, text):
    for byte in rig.encode("1", 2, f"112={text.decode('latin-1')}|"):
        rig.feed(bytes([byte]))
    header = f"35=0|34=2|49=US|52={stamp(START_NS)}.000|56=THEM|"
    assert rig.written == framed(f"{header}112={text.decode('latin-1')}|")


def test_a_data_field_is_read_by_its_length(answer_to):
    data = "|10=000|8=FIX.4.4|44=9|"
    order = answer_to(f"{HEAD}354={len(data)}|355={data}|38=1|44=2|")
    assert (order.get(355), order.get(44)) == (wire(data), "2")


def test_groups_nest(answer_to):
    order = answer_to(f"453=2|448=A|802=2|523=X|523=Y|452=1|448=B|{PRICED}")
    parties = [(p.get(448), p.get(452), [sub.get(523) for sub in p.group(802)]) for p in order.group(453)]
    assert (parties, order.get(448), order.group(555)) == ([("A", "1", ["X", "Y"]), ("B", "", [])], "", [])


def test_extra_tags_are_ignored_unless_strict(role):
    lenient, strict = Rig(role), Rig(role, strict=True)
    for rig in (lenient, strict):
        rig.log_on()
    assert lenient.hear("D", 2, ORDER + "9999=X|112=Y|") == []
    assert lenient.messages[0].get(9999) == ""
    assert strict.hear("D", 2, ORDER + "9999=X|")[0].startswith("3 2|45=2|371=9999|372=D|373=0|")
    assert strict.hear("D", 3, ORDER + "112=Y|")[0].startswith("3 3|45=3|371=112|372=D|373=2|")


def test_an_unsupported_type_differs_from_an_unknown_one(rig):
    assert rig.hear("E", 2, "66=L|")[0].startswith("j 2|45=2|372=E|380=3|58=UNSUPPORTED_MESSAGE")
    assert rig.hear("*", 3)[0].startswith("3 3|45=3|372=*|373=11|")


def test_a_reject_takes_the_way_back_through_a_hub(rig):
    assert rig.hear("D", 2, "115=FIRM|116=DESK|")[0].startswith("3 2|128=FIRM|129=DESK|45=2|")


def test_fix_42_is_not_sent_a_reason_that_it_lacks(role):
    rig = Rig(role, FIX42)
    rig.log_on()
    assert rig.hear("D", 2, ORDER + "44=2|")[0].startswith("3 2|45=2|371=44|372=D|58=TAG_REPEATED")


def test_the_peers_reject_reaches_the_application(rig):
    assert rig.hear("3", 2, "45=1|") == []
    assert [message.type for message in rig.messages] == ["3"]


@pytest.mark.parametrize("secret", ["554=hush|", "925=hush|", "96=hush|"])
def test_a_password_is_masked_however_often_its_shape_comes(rig, secret):
    count = 2 * USES_BEFORE_SHORTCUT
    rig.feed(b"".join(rig.encode("D", 2 + n, PRICED + secret) for n in range(count)))
    assert len(rig.messages) == rig.journal.count(b"=***\x01") == count
    assert b"hush" not in rig.journal and not any("hush" in message.masked for message in rig.messages)
