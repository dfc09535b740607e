"""Orders and quotes in one series. `entry` is the path they all take."""
