"""`python -m strikeline.child MODULE ARGUMENT...` runs a module with our packages before the user's."""

import runpy
import sys

from strikeline.namesakes import prefer_ours

if __name__ == "__main__":
    prefer_ours()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__")
