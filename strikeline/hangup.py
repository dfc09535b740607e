"""SIGHUP has two meanings: an operator asks for a reload, or the terminal has closed."""

import os
import signal


class Hangup:
    """Make it while the terminal, if there is one, is still open, and before the signal has a handler."""

    def __init__(self) -> None:
        # Under nohup the signal is ignored, and the terminal's closing must then stop nothing.
        self._stops_with_terminal = _has_terminal() and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN

    def means_stop(self) -> bool:
        return self._stops_with_terminal and not _has_terminal()


def _has_terminal() -> bool:
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY | os.O_NONBLOCK))
    except OSError:
        return False
    return True
