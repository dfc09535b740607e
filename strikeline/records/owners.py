"""Whose an order is, in the three columns that orders and fills share."""

from functools import lru_cache
from typing import Final, NamedTuple

from msgspec import json, to_builtins

from engine.model.ticket import OrderTerms

# These have columns of their own, or say only how the owner spelled the series.
_LEFT_OUT: Final = ("firm", "account", "naming", "spelling", "note")


class Owner(NamedTuple):
    firm: str
    account: str
    terms: str  # a JSON object of the further terms that the order stated


NOBODY: Final = Owner("", "", "{}")


@lru_cache(maxsize=4096)
def owner(member: str, terms: OrderTerms) -> Owner:
    stated = {name: value for name, value in to_builtins(terms).items() if name not in _LEFT_OUT}
    return Owner(terms.firm or member, terms.account, json.encode(stated).decode())
