"""`python -m tests.release add` pins what is new. `afresh` forgets every promise: never after a release."""

import sys

from tests.release import pins


def main(action):
    today = {name: reader() for name, reader in pins.READERS.items()}
    pinned = {name: pins.read(name) if action == "add" else {} for name in today}
    if broken := [f"{name}: {each}" for name in today for each in pins.breaks(pinned[name], today[name])]:
        sys.exit("\n".join(["Nothing was pinned, since this would break a promise:", *broken]))
    for name in today:
        pins.write(name, pins.extended(pinned[name], today[name]))


if __name__ == "__main__":
    if sys.argv[1:] not in (["add"], ["afresh"]):
        sys.exit(__doc__)
    main(sys.argv[1])
