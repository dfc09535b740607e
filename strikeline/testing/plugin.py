"""The pytest plugin, which pytest loads wherever Strikeline is installed."""
