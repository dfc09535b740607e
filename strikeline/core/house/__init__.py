"""The house: a counterparty for tests, and the scripts that force what happens to a member's requests."""
