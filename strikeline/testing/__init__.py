"""A private market for each test, and a small FIX client. docs/testing.md is the guide.

Names are imported on first use, since pytest loads this package in every project that has it installed.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strikeline.testing.client import FixClient, FixError, Message
    from strikeline.testing.http import ApiError
    from strikeline.testing.market import Market, Venue
    from strikeline.testing.process import MarketError

__all__ = ["ApiError", "FixClient", "FixError", "Market", "MarketError", "Message", "Venue"]

_MODULES = {
    "ApiError": "http",
    "FixClient": "client",
    "FixError": "client",
    "Market": "market",
    "MarketError": "process",
    "Message": "client",
    "Venue": "market",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
