"""Paired orders, simple and complex (Rules 6.51 and 6.52)."""
