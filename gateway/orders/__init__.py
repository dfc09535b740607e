"""Orders and quotes: reading them, and reporting what became of them."""
