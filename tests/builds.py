"""Some tests read or patch the source, which a compiled install does not allow."""

import pytest

from engine import market

IS_COMPILED = not market.__file__.endswith(".py")
interpreted_only = pytest.mark.skipif(IS_COMPILED, reason="compiled code cannot be read or patched")
