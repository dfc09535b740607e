"""Writes down every FIX message of some seeds: python -m tests.simulation.transcript FOLDER FIRST COUNT

Run it before and after a change that should move no behaviour, and compare the folders with `diff -r`.
"""

import argparse
from pathlib import Path

from tests.simulation.world import World


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for seed in range(options.first, options.first + options.count):
        world = World(seed)
        world.run()
        lines = [f"{each.at_ns} {each}\n" for each in world.tape.seen]
        (options.folder / f"{seed}.txt").write_text("".join(lines), "latin-1")


if __name__ == "__main__":
    main()
