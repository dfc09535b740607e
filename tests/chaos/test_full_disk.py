"""The kernel refuses the journal's writes: at a size limit, and on a full tmpfs where one may be mounted."""

import resource
import subprocess
import sys

import pytest

from strikeline.chaos import ChaosError, Rig, judge
from strikeline.chaos.processes import until
from strikeline.journal import JournalReader

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="prlimit and tmpfs are Linux's")


@pytest.fixture
def is_small_disk(tmp_path):
    data = tmp_path / "exchange1"
    data.mkdir()
    command = f"mount -t tmpfs -o size=64m tmpfs '{data}'"
    is_mounted = subprocess.run(command, shell=True, capture_output=True).returncode == 0
    yield is_mounted
    if is_mounted:
        subprocess.run(["umount", "--lazy", data], check=True)


def fill(ballast):
    with pytest.raises(OSError, match="No space left"), ballast.open("ab") as file:
        file.write(bytes(65 << 20))


async def expect_clear_exit(rig, cause):
    node = rig.nodes[0]
    await until(lambda: node.pid is None, "the exchange to stop")
    with pytest.raises(ChaosError, match=f"status 1: strikeline: Cannot .* the journal.*: {cause}"):
        node.check_alive()
    await until(lambda: not any(proxy.is_connected for proxy in rig.proxies), "its last bytes to arrive")
    stored = b"".join(block.data for record, _ in JournalReader(node.data).records() for block in record.sent)
    for line, kind in (("member", "8"), ("orders", "D")):
        said = [each for each in rig.tape.select(line, True, kind) if each["43"] != "Y"]
        assert all(each.raw.encode() in stored for each in said)


async def restart(rig):
    rig.nodes[0].spawn()
    await rig.trade(50)


async def test_a_full_disk_stops_the_exchange_clearly_and_loses_nothing(tmp_path, is_small_disk):
    async with Rig(tmp_path, seed=3).running() as rig:
        node = rig.nodes[0]
        await rig.until(lambda: rig.tape.select("orders", False, "8"), "a route")
        [segment] = node.data.glob("journal/*.log")
        resource.prlimit(node.pid, resource.RLIMIT_FSIZE, (segment.stat().st_size + 20_000,) * 2)
        await expect_clear_exit(rig, "File too large")
        await restart(rig)

        if is_small_disk:
            ballast = node.data / "ballast"
            fill(ballast)
            await expect_clear_exit(rig, "No space left on device")
            fill(ballast)  # with whatever the exchange gave back as it stopped
            node.spawn()
            await expect_clear_exit(rig, "No space left on device")
            ballast.unlink()
            await restart(rig)

        assert (await judge(rig)).findings == []
        assert "Traceback" not in node.log.read_text()
