"""FIX 4.2 in the style of Cboe's options exchanges. It is neither complete nor certified.

`dictionary` has its tags, and `codes` its letters. `reader` and `reporter` extend those of the standard
dialect, which go on answering whatever Cboe has no message for, such as market data.
"""
