"""Strikeline, a US options exchange."""

__version__ = "1.0.0"
