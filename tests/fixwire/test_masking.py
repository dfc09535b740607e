"""Passwords are masked, and nothing else is."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixwire.codec.masking import mask_frame, mask_text
from tests.fixwire.rig import ORDER, framed, wire

LOOKALIKES = ["|95=30|96=bb", "|554=x", "|925=x", "|96=", "|1401=9|1402=x", "a", "|"]


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(LOOKALIKES), min_size=1, max_size=4).map("".join))
def test_a_data_field_keeps_whatever_looks_like_a_password(data):
    def order(secret):
        return framed(f"35=D|354={len(data)}|355={data}|{secret}59=3|").decode()

    assert mask_frame(order("")) == mask_text(order("")) == order("")
    assert mask_frame(order("554=hush|")) == order("554=***|")


def test_the_journal_has_the_order_that_was_handled(rig):
    data = rig.encode("D", 2, f"{ORDER}354=13|355=a|95=30|96=bb|59=3|")
    assert rig.feed(data) == []
    assert rig.messages[0].get(59) == "3" and rig.journal.endswith(data)


@pytest.mark.parametrize(
    ("fields", "masked"),
    [
        ("95=5|96=hu|sh|108=1|", "95=3|96=***|108=1|"),
        ("1401=5|1402=hu|sh|1403=1|1404=h|", "1401=3|1402=***|1403=3|1404=***|"),
        ("0554=hush|", "0554=***|"),
        ("354=99|355=a|554=hush|108=1|", "354=99|355=a|554=***|108=1|"),
        ("58=554=kept|1554=kept|", "58=554=kept|1554=kept|"),
    ],
)
def test_password_fields(fields, masked):
    assert mask_frame(framed(f"35=A|{fields}").decode()) == framed(f"35=A|{masked}").decode()


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        (wire("9=5|35=A|554=") + "hu|sh\x0110=000", wire("9=5|35=A|554=***|10=000")),
        ("8=FIX.4.4|35=A|554=hush|10=000|", "8=FIX.4.4|35=A|554=***|10=000|"),
        ("35=A^A95=4^A96=hush^A10=0", "35=A^A95=3^A96=***^A10=0"),
        ("554=hush", "554=***"),
    ],
)
def test_garbled_text_is_masked_however_its_fields_are_parted(text, masked):
    assert mask_text(text) == masked
