"""The market: books, allocation, protection, exposure, openings and complex orders. It does no I/O."""
