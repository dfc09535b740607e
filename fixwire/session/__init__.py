"""The FIX session protocol as a state machine: bytes and time in, messages and bytes out."""
