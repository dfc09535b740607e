"""Complex orders (Rule 6.13). `entry` is the path they all take."""
