"""An operator's commands: over HTTP to a running exchange, or on its data folder."""
