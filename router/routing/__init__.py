"""Talking to the venues: their quotes, our routed orders, and their answers."""
