"""Leaders and NATS servers are killed and frozen, on a real three-node cluster."""

import asyncio
import signal
import sys
import time
from pathlib import Path

import pytest

from strikeline.journal import verify
from strikeline.journal.jetstream.leader import LEASE_S
from tests.journal.story import assert_story
from tests.support import until


@pytest.fixture
async def busy_leader(nats_cluster, stream, tmp_path):
    command = sys.executable, "-m", "tests.journal.leader_process", tmp_path / "a", stream, *nats_cluster.urls
    process = await asyncio.create_subprocess_exec(
        *command, stdout=asyncio.subprocess.PIPE, cwd=Path(__file__).parents[2]
    )
    assert await process.stdout.readline() == b"0\n"
    yield process
    if process.returncode is None:
        process.kill()
    await process.communicate()


async def test_the_standby_has_all_that_a_killed_leader_spoke_of(busy_leader, node):
    standby = node("b")
    await until(lambda: standby.journal.number > 50)
    assert standby.journal.stalled.startswith("Standby")
    assert not standby.journal.may_speak()
    busy_leader.kill()
    killed_at = time.monotonic()
    spoken = int((await busy_leader.stdout.read()).split()[-1])
    state = await standby.leads
    assert time.monotonic() - killed_at > LEASE_S
    count = state.number
    assert count - spoken in (0, 1)
    assert_story(standby.journal, state, count)
    assert (standby.journal.may_speak(), standby.journal.stalled) == (True, None)

    await standby.append(3)
    restarted = node("a")
    await until(lambda: restarted.journal.number == count + 3)
    assert verify(restarted.data) == verify(standby.data)


async def test_a_frozen_leader_wakes_to_find_itself_fenced(busy_leader, node, stream):
    standby = node("b")
    await until(lambda: standby.journal.number > 50)
    busy_leader.send_signal(signal.SIGSTOP)
    count = (await standby.leads).number
    busy_leader.send_signal(signal.SIGCONT)
    *spoken, last_words = (await busy_leader.stdout.read()).decode().splitlines()
    assert count - int(spoken[-1]) in (0, 1)
    assert (
        last_words == f"may_speak=False: Another exchange now leads the NATS stream {stream}; this one stops"
    )
    await standby.append(2)
    assert (verify(standby.data).number, standby.failures) == (count + 2, [])


async def test_one_server_down_is_ridden_out_and_two_stall_until_one_returns(nats_cluster, node, stream):
    leader = node("a")
    await leader.append(2)
    standby = node("b")
    await until(lambda: standby.journal.number == 2)
    try:
        first = await nats_cluster.stream_leader(stream)
        first.kill()
        await leader.append(2)

        second = await nats_cluster.stream_leader(stream)
        next(server for server in nats_cluster.servers.values() if server not in (first, second)).kill()
        done = leader.begin_append()
        await until(lambda: not leader.journal.may_speak() and "no quorum" in leader.journal.stalled)
        assert not done.done()
        first.start()
        await done
        assert leader.journal.may_speak()
        await leader.append()
        await until(lambda: standby.journal.number == 6)
    finally:
        nats_cluster.heal()
    assert (leader.failures, leader.journal.stalled, standby.leads.done()) == ([], None, False)
    await leader.stop()
    assert_story(standby.journal, await standby.leads, 6)


async def test_a_frozen_server_is_left_for_the_next(nats_cluster, node, stream):
    first = node("a")
    await first.append()
    await first.stop()
    stream_leader = await nats_cluster.stream_leader(stream)
    follower = next(server for server in nats_cluster.servers.values() if server is not stream_leader)
    leader = node("a", [follower.url, stream_leader.url])
    await leader.append()
    try:
        follower.freeze()
        await leader.append(2)
    finally:
        nats_cluster.heal()  # it now passes on the publish that it was holding
    await leader.append()
    await leader.stop()
    standby = node("b")
    assert_story(standby.journal, await standby.leads, 5)
