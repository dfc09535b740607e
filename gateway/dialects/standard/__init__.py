"""FIX as the standard has it. The classes here write FIX 4.4, and `fix42` says what differs in 4.2."""
