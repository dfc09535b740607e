"""Measures the takeover: `python -m tests.chaos.takeover [RUNS]`. The tests share its steps."""

import asyncio
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from strikeline.chaos import Rig, judge
from strikeline.journal import JournalReader
from tests.journal.cluster import Cluster


async def start_standby(rig, node, leader):
    async def follows():
        node.check_alive()
        return "Standby: following" in str(await node.trouble()) and JournalReader(node.data).end() >= wanted

    wanted = JournalReader(leader.data).end()
    node.spawn()
    await rig.until(follows, "the standby to catch up")


async def seconds_to_acknowledge(rig, since_ns):
    """Until a member receives, on a new connection, the acknowledgement of an order accepted since."""
    mark = len(rig.tape.taps)

    def arrivals():
        return [each.at_ns for tap in rig.tape.taps[mark:] for each in tap.seen if is_fresh(each)]

    def is_fresh(seen):
        return seen.line == "member" and seen["150"] == "0" and seen.stamp_ns > since_ns

    await rig.until(arrivals, "an acknowledgement")
    return (min(arrivals()) - since_ns) / 1e9


async def measure(folder, urls, runs):
    async with Rig(folder, 1, {"journal": {"nats": urls}}, nodes=2).running() as rig:
        leader, standby = rig.nodes
        for way in ["kill"] * runs + ["stop"] * runs + ["freeze"] * runs:
            await start_standby(rig, standby, leader)
            await rig.trade(200)
            since_ns = time.time_ns()
            measuring = asyncio.create_task(seconds_to_acknowledge(rig, since_ns))
            await asyncio.to_thread(getattr(leader, way))
            await standby.ready()
            print(f"{way:6} {await measuring:.2f} s", flush=True)
            leader.kill()
            leader, standby = standby, leader
        print(await judge(rig))


def main(runs=5):
    with TemporaryDirectory() as folder:
        cluster = Cluster(Path(folder))
        try:
            cluster.heal()
            asyncio.run(measure(Path(folder), cluster.urls, int(runs)))
        finally:
            cluster.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
