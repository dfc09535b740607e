"""Option chains as downloaded from Cboe, Yahoo and the like: `read_chain(path).summary()`."""

from simulator.chains.chain import Chain, ChainError, Skipped
from simulator.chains.reader import read_chain

__all__ = ["Chain", "ChainError", "Skipped", "read_chain"]
