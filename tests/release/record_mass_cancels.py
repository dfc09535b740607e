"""Records folders/format-1-mass-cancels. Run it as a script from a checkout of 6960cc7, interpreted:

    PYTHONPATH=. python record_mass_cancels.py FOLDER

FIRMA has asked to cancel its twelve orders, and an operator has blocked FIRMB, which has twelve too. The
exchange was killed when neither had ended.
"""

import sys
from pathlib import Path


def record(folder):
    from engine import chores, market
    from gateway import gateway
    from strikeline.core.commands import BlockMember
    from tests.core.rig import Rig

    gateway.EFFORT_A_TURN = chores.EFFORT_A_TURN = market.EFFORT_A_TURN = 30
    rig = Rig()
    for number in range(12):
        rig.member("FIRMA").buy(1, "1.00", tags={11: f"a{number}"})
        rig.member("FIRMB").sell(1, "2.00", tags={11: f"b{number}"})
    rig.member("FIRMA").send("q", {11: "everything", 530: 7}, settle=False)
    rig.pump()
    rig.turn()
    rig.exchange.request(BlockMember("ann", "a test", "FIRMB", True))
    rig.turn()
    for path, file in rig.disk.files.items():
        if path.suffix == ".log":
            (folder / "journal").mkdir(parents=True, exist_ok=True)
            (folder / "journal" / path.name).write_bytes(bytes(file.cached))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
