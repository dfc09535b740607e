"""Whoever liquidates error positions. `core.Liquidator` is pure; `process.run_liquidator` connects it."""
