"""Real processes under load, broken on purpose, and then audited from what crossed the wire.

    async with Rig(folder, seed).running() as rig:      # an exchange, venues and members, joined by proxies
        await Storm(rig).blow(seconds=30)
        verdict = await judge(rig)

Everything listens on loopback, and signals go only to the rig's own children.
"""

from strikeline.chaos.judge import judge
from strikeline.chaos.processes import ChaosError
from strikeline.chaos.rig import Rig
from strikeline.chaos.storm import Storm

__all__ = ["ChaosError", "Rig", "Storm", "judge"]
