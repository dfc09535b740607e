"""The whole exchange with no clock, socket or file: bytes and times in, journal records and bytes out.

`exchange.Exchange` decides what happens in which order. `machine.Machine` applies one input at a time, for
the live exchange and for `replay` alike.
"""
