"""The trading day: phases, the opening rotation, limit states and the close."""
