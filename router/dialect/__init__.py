"""The FIX that venues speak. No other part of the router knows a tag or a version.

`answers` and `quotes` turn a venue's messages into the typed values of `news`, and `requests` words our own.
"""
