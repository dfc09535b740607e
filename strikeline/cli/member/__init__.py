"""The commands that trade as a member does, over FIX."""
