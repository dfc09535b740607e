"""Recordings of a market: `read_recording` surveys a file, and a `Player` streams it up to a time."""

from simulator.replay.player import Player
from simulator.replay.recording import Recording, read_recording

__all__ = ["Player", "Recording", "read_recording"]
