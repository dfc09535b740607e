"""Option chains as vendors and brokers export them: `read_chain(path).summary()`."""

from simulator.chains.chain import Chain, ChainError, Skipped
from simulator.chains.checks import require_sound
from simulator.chains.reader import read_chain, read_chains

__all__ = ["Chain", "ChainError", "Skipped", "read_chain", "read_chains", "require_sound"]
