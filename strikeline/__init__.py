"""Strikeline, a US options exchange."""

from contextlib import suppress

__version__ = "1.1.0"

# Python reads no .pth file in a folder of `pip install --target`. A bare checkout has no such module.
with suppress(ImportError):
    __import__("_strikeline_fallback")
