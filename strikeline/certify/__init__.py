"""`strikeline certify`: examines a user's FIX client, and says what it gets wrong.

    the client ─FIX─▶ wire ─FIX─▶ a sandbox ◀─HTTP─ the examiner ─commands─▶ the client

The client trades on a real exchange. What happens to its orders is forced there, by the house and by scripts.
What happens to its connection is done by the wire, a proxy that can lose, garble, rewrite and hold messages.
A check reads its evidence from what the wire has seen, and from the positions that the client prints.
"""
