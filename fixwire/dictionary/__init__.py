"""Which messages and tags exist, and what their values may be."""
