"""The commands that run a market, or one of its parts."""
