"""A leader and a standby on three NATS servers, under load. One audit at the end covers every step."""

import asyncio
import json
from contextlib import ExitStack

import pytest

from strikeline.chaos import ChaosError, Rig, judge
from strikeline.journal.jetstream import stream_name
from strikeline.testing.session import timestamp
from tests.chaos.takeover import start_standby
from tests.interop.quickfix_member import STOCK, QuickFixMember

CALL = "XYZ   300118C00040000"
TWO_HOSTS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
HeartBtInt=2
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
FileStorePath={folder}
FileLogPath={folder}
DataDictionary={dictionary}

[SESSION]
BeginString=FIX.4.4
SenderCompID=QUICK
TargetCompID=STRIKE
SocketConnectHost=127.0.0.1
SocketConnectPort={ports[0]}
SocketConnectHost1=127.0.0.1
SocketConnectPort1={ports[1]}
"""


def events(node):
    return [json.loads(line) for line in node.log.read_text().split("\n")[:-1] if line.startswith("{")]


def start_quickfix(rig, folder):
    settings = folder / "quickfix.cfg"
    ports = rig.member_ports["QUICK"]
    settings.write_text(
        TWO_HOSTS.format(folder=folder / "quickfix", dictionary=STOCK / "FIX44.xml", ports=ports)
    )
    member = QuickFixMember(None, folder, "FIX.4.4", settings)
    member.name = "QUICK"
    member.start()
    return member


async def move_into_nats(rig, node, urls):
    await asyncio.to_thread(node.stop)
    rig.configure({"journal": {"nats": urls}})
    node.spawn()
    await node.ready()
    await rig.trade()


async def kill_with_routes_outstanding(rig, leader, standby):
    held = []

    async def holds():
        held[:] = (await leader.get("/api/routes/outstanding"))["items"]
        held[:] = [each for each in held if each["remaining_ms"] < 2700]  # so the fault has hit it
        return held

    for venue in rig.venues:
        await venue.ask("POST", "/api/faults", json={"name": "delay", "delay_ms": 30_000, "orders": 20})
    await rig.until(holds, "an outstanding route")
    leader.kill()
    await standby.ready()
    await rig.trade()

    async def are_released():
        released = (await standby.get("/api/routes?status=released&limit=1000"))["items"]
        return {each["id"] for each in held} <= {each["id"] for each in released}

    await rig.until(are_released, "the standby to release the dead leader's routes")
    for venue in rig.venues:
        await venue.ask("DELETE", "/api/faults")
        await venue.ask("POST", "/api/answer-now")


async def freeze_and_wake(rig, leader, standby):
    with rig.outage():
        leader.freeze()
        await standby.ready()
    await rig.trade(20)
    leader.wake()
    await rig.until(lambda: leader.pid is None, "the old leader to stop")
    with pytest.raises(ChaosError, match="status 1: strikeline: Another exchange now leads"):
        leader.check_alive()


async def lose_one_server_and_then_two(rig, cluster, stream):
    with rig.outage():
        first = await cluster.stream_leader(stream)
        first.kill()
        second = await cluster.stream_leader(stream)
        await rig.trade(20)
        leader = await rig.leader()
        logged = len(events(leader))

        def log_has(event, words=""):
            return any(e["event"] == event and words in e.get("detail", "") for e in events(leader)[logged:])

        async def is_told():
            return "no quorum" in (await leader.trouble() or "") and log_has("not_acknowledging", "no quorum")

        next(server for server in cluster.servers.values() if server not in (first, second)).kill()
        await rig.until(is_told, "/health and the log to say why")
        acknowledged, logged = rig.members.acknowledged, len(events(leader))
        with pytest.raises(ChaosError, match=r"refused POST.*NATS cannot serve"):
            await leader.ask("POST", "/api/orders/cancel", json={"all": True, "reason": "too late"})
        await rig.until(lambda: not rig.members.are_logged_on, "a member to give up on the silence")
        assert rig.members.acknowledged == acknowledged and rig.members.unanswered

        await asyncio.to_thread(first.start)
        await rig.trade(20)
        await rig.until(lambda: log_has("journal_ready") or not leader.pid, "it to resume, or be replaced")


@pytest.mark.timeout(300)
async def test_nothing_is_lost_in_takeovers_or_without_a_quorum(tmp_path, nats_cluster):
    pytest.importorskip("quickfix")
    rig = Rig(tmp_path, 5, {"members": [{"comp_id": "QUICK"}]}, nodes=2)
    first, second = rig.nodes
    async with rig.running():
        with ExitStack() as stack:
            stack.callback(nats_cluster.heal)
            quick = start_quickfix(rig, tmp_path)
            stack.callback(quick.stop)
            await rig.until(lambda: quick.logons, "QuickFIX to log on")
            quick.buy(1, "0.01", CALL)
            await rig.until(lambda: quick.reports, "its order to rest")

            await move_into_nats(rig, first, nats_cluster.urls)
            await start_standby(rig, second, first)
            await kill_with_routes_outstanding(rig, first, second)

            # The order is from the file journal's time, so the empty standby has caught up from the start.
            quick.send("F", {11: "C1", 41: "Q1", 55: CALL, 54: 1, 38: 1, 60: timestamp()})
            await rig.until(lambda: len(quick.reports) == 2, "QuickFIX to find the standby")
            assert [report.get(39) for report in quick.reports] == ["0", "4"] and not quick.rejects()
            assert not any(message.get(141) == "Y" for message in quick.sent + quick.received)
            order = await second.get(f"/api/orders/{quick.reports[0].get(37)}")
            assert "Q1" in json.dumps(order)
            quick.stop()

            await start_standby(rig, first, second)
            await freeze_and_wake(rig, second, first)
            await start_standby(rig, second, first)
            await lose_one_server_and_then_two(rig, nats_cluster, stream_name("STRIKE"))

            verdict = await judge(rig)
            assert verdict.findings == []
            assert verdict.counts["releases"] and verdict.counts["error positions"]
            assert "Traceback" not in first.log.read_text() + second.log.read_text()
