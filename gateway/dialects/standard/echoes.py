"""Which tags a member may ask to have repeated on its reports."""

from typing import Final

from fixwire import FIX50SP2, builtin_dictionary
from gateway.dialects.standard.fields import FIRST_USER_TAG, TABLES, Use

# A report in some dialect has each of these already, and a tag may stand only once.
_ON_REPORTS: Final = (58, 60, 75, 6655, 7694, 7695, 7696, 9620, 9730)
_NOT_ALONE: Final = ("NUMINGROUP", "LENGTH", "DATA", "XMLDATA")


def check_echo_tag(tag: int) -> None:
    """Raises ValueError, with the reason, for a tag that reports cannot repeat."""
    use = TABLES["D"].use(tag)
    if tag in _ON_REPORTS or use is Use.ECHOED:
        raise ValueError(f"cannot have tag {tag}, which reports have anyway")
    if tag >= FIRST_USER_TAG and use is not Use.REFUSED:
        return
    if use is not Use.HARMLESS:
        raise ValueError(
            f"cannot have tag {tag}: use tags from {FIRST_USER_TAG} up, or harmless fields of an order"
        )
    field = builtin_dictionary(FIX50SP2).fields.get(tag)
    if field is not None and field.type_name in _NOT_ALONE:
        raise ValueError(f"cannot have tag {tag}, which is part of a group or of a data field")
