"""An away exchange. `core.Venue` is pure; `process.run` gives it sockets, a clock and a disk."""
