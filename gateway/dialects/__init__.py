"""The only code of the members' side that knows FIX tags and versions. `gateway.dialect` is its interface."""
