"""Members who keep a market alive: market makers and customers. `run` connects them to the exchange."""
