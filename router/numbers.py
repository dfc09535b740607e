"""A venue's numbers. Each function raises ValueError for one that no real quote or trade could have."""

from engine.prices import MAX_PRICE, parse_price
from fixwire.codec.message import whole_number
from router.rows import MAX_QUANTITY


def read_quantity(text: str, least: int) -> int:
    whole, _, fraction = text.partition(".")
    quantity = whole_number(whole)
    if fraction.strip("0") or not least <= quantity <= MAX_QUANTITY:
        raise ValueError(f"{text!r} is not a whole number of contracts from {least} to {MAX_QUANTITY:,}")
    return quantity


def read_price(text: str) -> int:
    price = parse_price(text)
    if not 0 <= price <= MAX_PRICE:
        raise ValueError(f"{text!r} is not an option's price")
    return price
