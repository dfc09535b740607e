"""Members who keep a market alive: market makers and customers. `process.run_traders` connects them."""
