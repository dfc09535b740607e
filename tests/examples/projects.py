"""Where the example clients are, and how a user would run them."""

import os
import shutil
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
PYTHON, NODE = EXAMPLES / "python-client", EXAMPLES / "node-client"


def environment():
    """Returns a user's, with our `strikeline` on the PATH."""
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTEST_", "STRIKELINE"))
    }
    return kept | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def require_node():
    if shutil.which("node") is None:
        pytest.skip("Node is not installed")
    if not (NODE / "node_modules" / "jspurefix").is_dir():
        pytest.skip("jspurefix is not installed: run `npm ci` in examples/node-client")
