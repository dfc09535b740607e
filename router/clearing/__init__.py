"""Clearing files: reading one, and holding it against what the venues reported."""
