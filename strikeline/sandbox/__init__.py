"""`strikeline sandbox`: a market for tests, which one HTTP call replaces with a new one.

    a test ─HTTP─▶ sandbox ─HTTP─▶ exchange ─FIX─▶ venues
        └───────────FIX───────────────▲

The exchange and its venues are the ordinary `serve` and `away`, each a real process. They start in a few
hundredths of a second because they are forked from the nursery, a process that has imported everything and
has never served a market. A reset kills them and forks new ones, so nothing passes to the next market.
"""
