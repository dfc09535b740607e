"""Plays QuickFIX acceptance scripts against fixwire. See `python -m tests.fixwire.acceptance --help`."""
