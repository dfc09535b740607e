"""The exchange as one deterministic machine: bytes, commands and time in; a record and bytes out."""
