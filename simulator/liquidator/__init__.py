"""Whoever liquidates error positions. `core.Liquidator` is pure; `process.run` connects it."""
